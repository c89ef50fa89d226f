"""Reads a scenario and everything that it names. One problem does not hide the next."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from pathlib import Path

from mse.base import limits
from mse.base.errors import InputError, collected, raise_all, suggest
from mse.settings.documents import Document, read_document
from mse.settings.library import Kind, find
from mse.settings.scenario_files import find_scenario
from mse.settings.scenario_schema import MetricSpec, ModelsSpec, ScenarioSpec
from mse.settings.schema import salvage, validate
from mse.settings.signatures import resolve
from mse.simulation.measuring import Metric
from mse.simulation.metrics import METRICS
from mse.study.entries import ModelEntry, add_entries, read_models, read_procedures
from mse.study.scenario import Entry, Scenario


class _SomeModels(ModelsSpec):
    core: list[str] = []


class _ReadablePart(ScenarioSpec):
    """What is left of a scenario without its wrong keys."""

    models: _SomeModels = _SomeModels()
    procedures: list[str] = []
    metrics: dict[str, MetricSpec] = {}


def load_scenario(scenario: str | Path) -> Scenario:
    """By its built-in name or its path."""
    errors: list[InputError] = []
    loaded = read_scenario(read_document(find_scenario(scenario), "scenarios"), errors)
    raise_all(errors)
    return loaded


def read_scenario(document: Document, errors: list[InputError]) -> Scenario:
    """With whatever could be read. It can be run only if nothing was added to `errors`."""
    try:
        spec = validate(ScenarioSpec, document)
    except InputError as error:
        errors.append(error)
        spec = salvage(_ReadablePart, document, [], {"years": limits.YEARS})
        document = _without_shared_errors(document, spec)

    def listed(
        kind: Kind, names: list[str], key: tuple[str, ...], read: Callable[[Path, Document], dict[str, Entry]]
    ) -> dict[str, Entry]:
        entries: dict[str, Entry] = {}
        for i, name in enumerate(names):
            place = document.place(*key, i)
            with collected(errors):
                add_entries(entries, read(find(kind, name, [document.folder(*key)], place), document), place)
        return entries

    core = listed("operating_models", spec.models.core, ("models", "core"), read_models)
    weights_can_be_checked = not errors
    errors += _metric_errors(spec, document)
    if weights_can_be_checked:
        errors += _weight_errors(spec, document, core)
    stress = listed("operating_models", spec.models.stress, ("models", "stress"), read_models)
    procedures = listed("procedures", spec.procedures, ("procedures",), read_procedures)
    metrics = _metrics(spec, document, errors)
    errors += _statistic_errors(spec, document, metrics)
    models = dict(core)
    with collected(errors):
        add_entries(models, stress, document.place("models", "stress"))
    if not errors:
        errors += _label_errors(spec, document, models, procedures)
    return Scenario(document.path.stem, document, spec, core, models, procedures, metrics)


def _without_shared_errors(document: Document, spec: ScenarioSpec) -> Document:
    """What was wrong with the checks or the models' settings would be said again for every procedure or model."""
    checks = {name: check.model_dump(exclude_unset=True) for name, check in spec.checks.items()}
    models = document.data.get("models")
    models = models | {"settings": spec.models.settings} if isinstance(models, dict) else {}
    return document.with_value(("checks",), checks).with_value(("models",), models)


def _metrics(spec: ScenarioSpec, document: Document, errors: list[InputError]) -> tuple[Metric, ...]:
    metrics = []
    for name, metric in spec.metrics.items():
        with collected(errors):
            plugin = resolve(metric, METRICS, document, ("metrics", name))
            metrics.append(Metric(name, plugin, tuple(metric.years) if metric.years else None))
    return tuple(metrics)


def _metric_errors(spec: ScenarioSpec, document: Document) -> Iterator[InputError]:
    written = document.data["metrics"] if isinstance(document.data.get("metrics"), dict) else {}
    for name, objective in spec.objectives.items():
        metric = objective.metric or name
        if metric not in spec.metrics and metric not in written:
            place = document.place("objectives", name)
            yield place.error(f"there is no metric '{metric}'", suggest(metric, spec.metrics))
    for name, measured in spec.metrics.items():
        if measured.years and not 1 <= measured.years[0] <= measured.years[1] <= spec.years:
            cure = f"Count projected years from 1 to {spec.years}, or lengthen the scenario's `years`."
            yield document.place("metrics", name, "years").error("these years are not projected", cure)


def _statistic_errors(spec: ScenarioSpec, document: Document, metrics: Iterable[Metric]) -> Iterator[InputError]:
    over_replicates = [metric.name for metric in metrics if metric.reducer]
    for name, objective in spec.objectives.items():
        if objective.statistic == "median" and (objective.metric or name) in over_replicates:
            place = document.place("objectives", name, "statistic")
            yield place.error("this metric is already a statistic over replicates", "Remove `statistic`.")


def _weight_errors(spec: ScenarioSpec, document: Document, core: Collection[str]) -> Iterator[InputError]:
    for name in spec.models.weights:
        if name not in core:
            yield document.place("models", "weights", name).error("this is not a core model", suggest(name, core))
    if not any(spec.models.weights.get(name, 1) for name in core):
        yield document.place("models", "weights").error("every weight is zero", "Give a core model some weight.")


def _label_errors(
    spec: ScenarioSpec, document: Document, models: Mapping[str, ModelEntry], procedures: Collection[str]
) -> Iterator[InputError]:
    """An inherited label may be of something that this scenario leaves out."""
    stocks = [name for model in models.values() for name in model.spec.stocks]
    fleets = [name for model in models.values() for name in model.spec.fleets]
    known: dict[str, Collection[str]] = {"models": models, "procedures": procedures, "metrics": spec.metrics}
    known |= {"stocks": stocks, "fleets": fleets}
    for kind, labels in spec.labels:
        for name in labels:
            place = document.place("labels", kind, name)
            if name not in known[kind] and place.file == str(document.path):
                yield place.error(f"'{name}' is not among the {kind}", suggest(name, known[kind]))
