"""Goes through a study's files, and lets no problem hide the next."""

from __future__ import annotations

from dataclasses import dataclass, field
from pathlib import Path

from mse.authoring.checking.trials import ProcedureTrials
from mse.base import limits
from mse.base.errors import InputError, InputWarning, collected, distinct
from mse.batch.runner import SAMPLES
from mse.conditioning.cache import NotCached, without_fitting
from mse.conditioning.conditioned import Conditioner
from mse.conditioning.operating_model import condition, conditioners
from mse.settings.documents import Document, parse_toml, read_document
from mse.settings.grids import expand
from mse.settings.references import table_errors, unread_columns
from mse.settings.scenario_files import find_scenarios
from mse.simulation.model import OperatingModel
from mse.study.compatibility import check_future, check_size, read_stocks
from mse.study.entries import ModelEntry
from mse.study.reading import read_scenario
from mse.study.slips import slips, worth_telling
from mse.study.slips.models import model_slips


def problems(target: str | Path) -> list[InputError | InputWarning]:
    """Of a scenario, of a model, or of every scenario in a study's folder. Errors come first."""
    check = _Check()
    with collected(check.errors):
        for path in find_scenarios(target):
            with collected(check.errors):
                if _is_model(path):
                    check.model(path)
                else:
                    check.scenario(path)
    errors = distinct(check.errors)
    warnings = {str(warning): warning for warning in (*check.warnings, *unread_columns(check.models))}
    told = set(map(str, errors))  # a file that does not parse is an error where it is used
    return [*errors, *(warning for message, warning in warnings.items() if message not in told)]


@dataclass
class _Check:
    errors: list[InputError] = field(default_factory=list)
    warnings: list[InputWarning] = field(default_factory=list)
    models: list[Document] = field(default_factory=list)

    def model(self, path: Path) -> None:
        document = read_document(path, "operating_models")
        self.models.append(document)
        try:
            for entry in expand(path.stem, document, ModelEntry.of, limits.MODELS).values():
                self.warnings += worth_telling(model_slips(entry, None))
                _without_fitting(entry, conditioners(entry.spec, entry.document))
        except InputError as error:
            self.errors += [error, *table_errors(document)]

    def scenario(self, path: Path) -> None:
        errors: list[InputError] = []
        scenario = read_scenario(read_document(path, "scenarios"), errors)
        self.models += [entry.document for entry in scenario.models.values()]
        if "years" in scenario.document.data:
            with collected(errors):
                check_size(scenario, SAMPLES)
        stocks_of = read_stocks(scenario, scenario.models, errors)
        conditioned = {}
        for name, stocks in stocks_of.items():
            entry = scenario.models[name]
            with collected(errors):
                if (model := _without_fitting(entry, stocks)) is not None:
                    check_future(model, scenario.spec.years, entry.document)
                    conditioned[name] = model

        first = next(iter(stocks_of), None)
        pasts = None if first is None else {name: stock.past for name, stock in stocks_of[first].items()}
        self.warnings += slips(scenario, pasts)
        self.errors += errors
        if first is not None and pasts is not None:
            trials = ProcedureTrials(scenario, scenario.models[first].spec, pasts, conditioned.get(first))
            trials.run(already_wrong=distinct(errors))
            self.errors += trials.errors
            self.warnings += trials.warnings


def _is_model(path: Path) -> bool:
    return path.parent.name == "operating_models" or bool({"stocks", "every_stock"} & parse_toml(path).keys())


def _without_fitting(entry: ModelEntry, stocks: dict[str, Conditioner]) -> OperatingModel | None:
    """None if the model needs a fit that is not in the cache."""
    try:
        with without_fitting():
            return condition(entry.spec, entry.document, stocks).model
    except NotCached:
        return None
