"""What a results file records about its study."""

from __future__ import annotations

import inspect
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from mse.base.arrays import Array
from mse.base.fingerprints import fingerprint
from mse.conditioning.operating_model import Conditioned
from mse.management.procedure import Check, Procedure, Stage
from mse.settings.plugins import Plugin, read_source
from mse.simulation.measuring import Metric
from mse.study.entries import ProcedureEntry
from mse.study.scenario import Scenario
from mse.tables.text import read_bytes


def describe(scenario: Scenario, conditioned: Mapping[str, Conditioned]) -> dict[str, Any]:
    """All that a ranking or a report needs beyond the numbers."""
    spec = scenario.spec
    procedures = {name: entry.procedure for name, entry in scenario.procedures.items()}
    checks = [check for procedure in procedures.values() for check in procedure.checks]
    return {
        "name": scenario.name,
        "title": spec.title or scenario.name,
        "description": spec.description,
        "caveat": spec.caveat,
        "labels": spec.labels.model_dump(),
        "glossary": spec.glossary,
        "units": scenario.first_model.spec.units.model_dump(),
        "models": {name: _about_model(scenario, name, conditioned[name]) for name in scenario.models},
        "procedures": {name: {"description": _procedure_description(each)} for name, each in procedures.items()},
        "metrics": {metric.name: _about_metric(scenario, metric) for metric in scenario.metrics},
        "objectives": {
            name: each.model_dump() | {"metric": each.metric or name} for name, each in spec.objectives.items()
        },
        "checks": {check.name: {"description": check_description(check)} for check in checks},
    }


def caveats_of(about: Mapping[str, Any]) -> list[str]:
    """What must be said wherever the results of a study so described appear."""
    models = about["models"]
    warnings = [f"{name}, {warning}" for name, model in models.items() for warning in model["warnings"]]
    return [*stated_caveats(about), *warnings, *about.get("warnings", [])]


def stated_caveats(about: Mapping[str, Any]) -> list[str]:
    """Those that the authors of the models and of the scenario wrote."""
    return said_once([*(model["caveat"] for model in about["models"].values()), about.get("caveat", "")])


def said_once(caveats: Iterable[str]) -> list[str]:
    """Without repeats. A variant's caveat begins with its parent's, so only the rest of it is kept beside that."""
    distinct = [caveat for caveat in dict.fromkeys(caveats) if caveat]
    own_parts = []
    for caveat in distinct:
        parents = [other for other in distinct if caveat.startswith(f"{other} ")]
        own_parts.append(caveat.removeprefix(max(parents, key=len, default="")).strip())
    return list(dict.fromkeys(own_parts))


def deciding_models(about: Mapping[str, Any]) -> dict[str, float]:
    """The core models with their weights or, if none was run, every model."""
    core = {name: model["weight"] for name, model in about["models"].items() if model["role"] != "stress"}
    return core or dict.fromkeys(about["models"], 1.0)


def shares_of(weights: Mapping[str, float]) -> Array:
    """Weights scaled to add up to 1. If all are zero, they count equally."""
    values = np.array(list(weights.values()), dtype=float)
    return values / values.sum() if values.any() else np.full(len(values), 1 / len(values))


def check_description(check: Check) -> str:
    return check.description or _summary(check.plugin)


def _about_model(scenario: Scenario, name: str, conditioned: Conditioned) -> dict[str, Any]:
    spec, role = scenario.models[name].spec, "stress"
    if name in scenario.core:
        role = "base" if name == next(iter(scenario.core)) else "core"
    weight = scenario.spec.models.weights.get(name, 1)
    return {
        "description": spec.description,
        "role": role,
        "weight": weight,
        "caveat": spec.caveat,
        "warnings": conditioned.warnings,
    }


def _about_metric(scenario: Scenario, metric: Metric) -> dict[str, Any]:
    spec, own = scenario.spec, metric.about
    stated = spec.metrics[metric.name]
    weight = stated.weight
    if not any(each.weight for each in spec.metrics.values()):  # all those without an objective count equally
        weight = float(all((objective.metric or name) != metric.name for name, objective in spec.objectives.items()))
    label = own.label or _summary(metric.plugin)
    if own.label and metric.years:
        label += ", years {} to {}".format(*metric.years)
    units = own.units if stated.units is None else stated.units
    return {
        "description": stated.description or label,
        "better": stated.better or own.better,
        "units": scenario.first_model.spec.units.biomass if units == "biomass" else units,
        "weight": weight,
        "over_replicates": metric.reducer is not None,
    }


def _procedure_description(procedure: Procedure) -> str:
    """The file's own words or, without any, its functions' and their parameters."""
    stages = [stage for stage in procedure.stages if not isinstance(stage, Check)]
    return procedure.description or " ".join(map(_stage_description, stages))


def _stage_description(stage: Stage) -> str:
    words = (_summary(stage.plugin) or stage.name).rstrip(".")
    settings = ", ".join(f"{key} = {value}" for key, value in stage.plugin.parameters.items())
    return f"{words} ({settings})." if settings else f"{words}."


def _summary(plugin: Plugin) -> str:
    """The first paragraph of a function's docstring."""
    return (inspect.getdoc(plugin.function) or "").split("\n\n")[0].replace("\n", " ")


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
