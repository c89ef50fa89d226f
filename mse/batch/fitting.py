"""Shares a study's fits among the workers. They fill the cache, from which this process then conditions each model."""

from __future__ import annotations

import contextlib
import os
import warnings
from collections.abc import Callable, Generator, Sequence
from functools import partial
from types import TracebackType
from typing import TypeVar

from joblib import cpu_count

from mse.base.errors import InputError
from mse.batch.workers import Workers
from mse.conditioning.cache import MissingFit, NotCached, without_fitting
from mse.conditioning.conditioned import Conditioner

T = TypeVar("T")

_FEWEST_SHARED = 4  # fits. Each worker must compile the model, which takes as long as a few of them


class Fitting:
    """Within a `with` block. Nothing is done until a fit is found to be missing."""

    def __init__(self, stocks: Sequence[Conditioner], workers: Workers) -> None:
        self.is_on_workers = False
        self._arrivals = self._fits_as_they_arrive(stocks, workers)

    def __enter__(self) -> Fitting:
        return self

    def __exit__(self, kind: type | None, error: BaseException | None, traceback: TracebackType | None) -> None:
        if self.is_on_workers and error is None:
            list(self._arrivals)
        self._stop()

    def once_fitted(self, condition: Callable[[], T]) -> T:
        """Call this as soon as the workers have made its fits. It makes any that they will not."""
        while True:
            with contextlib.suppress(NotCached), without_fitting():
                return condition()
            if not next(self._arrivals, False):
                self._stop()
                return condition()

    def _stop(self) -> None:
        self.is_on_workers = False
        with warnings.catch_warnings(action="ignore"):  # joblib's, that it has cancelled tasks
            self._arrivals.close()

    def _fits_as_they_arrive(self, stocks: Sequence[Conditioner], workers: Workers) -> Generator[bool, None, None]:
        """Whether each is now in the cache."""
        missing = _missing_fits(stocks) if workers.are_local and workers.count > 1 else []
        if len(missing) >= _FEWEST_SHARED:
            self.is_on_workers = True
            cores_each = max(cpu_count() // min(workers.count, len(missing)), 1)
            yield from workers.run([partial(_fill, fit, cores_each) for fit in missing])


def _missing_fits(stocks: Sequence[Conditioner]) -> list[MissingFit]:
    """Each once, since variants of a model often share a fit."""
    missing = {}
    for stock in (each for each in stocks if each.fits):
        try:
            with without_fitting():
                stock.stock()
        except NotCached as error:
            missing[error.missing.path] = error.missing
    return list(missing.values())


def _fill(fit: MissingFit, cores: int) -> bool:
    """A fit that fails is left to the main process, so that the same error is told whatever the workers."""
    # JAX's threads. With too many, they spend a third of the time waiting.
    os.environ.setdefault("PJRT_NPROC", str(cores))
    with contextlib.suppress(InputError):
        fit.make()
    return fit.path.is_file()
