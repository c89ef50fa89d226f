"""Makes sure that a study's results are of the procedure as it now stands, and takes its bands from them."""

from __future__ import annotations

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from mse.base.errors import InputError
from mse.management.declarations import is_built_in
from mse.management.watch import Bands
from mse.settings.plugins import Source
from mse.store.provenance import resolved_inputs
from mse.store.reader import ResultsFile
from mse.study.scenario import Scenario
from mse.tables.text import decode

_CLASH_PREFIX = re.compile(r"^[0-9a-f]{6}-")  # that results put before the second file of one name
_ONLY_WORDS = ("description", "caveat")


def require_tested(results: ResultsFile, scenario: Scenario, name: str, start: int, notes: list[str]) -> None:
    """Refuse results of another procedure, and note a change in the models. `scenario` has just this procedure."""

    def refusal(reason: str) -> InputError:
        problem = f"these results are not of {name} as it now stands: {reason}"
        return InputError(results.path, "", problem, "Run the study with it.")

    then = _meaning(results.inputs())
    settings, files = resolved_inputs(scenario)
    now = _meaning(settings)
    stored = results.input_files()
    if then["procedures"].get(name) != now["procedures"][name]:
        raise refusal("its settings have changed" if name in results.procedures else "it was not run")
    if then["scenario"].get("checks") != now["scenario"].get("checks"):
        raise refusal("the scenario's checks have changed")
    if (results.stocks, results.years[0]) != (list(scenario.first_model.spec.stocks), start):
        raise refusal("the model has other stocks, or its history ends in another year")

    for plugin in scenario.procedures[name].procedure.plugins():
        if isinstance(plugin.target, Source):
            for module, text in plugin.target.modules:
                if text not in [decode(content, Path(module)) for content in _named(stored, f"{module}.py")]:
                    raise refusal(f"{module}.py has been edited since")
        elif not is_built_in(plugin):
            notes.append(
                "The procedure has a function given in Python, so an edit since the results would not be seen."
            )

    changed = [model for model in scenario.core if then["models"].get(model) != now["models"][model]]
    named = {path.name for entry in scenario.core.values() for path in entry.document.files()}
    changed += [file for file in named if file in files and files[file] not in _named(stored, file)]
    if changed:
        notes.append(f"The results were made before a change to {', '.join(changed)}. Run the study again.")


def simulated_bands(results: ResultsFile | None, scenario: Scenario, name: str, years: int, notes: list[str]) -> Bands:
    """Of the procedure's checks, for this many projected years. They are NaN where they are not known."""
    shape = (2, years, len(scenario.first_model.spec.stocks))
    bands = {check.name: np.full(shape, np.nan) for check in scenario.procedures[name].procedure.checks if check.band}
    if results is None:
        if bands:
            notes.append("Checks against the simulations are not assessed without the study's results.")
        return bands
    for check, band in bands.items():
        if check in results.checks:
            stored = results.read("band", results.procedures.index(name), results.checks.index(check))[:, :years]
            band[:, : stored.shape[1]] = stored
    return bands


def _meaning(settings: Any) -> Any:
    """Settings without what cannot change a result."""
    if isinstance(settings, dict):
        return {key: _meaning(value) for key, value in settings.items() if key not in _ONLY_WORDS}
    return _CLASH_PREFIX.sub("", settings) if isinstance(settings, str) else settings


def _named(files: Mapping[str, bytes], name: str) -> list[bytes]:
    return [content for stored, content in files.items() if name in (stored, _CLASH_PREFIX.sub("", stored))]
