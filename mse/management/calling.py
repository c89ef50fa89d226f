"""Calls a stage of a procedure, and turns whatever goes wrong into a failure that names the year and the stage."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from mse.base.arrays import Array
from mse.management.estimate import Estimate
from mse.management.observations import Observations
from mse.management.procedure import Stage
from mse.settings.plugins import PluginFailure, describe_error


class Caller:
    """A stage's function, with its parameters filled in, and its memory for one block of replicates."""

    def __init__(
        self,
        stage: Stage,
        stocks: Sequence[str],
        replicates: int,
        subject: str = "",
        memory: dict[str, Any] | None = None,
    ) -> None:
        self.stage = stage
        self.function = stage.plugin.bind(stocks)
        self.memory = {} if memory is None else memory
        self.subject = subject or f"'{stage.name}'"
        self.by_stock = (len(stocks), replicates)
        self.shapes = {self.by_stock, (1, replicates), (replicates,), (len(stocks), 1), (1, 1), ()}

    def __call__(self, seen: Observations, *arguments: Any) -> Array:
        """The function's answer: by stock, or for the whole fishery."""
        answer = self.unchecked(seen, *arguments)
        try:
            answer = np.asarray(answer, dtype=float)
        except (TypeError, ValueError) as error:
            raise self.failure(seen, f"raised {describe_error(error)}") from error
        if answer.shape not in self.shapes:
            wanted = f"[stock, replicate] = {self.by_stock}, or [replicate] for the whole fishery"
            raise self.failure(seen, f"gave an array of shape {answer.shape}; it must be {wanted}")
        return answer

    def unchecked(self, seen: Observations, *arguments: Any) -> Any:
        """The function's answer, whatever its form."""
        seen.memory = self.memory
        try:
            answer = self.function(seen, *arguments)
            if answer is None:
                raise TypeError("the function returned nothing")
        except (Exception, SystemExit) as error:
            raise self.failure(seen, f"raised {self.stage.plugin.explain(error)}") from error
        return answer

    def failure(self, seen: Observations, what: str) -> PluginFailure:
        return PluginFailure(f"in {seen.year}, {self.subject} {what}")


class Assessor(Caller):
    """Calls a procedure's assessment."""

    def __init__(self, stage: Stage, stocks: Sequence[str], replicates: int) -> None:
        super().__init__(stage, stocks, replicates, "the assessment")
        self.sees_truth = getattr(stage.plugin.function, "sees_truth", False)

    def estimates(self, seen: Observations, truth: Callable[[], Any]) -> tuple[Estimate, ...]:
        """One for each stock."""
        answer = self.unchecked(seen, truth()) if self.sees_truth else self.unchecked(seen)
        each = tuple(answer) if isinstance(answer, list | tuple) else (answer,)
        stocks, replicates = self.by_stock
        if len(each) != stocks or not all(isinstance(estimate, Estimate) for estimate in each):
            raise self.failure(seen, f"must give an mse.Estimate for each of the {stocks} stock(s), in a list")
        for estimate in each:
            if estimate.year > seen.year:
                raise self.failure(seen, f"gave an estimate for {estimate.year}, after the year of the limit")
            if name := estimate.misshapen(replicates):
                raise self.failure(seen, f"must give `{name}` for one replicate or as [replicate] = ({replicates},)")
        return each

    def failures(self, estimates: Sequence[Estimate]) -> Array:
        """Where there is no estimate to go by, [stock, replicate]."""
        failed = np.empty(self.by_stock, dtype=bool)
        for stock, estimate in enumerate(estimates):
            failed[stock] = np.logical_or(estimate.failed, ~np.isfinite(estimate.biomass))
        return failed


def spread(values: Array, shape: tuple[int, ...]) -> Array:
    """Broadcast to a plain array, so that the kernels need compiling for no other kind."""
    if values.shape == shape and values.flags.c_contiguous:
        return values
    full = np.empty(shape)
    full[:] = values
    return full
