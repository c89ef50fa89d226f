"""Conditions a scenario's models, once it is known that its parts fit together."""

from __future__ import annotations

import warnings

from mse.base.errors import InputError, raise_all
from mse.batch.progress import Progress
from mse.conditioning.operating_model import Conditioned, condition
from mse.settings.references import unread_columns
from mse.study.compatibility import check_future, read_stocks
from mse.study.scenario import Scenario


def prepare(scenario: Scenario, progress: Progress) -> dict[str, Conditioned]:
    """The models that are run and, if any check has a band, the core models too."""
    entries = scenario.core | scenario.models
    has_bands = any(entry.procedure.has_bands for entry in scenario.procedures.values())
    errors: list[InputError] = []
    stocks_of = read_stocks(scenario, entries if has_bands else scenario.models, errors)
    raise_all(errors)

    conditioned = {}
    progress.stage("Conditioning models", len(stocks_of))
    for name, stocks in stocks_of.items():
        conditioned[name] = condition(entries[name].spec, entries[name].document, stocks)
        check_future(conditioned[name].model, scenario.spec.years, entries[name].document)
        progress.advance()
    warn_of_unread_columns(scenario)
    return conditioned


def warn_of_unread_columns(scenario: Scenario) -> None:
    for warning in unread_columns(entry.document for entry in (scenario.core | scenario.models).values()):
        warnings.warn(warning, stacklevel=2)
