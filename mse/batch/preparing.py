"""Conditions a scenario's models, once it is known that its parts fit together."""

from __future__ import annotations

import warnings
from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial

from mse.base.errors import InputError, InputWarning, raise_all
from mse.batch.fitting import Fitting
from mse.batch.progress import Progress
from mse.batch.summaries import YearlyDetail
from mse.batch.tasks import Block, CellTask
from mse.batch.workers import Workers
from mse.conditioning.operating_model import Conditioned, condition, conditioners
from mse.management.declarations import is_built_in
from mse.settings.references import unread_columns
from mse.simulation.model import OperatingModel
from mse.simulation.streams import Streams
from mse.study.compatibility import check_future, read_stocks
from mse.study.independence import IndependenceTask, with_own_code
from mse.study.scenario import Scenario
from mse.study.slips import slips
from mse.study.slips.procedures import catchabilities_of, catchability_slips

_MOST_TRIAL_YEARS = 50
_FEW_REPLICATES = range(2)


@dataclass(frozen=True)
class _Doubted(Conditioned):
    """A model under which something was found that the results must carry as a caveat."""

    doubts: tuple[str, ...] = ()

    @property
    def warnings(self) -> list[str]:
        return [*super().warnings, *self.doubts]


def prepare(scenario: Scenario, progress: Progress, workers: Workers | None = None) -> dict[str, Conditioned]:
    """The models that are run and, if any check has a band, the core models too.

    Given `workers`, it shares the fits among them, and tries there whether the users' plug-ins mix replicates.
    """
    entries = scenario.core | scenario.models
    has_bands = any(entry.procedure.has_bands for entry in scenario.procedures.values())
    errors: list[InputError] = []
    stocks_of = read_stocks(scenario, entries if has_bands else scenario.models, errors)
    raise_all(errors)
    warn_of_slips(scenario)

    conditioned: dict[str, Conditioned] = {}
    progress.stage("Conditioning models", len(stocks_of))
    every_stock = [stock for stocks in stocks_of.values() for stock in stocks.values()]
    with Fitting(every_stock, workers or Workers(1)) as fitting:
        for name, stocks in stocks_of.items():
            entry = entries[name]
            conditioned[name] = fitting.once_fitted(partial(condition, entry.spec, entry.document, stocks))
            check_future(conditioned[name].model, scenario.spec.years, entry.document)
            progress.advance()
            if fitting.is_on_workers and len(conditioned) == 1:
                _compile_kernels(scenario, conditioned[name].model)

    first = next(iter(scenario.models))
    model = conditioned[first].model
    doubts = list(catchability_slips(scenario, catchabilities_of(model)))
    if workers is not None:
        doubts += _mixing(scenario, model, workers)
    if doubts:
        _warn(doubts)
        caveats = dict.fromkeys(f"{problem}. {cure}" for _, _, problem, cure in (doubt.args for doubt in doubts))
        conditioned[first] = _Doubted(**vars(conditioned[first]), doubts=tuple(caveats))
    return conditioned


def warn_of_slips(scenario: Scenario) -> None:
    """Of settings that are legal but unlikely to be meant. This fits and simulates nothing."""
    model = scenario.first_model
    pasts = {name: stock.past for name, stock in conditioners(model.spec, model.document).items()}
    _warn(slips(scenario, pasts))
    _warn(unread_columns(entry.document for entry in (scenario.core | scenario.models).values()))


def _compile_kernels(scenario: Scenario, model: OperatingModel) -> None:
    """By a small run of one built-in procedure. This process is idle while the workers fit, and they need not repeat it."""
    procedures = (entry.procedure for entry in scenario.procedures.values())
    built_in = [procedure for procedure in procedures if all(map(is_built_in, procedure.plugins()))]
    if built_in:
        block = Block(model, Streams(scenario.spec.seed, _FEW_REPLICATES), scenario.spec.years)
        CellTask(block, {"trial": (built_in[0], {})}, metrics=[], detail=YearlyDetail(kept=1))()


def _mixing(scenario: Scenario, model: OperatingModel, workers: Workers) -> list[InputWarning]:
    """A study with only built-in functions pays nothing for this."""
    procedures = {name: entry.procedure.in_loop() for name, entry in scenario.procedures.items()}
    metrics = [metric for metric in scenario.metrics if not is_built_in(metric.plugin)]
    names = with_own_code(procedures) or (list(procedures)[:1] if metrics else [])
    if not names:
        return []
    years = scenario.spec.years if metrics else min(scenario.spec.years, _MOST_TRIAL_YEARS)
    (found,) = workers.run([IndependenceTask(model, years, [procedures[name] for name in names], metrics)])
    return [InputWarning(*arguments) for arguments in found]


def _warn(found: Iterable[InputWarning]) -> None:
    for warning in {str(each): each for each in found}.values():
        warnings.warn(warning, stacklevel=3)
