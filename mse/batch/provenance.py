"""What a results file records about its study."""

from __future__ import annotations

import inspect
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from mse.batch.study import Study
from mse.conditioning.operating_model import Conditioned
from mse.inputs.plugins import Plugin, read_source
from mse.inputs.saved import fingerprint
from mse.inputs.text import read_bytes


def describe(study: Study, conditioned: Mapping[str, Conditioned]) -> dict[str, Any]:
    """All that a ranking or a report needs beyond the numbers."""
    spec, core = study._spec, [name for name in study._core if name in study._models]
    tested = {objective.metric or name for name, objective in spec.objectives.items()}
    unweighted = not any(metric.weight for metric in spec.metrics.values())
    units = next(iter(study._models.values())).spec.units
    checks = {}
    for entry in study._procedures.values():
        for check in entry.procedure.checks:
            checks[check.name] = {"description": check.description or _summary(check.plugin)}
    return {
        "name": study.name,
        "title": spec.title or study.name,
        "description": spec.description,
        "units": units.model_dump(),
        "models": {
            name: {
                "description": entry.spec.description,
                "role": "base" if name == next(iter(study._core)) else "core" if name in core else "stress",
                "weight": spec.models.weights.get(name, 1),
                "caveat": entry.spec.caveat,
                "warnings": conditioned[name].warnings,
            }
            for name, entry in study._models.items()
        },
        "procedures": {
            name: {"description": entry.procedure.description or _summary(entry.procedure.rule.plugin)}
            for name, entry in study._procedures.items()
        },
        "metrics": {
            metric.name: {
                "description": stated.description or _summary(metric.plugin),
                "better": stated.better,
                "units": units.biomass if stated.units == "biomass" else stated.units,
                "weight": float(metric.name not in tested) if unweighted else stated.weight,
            }
            for metric, stated in zip(study._metrics, spec.metrics.values(), strict=True)
        },
        "objectives": {name: {**o.model_dump(), "metric": o.metric or name} for name, o in spec.objectives.items()},
        "checks": checks,
    }


def resolved_inputs(study: Study) -> tuple[dict[str, Any], dict[str, bytes]]:
    """Every setting after `extends`, and the data files and plug-ins, which the settings name without their folders."""
    files: dict[str, bytes] = {}
    names: dict[str, str] = {}

    def kept(path: Path) -> str:
        if str(path) not in names:
            content = read_bytes(path)
            clash = files.get(path.name, content) != content
            names[str(path)] = f"{fingerprint(content)[:6]}-{path.name}" if clash else path.name
            files[names[str(path)]] = content
        return names[str(path)]

    def portable(value: Any, key: str = "") -> Any:
        if isinstance(value, dict):
            return {str(name): portable(item, name) for name, item in value.items()}
        if callable(value):
            return f"<Python function {getattr(value, '__name__', '')}>"
        if key == "file" and isinstance(value, str):
            return kept(Path(value))
        if key == "function" and ".py:" in str(value):
            source = read_source(value)
            own, *_ = (kept(source.path.with_name(f"{name}.py")) for name, _ in source.modules)
            return f"{own}:{source.name}"
        return value

    inputs = {
        "scenario": portable(study._document.data),
        "models": {name: portable(entry.document.data) for name, entry in (study._core | study._models).items()},
        "procedures": {name: portable(entry.document.data) for name, entry in study._procedures.items()},
    }
    return inputs, files


def _summary(plugin: Plugin) -> str:
    return (inspect.getdoc(plugin.function) or "").split("\n\n")[0].replace("\n", " ")
