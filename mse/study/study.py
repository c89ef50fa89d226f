"""A scenario with its models, procedures and metrics, read and checked."""

from __future__ import annotations

import copy
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, TypeVar

from mse.base import limits
from mse.base.errors import InputError, Place, collected, raise_all, suggest
from mse.management.assembly import build_procedure
from mse.management.procedure import Procedure
from mse.settings.documents import Document, read_document
from mse.settings.library import Kind, find
from mse.settings.model_schema import ModelSpec
from mse.settings.references import table_errors
from mse.settings.scenario_files import find_scenario
from mse.settings.schema import expand, salvage, validate
from mse.settings.signatures import resolve
from mse.settings.study_schema import ScenarioSpec
from mse.simulation.metrics import METRICS, Metric

T = TypeVar("T")
_NOTHING = "\0"
_STAND_INS = {
    "years": limits.YEARS,
    "models": {"core": [_NOTHING]},
    "procedures": [_NOTHING],
    "metrics": {_NOTHING: {}},
}


@dataclass(frozen=True)
class ModelEntry:
    spec: ModelSpec
    document: Document


@dataclass(frozen=True)
class ProcedureEntry:
    procedure: Procedure
    document: Document


@dataclass(frozen=True, repr=False)
class Study:
    """A scenario that is ready to run. `mse.load` makes one."""

    name: str
    _document: Document
    _spec: ScenarioSpec
    _core: dict[str, ModelEntry]  # they set the bands of checks, whichever models are run
    _models: dict[str, ModelEntry]
    _procedures: dict[str, ProcedureEntry]
    _metrics: tuple[Metric, ...]

    @property
    def models(self) -> list[str]:
        """The names of the operating models."""
        return list(self._models)

    @property
    def procedures(self) -> list[str]:
        """The names of the procedures."""
        return list(self._procedures)

    def __repr__(self) -> str:
        return f"<Study '{self.name}': {len(self._models)} models × {len(self._procedures)} procedures>"

    def select(self, models: Sequence[str] | None = None, procedures: Sequence[str] | None = None) -> Study:
        """A study of only these. A name that is not in the scenario may be a built-in one or a path."""
        study = self
        if models is not None:
            chosen = _chosen("operating_models", models, self._models, lambda path: _models(path, self._document))
            study = replace(study, _models=chosen)
        if procedures is not None:
            picked = _chosen("procedures", procedures, self._procedures, lambda path: _procedures(path, self._document))
            study = replace(study, _procedures=picked)
        return study

    def with_procedure(self, name: str, *, extends: str | None = None, **settings: Any) -> Study:
        """A study with one more procedure. `settings` are the keys of a procedure file; a function may be given itself."""
        source = Path.cwd() / f"<procedure {name}>"
        parent = Document(source)
        if extends is not None:
            parent = self._one_procedure(extends)[1].document
        if callable(settings.get("rule")):
            settings["rule"] = {"function": settings["rule"]}
        document = replace(parent.updated({"description": "", **settings}, source), path=source)
        return replace(self, _procedures=self._procedures | build_procedures(name, document, self._document))

    def _one_procedure(self, name: str) -> tuple[str, ProcedureEntry]:
        found = self.select(procedures=[name])._procedures
        if len(found) > 1:
            raise InputError(
                "the choice of procedure", "", f"'{name}' is a grid", f"Name one, such as '{next(iter(found))}'."
            )
        return next(iter(found.items()))

    def _with_settings(self, **settings: int | None) -> Study:
        given = {key: value for key, value in settings.items() if value is not None}
        document = self._document.updated(given, Path("the options"))
        return replace(self, _document=document, _spec=validate(ScenarioSpec, document))


def load(scenario: str | Path) -> Study:
    """Read a scenario, given by its built-in name or its path, and check everything that it names."""
    errors: list[InputError] = []
    study = read_study(read_document(find_scenario(scenario), "scenarios"), errors)
    raise_all(errors)
    return study


