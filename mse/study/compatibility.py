"""Checks, before a run starts, that a study's models, procedures and metrics fit together."""

from __future__ import annotations

import inspect
from collections.abc import Iterable, Iterator, Mapping

from mse.base import limits
from mse.base.errors import InputError, collected, suggest
from mse.conditioning.conditioned import Conditioner
from mse.conditioning.operating_model import conditioners
from mse.settings.documents import Document
from mse.settings.plugins import Plugin
from mse.simulation.deviations import NoAcceptableSeries, TooFewYears
from mse.simulation.model import OperatingModel
from mse.simulation.streams import Streams
from mse.study.scenario import Scenario


def read_stocks(
    scenario: Scenario, names: Iterable[str], errors: list[InputError]
) -> dict[str, dict[str, Conditioner]]:
    """By model and stock. This reads the data and adds to `errors` whatever does not fit, but fits nothing."""
    entries, read = scenario.core | scenario.models, {}
    for name in names:
        with collected(errors):
            read[name] = conditioners(entries[name].spec, entries[name].document)
    plugins = [plugin for entry in scenario.procedures.values() for plugin in entry.procedure.plugins()]
    plugins += [metric.plugin for metric in scenario.metrics]
    errors += _differences(scenario, read)
    errors += _unmet_needs(scenario, plugins)
    for entry in list(scenario.models.values())[:1]:
        for plugin in plugins:
            with collected(errors):
                plugin.bind(list(entry.spec.stocks))
    return read


def check_size(scenario: Scenario, kept: int) -> None:
    """`kept` replicates have their whole trajectories stored."""
    spec, stocks = scenario.spec, max((len(entry.spec.stocks) for entry in scenario.models.values()), default=1)
    cell = len(scenario.metrics) * spec.replicates + 12 * spec.years * (min(kept, spec.replicates) + 5)
    if (size := 4 * stocks * cell * len(scenario.models) * len(scenario.procedures)) > limits.RESULT_BYTES:
        problem = (
            f"the results would take about {size / 1e9:,.0f} GB, over the limit of {limits.RESULT_BYTES / 1e9:.0f}"
        )
        raise scenario.document.place("replicates").error(
            problem, "Run fewer replicates, models or procedures at a time."
        )


def check_future(model: OperatingModel, years: int, document: Document) -> None:
    streams = Streams(0, range(1))
    try:
        model.deviations.generate(streams, years, streams.choice(1, 1)[0])
    except NoAcceptableSeries:
        raise document.place("future").error("hardly any series of years meets these rules", "Loosen them.") from None
    except TooFewYears:
        cure = f"Give multipliers up to {model.last_year + years}, or project fewer years."
        raise document.place("future", "table").error("the table ends before the projection", cure) from None


def _differences(scenario: Scenario, read: Mapping[str, Mapping[str, Conditioner]]) -> Iterator[InputError]:
    entries = scenario.core | scenario.models
    traits = {
        name: (list(stocks), int(next(iter(stocks.values())).past.years[-1]), entries[name].spec.units.biomass)
        for name, stocks in read.items()
    }
    for name, own in traits.items():
        if own != traits[first := next(iter(traits))]:
            problem = f"its stocks, last year and unit are {own}, but those of {first} are {traits[first]}"
            yield entries[name].document.place("stocks").error(problem, "Make them agree, or use separate scenarios.")


def _unmet_needs(scenario: Scenario, plugins: Iterable[Plugin]) -> Iterator[InputError]:
    needs = dict.fromkeys((plugin.place, *_needs(plugin)) for plugin in plugins)
    for name, entry in scenario.models.items():
        stocks, groups = entry.spec.stocks.values(), entry.spec.sizes.groups
        surveys = dict.fromkeys(
            label for stock in stocks for label, survey in stock.surveys.items() if survey.projected
        )
        for place, index, size, lengths in needs:
            if (size or lengths) and not all(stock.kind == "age" for stock in stocks):
                cure = "Remove it from this study, or use an age-structured model with growth."
                yield place.error(f"this needs lengths, and model {name} has none", cure)
            elif size and size not in groups:
                cure = f"{suggest(size, groups)} Groups are defined under [sizes.groups] in the model."
                yield place.error(f"model {name} has no size group '{size}'", cure)
            for survey in (s for s in index if (s not in surveys if s else not surveys)):
                problem = f"model {name} has no future survey" + (f" '{survey}'" if survey else "")
                yield place.error(problem, suggest(survey, surveys))


def _needs(plugin: Plugin) -> tuple[tuple[str, ...], str | None, bool]:
    """The surveys ('' for any) and the size group that its `index` and `size` parameters name, and if it needs lengths."""
    declared = inspect.signature(plugin.function).parameters
    index, size = (plugin.parameters.get(key, getattr(declared.get(key), "default", 0)) for key in ("index", "size"))
    survey = (index or "",) if isinstance(index, str | None) else tuple(index) if isinstance(index, list) else ()
    return survey, size if isinstance(size, str) else None, "lengths" in getattr(plugin.target, "needs", ())
