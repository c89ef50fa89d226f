"""Checks, before a run starts, that a study's models, procedures and metrics fit together."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

from mse.base import limits
from mse.base.errors import InputError, Place, collected, suggest
from mse.conditioning.conditioned import Conditioner
from mse.conditioning.operating_model import conditioners
from mse.management.catch_at_age.assessment import catch_at_age
from mse.settings.documents import Document
from mse.settings.plugins import Plugin
from mse.simulation.deviations import NoAcceptableSeries, TooFewYears
from mse.simulation.model import OperatingModel
from mse.simulation.streams import Streams
from mse.study.fleet_needs import fleet_needs
from mse.study.scenario import Scenario

# Roughly what results hold for each stock and year.
_SERIES = 12
_FLEET_SERIES = 4
_QUANTILES = 5
_VALUE_BYTES = 4


def read_stocks(
    scenario: Scenario, names: Iterable[str], errors: list[InputError]
) -> dict[str, dict[str, Conditioner]]:
    """By model and stock. This reads the data and adds to `errors` whatever does not fit, but fits nothing."""
    entries = scenario.core | scenario.models
    read = {}
    for name in names:
        with collected(errors):
            read[name] = conditioners(entries[name].spec, entries[name].document)
    plugins = [plugin for entry in scenario.procedures.values() for plugin in entry.procedure.plugins()]
    plugins += [metric.plugin for metric in scenario.metrics]
    errors += _differences(scenario, read)
    errors += _unmet_needs(scenario, plugins)
    errors += fleet_needs(scenario)
    errors += _lacking_ages(scenario, plugins)
    for entry in list(scenario.models.values())[:1]:
        for plugin in plugins:
            with collected(errors):
                plugin.bind(list(entry.spec.stocks))
    return read


def check_size(scenario: Scenario, kept: int) -> None:
    """`kept` replicates have their whole trajectories stored."""
    spec = scenario.spec
    stocks = max((len(entry.spec.stocks) for entry in scenario.models.values()), default=1)
    fleets = max((len(entry.spec.fleets) for entry in scenario.models.values()), default=0)
    yearly_values = (_SERIES + _FLEET_SERIES * fleets) * spec.years * (min(kept, spec.replicates) + _QUANTILES)
    values_of_a_cell = stocks * (len(scenario.metrics) * spec.replicates + yearly_values)
    size = _VALUE_BYTES * values_of_a_cell * len(scenario.models) * len(scenario.procedures)
    if size > limits.RESULT_BYTES:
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


class _Needs(NamedTuple):
    """The data that a function asks for by its `index` and `size` parameters, or declares."""

    place: Place
    surveys: tuple[str, ...]  # '' stands for any
    size: str | None
    lengths: bool

    @classmethod
    def of(cls, plugin: Plugin) -> _Needs:
        arguments = plugin.arguments
        index = arguments.get("index", [])
        size = arguments.get("size")
        if isinstance(index, str | None):
            index = [index or ""]
        return cls(
            place=plugin.place,
            surveys=tuple(index) if isinstance(index, list | dict) else (),
            size=size if isinstance(size, str) else None,
            lengths="lengths" in getattr(plugin.target, "needs", ()),
        )


def _unmet_needs(scenario: Scenario, plugins: Iterable[Plugin]) -> Iterator[InputError]:
    all_needs = dict.fromkeys(map(_Needs.of, plugins))
    for name, entry in scenario.models.items():
        stocks = entry.spec.stocks.values()
        groups = entry.spec.sizes.groups
        surveys = [label for stock in stocks for label, survey in stock.surveys.items() if survey.projected]
        for needs in all_needs:
            if (needs.size or needs.lengths) and not all(stock.has_lengths for stock in stocks):
                cure = "Remove it from this study, or use an age-structured model with growth."
                yield needs.place.error(f"this needs lengths, and model {name} has none", cure)
            elif needs.size and needs.size not in groups:
                cure = f"{suggest(needs.size, groups)} Groups are defined under [sizes.groups] in the model."
                yield needs.place.error(f"model {name} has no size group '{needs.size}'", cure)
            for survey in needs.surveys:
                if survey and survey not in surveys:
                    yield needs.place.error(f"model {name} has no future survey '{survey}'", suggest(survey, surveys))
                elif not surveys:
                    yield needs.place.error(f"model {name} has no future survey", suggest("", surveys))


def _lacking_ages(scenario: Scenario, plugins: Iterable[Plugin]) -> Iterator[InputError]:
    places = dict.fromkeys(plugin.place for plugin in plugins if plugin.target is catch_at_age)
    for name, entry in scenario.models.items():
        for stock, spec in entry.spec.stocks.items():
            for place in () if getattr(spec, "catch_ages", None) else places:
                cure = "Give it `catch_ages`, such as { sample_size = 200 }, and give one of its surveys `ages`."
                yield place.error(f"this needs the ages of the catch, and '{stock}' of model {name} has none", cure)