def read_study(document: Document, errors: list[InputError]) -> Study:
    """With whatever could be read. It can be run only if nothing was added to `errors`."""
    spec = salvage(ScenarioSpec, document, errors, _STAND_INS)
    if errors:  # what was wrong with these would be said again for every model or procedure
        checks = {name: check.model_dump(exclude_unset=True) for name, check in spec.checks.items()}
        models = document.data.get("models")
        document = document.with_value(("checks",), checks)
        document = document.with_value(
            ("models",), models | {"settings": spec.models.settings} if isinstance(models, dict) else {}
        )

    def listed(kind: Kind, names: list[str], key: tuple[str, ...], read: Callable[..., dict[str, T]]) -> dict[str, T]:
        entries: dict[str, T] = {}
        for i, name in ((i, name) for i, name in enumerate(names) if name != _NOTHING):
            with collected(errors):
                found = read(find(kind, name, [document.folder(*key)], document.place(*key, i)), document)
                _add(entries, found, document.place(*key, i))
        return entries

    core = listed("operating_models", spec.models.core, ("models", "core"), _models)
    errors += _cross_references(spec, document, None if errors else core)
    models, stress = dict(core), listed("operating_models", spec.models.stress, ("models", "stress"), _models)
    procedures, metrics = listed("procedures", spec.procedures, ("procedures",), _procedures), []
    for name, metric in ((name, metric) for name, metric in spec.metrics.items() if name != _NOTHING):
        with collected(errors):
            plugin = resolve(metric, METRICS, document, ("metrics", name))
            metrics.append(Metric(name, plugin, tuple(metric.years) if metric.years else None))
    with collected(errors):
        _add(models, stress, document.place("models", "stress"))
    return Study(document.path.stem, document, spec, core, models, procedures, tuple(metrics))


def load_model(model: str | Path, options: dict[str, Any] | None = None) -> tuple[str, ModelEntry]:
    """One model and its name, with `options` laid over its file."""
    path = find("operating_models", str(model), [Path.cwd()], Place("the model"))
    document = read_document(path, "operating_models").updated(options or {}, Path("the options"))
    return path.stem, ModelEntry(validate(ModelSpec, document), document)


def _models(path: Path, scenario: Document) -> dict[str, ModelEntry]:
    document = read_document(path, "operating_models")
    if settings := scenario.data.get("models", {}).get("settings"):
        source = Path(scenario.place("models", "settings").file)
        document = document.updated(copy.deepcopy(settings), source, under=("models", "settings"))
    try:
        return expand(
            path.stem, document, lambda variant: ModelEntry(validate(ModelSpec, variant), variant), limits.MODELS
        )
    except InputError as error:
        raise_all([error, *table_errors(document)])
        raise


def _procedures(path: Path, scenario: Document) -> dict[str, ProcedureEntry]:
    return build_procedures(path.stem, read_document(path, "procedures"), scenario)


def build_procedures(name: str, document: Document, scenario: Document) -> dict[str, ProcedureEntry]:
    checks = scenario.part("checks")
    return expand(name, document, lambda own: ProcedureEntry(build_procedure(own.beneath("checks", checks)), own))


def _add(entries: dict[str, T], more: dict[str, T], place: Place) -> None:
    if twice := [name for name in more if name in entries]:
        raise place.error(f"'{twice[0]}' is listed twice", "Remove one, or rename its file.")
    entries |= more


def _chosen(
    kind: Kind, names: Sequence[str], entries: Mapping[str, Any], read: Callable[[Path], Any]
) -> dict[str, Any]:
    place = Place(f"the choice of {kind.replace('_', ' ')}")
    folders = [Path.cwd(), *dict.fromkeys(entry.document.path.parent for entry in entries.values())]
    chosen: dict[str, Any] = {}
    for name in dict.fromkeys([names] if isinstance(names, str) else names):
        known = {name: entries[name]} if name in entries else None
        _add(chosen, known or read(find(kind, name, folders, place)), place)
    if not chosen:
        raise place.error("nothing is chosen", suggest("", entries))
    return chosen


def _cross_references(spec: ScenarioSpec, document: Document, core: Iterable[str] | None) -> Iterable[InputError]:
    stated = document.data["metrics"] if isinstance(document.data.get("metrics"), dict) else {}
    for name, objective in spec.objectives.items():
        if (metric := objective.metric or name) not in spec.metrics and metric not in stated:
            yield document.place("objectives", name).error(
                f"there is no metric '{metric}'", suggest(metric, spec.metrics)
            )
    for name, measured in spec.metrics.items():
        if measured.years and not 1 <= measured.years[0] <= measured.years[1] <= spec.years:
            cure = f"Count projected years from 1 to {spec.years}, or lengthen the scenario's `years`."
            yield document.place("metrics", name, "years").error("these years are not projected", cure)
    if core is not None:
        for name in spec.models.weights:
            if name not in core:
                yield document.place("models", "weights", name).error("this is not a core model", suggest(name, core))
        if not any(spec.models.weights.get(name, 1) for name in core):
            yield document.place("models", "weights").error("every weight is zero", "Give a core model some weight.")
