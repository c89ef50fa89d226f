"""Finds every problem in a study without running or fitting anything."""

from __future__ import annotations

from pathlib import Path

from mse.base.errors import InputError, InputWarning, collected, distinct
from mse.batch.runner import SAMPLES
from mse.conditioning.operating_model import condition, conditioners
from mse.settings.documents import Document, parse_toml, read_document
from mse.settings.references import table_errors, unread_columns
from mse.settings.scenario_files import find_scenarios
from mse.study.compatibility import check_future, check_size, read_stocks
from mse.study.entries import load_model
from mse.study.reading import read_scenario


def problems(target: str | Path) -> list[InputError | InputWarning]:
    """Of a scenario, of a model, or of every scenario in a study's folder. Errors come first."""
    errors, models = list[InputError](), list[Document]()
    with collected(errors):
        for path in find_scenarios(target):
            with collected(errors):
                models += (_model if _is_model(path) else _scenario)(path, errors)
    return [*distinct(errors), *unread_columns(models)]


def _is_model(path: Path) -> bool:
    return path.parent.name == "operating_models" or bool({"stocks", "every_stock"} & parse_toml(path).keys())


def _model(path: Path, errors: list[InputError]) -> list[Document]:
    document, found = read_document(path, "operating_models"), len(errors)
    with collected(errors):
        spec = load_model(path)[1].spec
        if not any(stock.fits for stock in conditioners(spec, document).values()):
            condition(spec, document)
    errors += table_errors(document) if len(errors) > found else ()
    return [document]


def _scenario(path: Path, errors: list[InputError]) -> list[Document]:
    scenario = read_scenario(read_document(path, "scenarios"), errors)
    if "years" in scenario.document.data:
        with collected(errors):
            check_size(scenario, SAMPLES)
    for name, stocks in read_stocks(scenario, scenario.models, errors).items():
        entry = scenario.models[name]
        with collected(errors):
            if not any(stock.fits for stock in stocks.values()):
                check_future(condition(entry.spec, entry.document, stocks).model, scenario.spec.years, entry.document)
    return [entry.document for entry in scenario.models.values()]
