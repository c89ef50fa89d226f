"""What a results file records about its study."""

from __future__ import annotations

import inspect
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from mse.base.fingerprints import fingerprint
from mse.conditioning.operating_model import Conditioned
from mse.management.procedure import Check
from mse.settings.plugins import Plugin, read_source
from mse.study.entries import ProcedureEntry
from mse.study.scenario import Scenario
from mse.tables.text import read_bytes


def describe(scenario: Scenario, conditioned: Mapping[str, Conditioned]) -> dict[str, Any]:
    """All that a ranking or a report needs beyond the numbers."""
    spec, core = scenario.spec, [name for name in scenario.core if name in scenario.models]
    tested = {objective.metric or name for name, objective in spec.objectives.items()}
    unweighted = not any(metric.weight for metric in spec.metrics.values())
    units = next(iter(scenario.models.values())).spec.units
    checks = {}
    for entry in scenario.procedures.values():
        for check in entry.procedure.checks:
            checks[check.name] = {"description": check_description(check)}
    return {
        "name": scenario.name,
        "title": spec.title or scenario.name,
        "description": spec.description,
        "units": units.model_dump(),
        "models": {
            name: {
                "description": entry.spec.description,
                "role": "base" if name == next(iter(scenario.core)) else "core" if name in core else "stress",
                "weight": spec.models.weights.get(name, 1),
                "caveat": entry.spec.caveat,
                "warnings": conditioned[name].warnings,
            }
            for name, entry in scenario.models.items()
        },
        "procedures": {
            name: {"description": _procedure_description(entry)} for name, entry in scenario.procedures.items()
        },
        "metrics": {
            metric.name: {
                "description": stated.description or _summary(metric.plugin),
                "better": stated.better,
                "units": units.biomass if stated.units == "biomass" else stated.units,
                "weight": float(metric.name not in tested) if unweighted else stated.weight,
            }
            for metric, stated in zip(scenario.metrics, spec.metrics.values(), strict=True)
        },
        "objectives": {name: {**o.model_dump(), "metric": o.metric or name} for name, o in spec.objectives.items()},
        "checks": checks,
    }


def caveats_of(about: Mapping[str, Any]) -> list[str]:
    """What must be said wherever the results of a study so described appear."""
    models = about["models"]
    stated = dict.fromkeys(model["caveat"] for model in models.values() if model["caveat"])
    return [*stated, *(f"{name}, {warning}" for name, model in models.items() for warning in model["warnings"])]


class _Portable:
    """Makes settings name their files without folders, and keeps the files."""

    def __init__(self) -> None:
        self.files: dict[str, bytes] = {}
        self._names: dict[Path, str] = {}

    def __call__(self, value: Any, key: str = "") -> Any:
        if isinstance(value, dict):
            return {str(name): self(item, name) for name, item in value.items()}
        if callable(value):
            return f"<Python function {getattr(value, '__name__', '')}>"
        if key == "file" and isinstance(value, str):
            return self._kept(Path(value))
        if key == "function" and ".py:" in str(value):
            source = read_source(value)
            own, *_ = (self._kept(source.path.with_name(f"{name}.py")) for name, _ in source.modules)
            return f"{own}:{source.name}"
        return value

    def _kept(self, path: Path) -> str:
        if path not in self._names:
            content = read_bytes(path)
            clash = self.files.get(path.name, content) != content
            self._names[path] = f"{fingerprint(content)[:6]}-{path.name}" if clash else path.name
            self.files[self._names[path]] = content
        return self._names[path]


def resolved_inputs(scenario: Scenario) -> tuple[dict[str, Any], dict[str, bytes]]:
    """Every setting after `extends`, and the data files and plug-ins that they name."""
    portable = _Portable()
    inputs = {
        "procedures": {name: portable(entry.document.data) for name, entry in scenario.procedures.items()},
        "scenario": portable(scenario.document.data),
        "models": {name: portable(entry.document.data) for name, entry in (scenario.core | scenario.models).items()},
    }
    return inputs, portable.files


def portable_procedure(entry: ProcedureEntry) -> dict[str, Any]:
    return _Portable()(entry.document.data)


def check_description(check: Check) -> str:
    return check.description or _summary(check.plugin)


def _summary(plugin: Plugin) -> str:
    return (inspect.getdoc(plugin.function) or "").split("\n\n")[0].replace("\n", " ")


def _procedure_description(entry: ProcedureEntry) -> str:
    """The file's own words or, without any, its functions' and their parameters."""
    procedure = entry.procedure
    stages = (procedure.rule, *procedure.steps, *procedure.in_season)
    settings = [", ".join(f"{key} = {value}" for key, value in stage.plugin.parameters.items()) for stage in stages]
    words = [
        (_summary(stage.plugin) or stage.name).rstrip(".") + f" ({own})" * bool(own)
        for stage, own in zip(stages, settings, strict=True)
    ]
    return procedure.description or ". ".join(words) + "."
