"""Checks, before a run starts, that a study's models, procedures and metrics fit together."""

from __future__ import annotations

import inspect
from collections.abc import Iterator, Mapping

from mse.batch.study import Study
from mse.inputs.errors import InputError, suggest
from mse.inputs.plugins import Plugin
from mse.management.checks import NEED_LENGTHS
from mse.simulation.deviations import NoAcceptableSeries
from mse.simulation.model import OperatingModel
from mse.simulation.streams import Streams


def mismatches(study: Study, models: Mapping[str, OperatingModel]) -> Iterator[InputError]:
    entries = study._core | study._models
    plugins = [plugin for entry in study._procedures.values() for plugin in entry.procedure.plugins()]
    plugins += [metric.plugin for metric in study._metrics]
    needs = {(plugin.place, *_needs(plugin)): plugin for plugin in plugins}
    first_name, first = next(iter(models.items()))
    traits = {name: (list(m.stocks), m.last_year, entries[name].spec.units.biomass) for name, m in models.items()}
    for name, model in models.items():
        document = entries[name].document
        if traits[name] != traits[first_name]:
            problem = (
                f"its stocks, last year and unit are {traits[name]}, but those of {first_name} are {traits[first_name]}"
            )
            yield document.place("stocks").error(problem, "Make them agree, or put the models in separate scenarios.")
        try:
            model.deviations.generate(Streams(0, range(1)), study._spec.years, Streams(0, range(1)).choice(1, 1)[0])
        except NoAcceptableSeries:
            yield document.place("future").error("hardly any series of years meets these rules", "Loosen them.")
        for (place, index, size, lengths), _ in needs.items():
            if (size or lengths) and not model.has_lengths:
                cure = "Remove it from this study, or use an age-structured model with growth."
                yield place.error(f"this needs lengths, and model {name} has none", cure)
            elif size and size not in model.size_groups:
                cure = f"{suggest(size, model.size_groups)} Groups are defined under [sizes.groups] in the model."
                yield place.error(f"model {name} has no size group '{size}'", cure)
            for survey in (s for s in index if (s not in model.past_indices if s else not model.past_indices)):
                problem = f"model {name} has no future survey" + (f" '{survey}'" if survey else "")
                yield place.error(problem, suggest(survey, model.past_indices))
    for plugin in plugins:
        try:
            plugin.bind(list(first.stocks))
        except InputError as error:
            yield error


def _needs(plugin: Plugin) -> tuple[tuple[str, ...], str | None, bool]:
    """The surveys ('' for any) and the size group that its `index` and `size` parameters name, and if it needs lengths."""
    declared = inspect.signature(plugin.function).parameters
    index, size = (plugin.parameters.get(key, getattr(declared.get(key), "default", 0)) for key in ("index", "size"))
    survey = (index or "",) if isinstance(index, str | None) else tuple(index) if isinstance(index, list) else ()
    return survey, size if isinstance(size, str) else None, plugin.target in NEED_LENGTHS
