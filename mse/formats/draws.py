"""Several assessments of one stock as the draws of one model."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from mse.base.arrays import Array
from mse.base.errors import InputError
from mse.formats.at_age import AtAge
from mse.formats.imported import Forecast, Imported

_CURE = "Import assessments that differ so into separate studies, and list their models in one scenario."


def stacked(sources: Sequence[Imported]) -> Imported:
    """Each keeps its own history, biology and curve. Their reference points and forecasts become medians."""
    first = sources[0]
    if len(sources) == 1:
        return first
    for number, source in enumerate(sources[1:], 2):
        if _extent(source) != _extent(first):
            problem = f"it has {_extent(source)}, but the first has {_extent(first)}"
            raise InputError("the assessments", f"number {number}", problem, _CURE)
    units = list(dict.fromkeys(source.unit for source in sources if source.unit))
    if len(units) > 1:
        raise InputError("the assessments", "", f"their biomasses are in {' and '.join(units)}", "Give all one unit.")
    counts = [source.at_age.draws for source in sources]
    notes = [f"{len(sources)} assessments give {sum(counts)} draws, all equally likely."]
    notes += dict.fromkeys(note for source in sources for note in source.simplified)
    if first.surveys:
        notes.append("The indices, and what each fish adds to them, are the first assessment's.")
    if any(source.f_ages != first.f_ages for source in sources):
        notes.append("They average F over different ages. Ours are the first assessment's.")
    tables = [source.at_age for source in sources]
    unknown = np.full((1, len(first.at_age.sexes), len(first.at_age.ages)), np.nan)
    survivors = _joined([unknown if table.survivors is None else table.survivors for table in tables], counts)
    assert survivors is not None
    at_age = AtAge(
        first.at_age.years,
        first.at_age.ages,
        first.at_age.sexes,
        _joined_biology([table.values for table in tables], counts) or {},
        None if np.isnan(survivors).all() else survivors,
    )
    shared = [name for name in first.benchmarks if all(name in source.benchmarks for source in sources)]
    return replace(
        first,
        program=" and ".join(dict.fromkeys(source.program for source in sources)),
        at_age=at_age,
        simplified=notes,
        recruitment=_recruitment(sources, counts),
        spawning=_joined([source.spawning for source in sources], counts),
        killed=_joined([source.killed for source in sources], counts),
        retained=_joined([source.retained for source in sources], counts),
        benchmarks={name: float(np.median([source.benchmarks[name] for source in sources])) for name in shared},
        future_biology=_joined_biology([source.future_biology for source in sources], counts),
        benchmark_biology=_joined_biology([source.benchmark_biology for source in sources], counts),
        forecast=_median_forecast([source.forecast for source in sources]),
        future_recruitment=_future_recruitment(sources),
        likely_causes=list(dict.fromkeys(cause for source in sources for cause in source.likely_causes)),
    )


def _extent(source: Imported) -> str:
    table = source.at_age
    sexes = "one sex" if len(table.sexes) == 1 else f"the sexes {' and '.join(table.sexes)}"
    return f"the years {table.years[0]} to {table.years[-1]}, the ages {table.ages[0]} to {table.ages[-1]} and {sexes}"


def _joined(arrays: Sequence[Array | None], counts: Sequence[int]) -> Array | None:
    """End to end along the draw axis, or None unless every source has it."""
    given = [array for array in arrays if array is not None]
    if len(given) < len(arrays):
        return None
    pairs = zip(given, counts, strict=True)
    joined = np.concatenate([np.broadcast_to(array, (count, *array.shape[1:])) for array, count in pairs])
    return joined[:1] if (joined == joined[0]).all() else joined


def _joined_biology(biologies: Sequence[Mapping[str, Array] | None], counts: Sequence[int]) -> dict[str, Array] | None:
    given = [biology for biology in biologies if biology is not None]
    if len(given) < len(biologies):
        return None
    names = dict.fromkeys(name for biology in given for name in biology)
    joined = {name: _joined([_or_implied(biology, name) for biology in given], counts) for name in names}
    return {name: array for name, array in joined.items() if array is not None}


def _or_implied(biology: Mapping[str, Array], name: str) -> Array | None:
    """A source that is silent on them has no discards, and spawns at the start of the year."""
    if name in biology:
        return biology[name]
    if name == "landed_weight":
        return biology["catch_weight"]
    return np.zeros_like(biology["mortality"]) if name.endswith("_before_spawning") else None


def _recruitment(sources: Sequence[Imported], counts: Sequence[int]) -> dict[str, Any]:
    stated = [{"autocorrelation": 0.0, **source.recruitment} if source.recruitment else {} for source in sources]
    kinds = [(own.get("curve"), sorted(own)) for own in stated]
    for number, kind in enumerate(kinds, 1):
        if kind != kinds[0]:
            problem = "its stock-recruit curve is not of the same kind as the first's"
            raise InputError("the assessments", f"number {number}", problem, _CURE)
    joined: dict[str, Any] = {}
    for name, value in stated[0].items():
        if name == "curve":
            joined[name] = value
        else:
            joined[name] = np.concatenate([np.full(n, own[name]) for own, n in zip(stated, counts, strict=True)])
    return joined


def _median_forecast(forecasts: Sequence[Forecast | None]) -> Forecast | None:
    given = [forecast for forecast in forecasts if forecast is not None]
    if len(given) < len(forecasts) or any(not np.array_equal(own.years, given[0].years) for own in given):
        return None
    series = np.median([(own.killed, own.spawning, own.recruits) for own in given], axis=0)
    return Forecast(given[0].years, *series)


def _future_recruitment(sources: Sequence[Imported]) -> tuple[Array, Array] | None:
    given = [source.future_recruitment for source in sources if source.future_recruitment is not None]
    if not given:
        return None
    if len(given) < len(sources) or any(not np.array_equal(years, given[0][0]) for years, _ in given):
        raise InputError("the assessments", "", "their future recruitments cover different years", _CURE)
    return given[0][0], np.concatenate([multipliers for _, multipliers in given])
