"""Built-in performance metrics.

Each returns one value for each replicate: [stock, replicate], or [replicate] for the whole fishery. A statistic over
replicates returns yearly values instead, which `statistics.py` reduces once every replicate is in.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any, Literal, TypeVar

import numpy as np

from mse.base.arrays import TINY, Array
from mse.management.declarations import Amount, Count, Positive, Share, needs
from mse.simulation import statistics
from mse.simulation.fleets.metrics import FLEET_METRICS
from mse.simulation.measuring import About, Better, described
from mse.simulation.statistics import Reducer
from mse.simulation.trajectories import Trajectories

Point = Literal["lrp", "usr", "b_ref", "b_msy", "b0", "start"] | Positive  # a reference point, or a biomass
When = Literal["start", "after_catch"]  # the spawning biomass of each year, or of the year that follows its catch
Series = Literal["catch", "catch_limit", "spawning_biomass", "harvest_rate", "discards"]

Function = TypeVar("Function", bound=Callable[..., Any])

METRICS: dict[str, Callable[..., Any]] = {}

# Limits often sit exactly on a threshold, so rounding must not decide which side they are on.
_JUST_OVER, _JUST_UNDER = 1 + 1e-9, 1 - 1e-9

_POINTS = {
    "lrp": "the limit reference point",
    "usr": "the upper stock reference",
    "b_ref": "the reference biomass",
    "b_msy": "B_MSY",
    "b0": "unfished biomass",
    "start": "the first year's biomass",
    "u_msy": "U_MSY",
}


def metric(
    about: Callable[..., About], reducer: Callable[..., Reducer | None] | None = None
) -> Callable[[Function], Function]:
    """Register a metric. `about` and `reducer` are given its parameters."""

    def register(function: Function) -> Function:
        METRICS[function.__name__] = described(about, reducer)(function)
        return function

    return register


def _says(label: str, better: Better = "higher", units: str = "") -> Callable[..., About]:
    """A label with the parameters in it. `{point}` is put in words, with any multiple."""

    def about(point: Any = None, times: Any = 1, **others: Any) -> About:
        multiple = "" if times == 1 else f"{_shown(times)} × "
        shown = {name: _shown(value) for name, value in others.items()}
        return About(label.format(point=multiple + _shown(point), **shown), better, units)

    return about


def _shown(value: Any) -> str:
    if isinstance(value, dict):
        return " or ".join(map(_shown, value.values()))
    return f"{value:,.10g}" if isinstance(value, int | float) else _POINTS.get(value, str(value).replace("_", " "))


@metric(_says("Chance of exceeding {point}"))
def reaches(run: Trajectories, *, point: Point, times: Positive = 1, when: When = "start") -> Array:
    """Whether spawning biomass exceeds a reference point in any year.

        value = 1 if SSB > times × point in any year, and otherwise 0

    Example:
        metrics.recovers = { function = "reaches", point = "usr", years = [1, 10] }
    """
    biomass, reference = _biomass_and_point(run, point, when)
    return (biomass > times * reference).any(axis=0)


@metric(_says("Share of years above {point}"))
def share_above(run: Trajectories, *, point: Point, times: Positive = 1, when: When = "start") -> Array:
    """The share of years with spawning biomass over a reference point.

        value = the share of years with SSB > times × point

    Example:
        metrics.safe = { function = "share_above", point = "b0", times = 0.2, when = "after_catch" }
    """
    biomass, reference = _biomass_and_point(run, point, when)
    return _share(biomass > times * reference)


@metric(_says("Mean spawning biomass over {point}"))
def mean_biomass(run: Trajectories, *, point: Point = "b_ref", when: When = "start") -> Array:
    """Mean spawning biomass over a reference point.

        value = the mean over the years of SSB / point

    Example:
        metrics.biomass = { function = "mean_biomass", point = "b_msy" }
    """
    return np.divide(*_biomass_and_point(run, point, when)).mean(axis=0)


@metric(_says("Lowest spawning biomass over {point}"))
def lowest_biomass(run: Trajectories, *, point: Point = "b_ref", when: When | Literal["both"] = "both") -> Array:
    """The lowest spawning biomass over a reference point.

        value = the lowest over the years of SSB / point

    With `when = "both"`, the first year's biomass counts, and so does what the last catch leaves.

    Example:
        metrics.lowest = { function = "lowest_biomass", point = "b0" }
    """
    moments: list[When] = ["start", "after_catch"] if when == "both" else [when]
    return np.min([np.divide(*_biomass_and_point(run, point, moment)).min(axis=0) for moment in moments], axis=0)


def _about_risk(kind: int, **parameters: Any) -> About:
    words = {1: "Mean yearly chance of being", 2: "Chance of ever being", 3: "Highest yearly chance of being"}
    return _says(f"{words[kind]} under {{point}} (risk {kind})", "lower")(**parameters)


@metric(_about_risk, lambda kind, **_: statistics.chance_in_worst_year if kind == 3 else None)
def risk(
    run: Trajectories, *, point: Point = "lrp", kind: Literal[1, 2, 3] = 3, times: Positive = 1, when: When = "start"
) -> Array:
    """ICES's risks of spawning biomass under a point.

        P = the share of replicates with SSB < times × point, in one year
        kind 1 = the mean of P over the years
        kind 2 = the share of replicates that are under it at least once
        kind 3 = the highest P

    Example:
        metrics.risk = { function = "risk", point = "lrp", kind = 3, years = [6, 10] }
    """
    biomass, reference = _biomass_and_point(run, point, when)
    is_under = biomass < times * reference
    if kind == 1:
        return _share(is_under)
    return is_under.any(axis=0) if kind == 2 else is_under


@metric(
    _says("Year of rebuilding to {point} (the year after the last, if never)", "lower"),
    lambda chance, for_years, **_: partial(statistics.first_year_with_chance, chance=chance, for_years=for_years),
)
def rebuilding_year(
    run: Trajectories, *, point: Point, times: Positive = 1, chance: Share = 0.5, for_years: Count = 1
) -> Array:
    """The first year from which spawning biomass is over a point with this chance.

        P = the share of replicates with SSB > times × point, in one year
        value = the first of for_years running with P ≥ chance

    If there is none, it is the year after the last one counted.

    Example:
        metrics.rebuilt = { function = "rebuilding_year", point = "b0", times = 0.4, chance = 0.6 }
    """
    biomass, reference = _biomass_and_point(run, point, "start")
    return biomass > times * reference


@metric(_says("Chance of being in Kobe's green quadrant"))
def kobe_green(run: Trajectories) -> Array:
    """The share of years in Kobe's green quadrant.

        value = the share of years with SSB > B_MSY and harvest rate < U_MSY

    Example:
        metrics.green.function = "kobe_green"
    """
    return _share((run.spawning_biomass > run.yearly_points["b_msy"]) & _under_umsy(run))


@metric(_says("Share of years with the harvest rate under U_MSY"))
def below_umsy(run: Trajectories) -> Array:
    """The share of years with the harvest rate under U_MSY.

        value = the share of years with harvest rate < U_MSY

    With Baranov catches, these are F and F_MSY.

    Example:
        metrics.not_overfishing.function = "below_umsy"
    """
    return _share(_under_umsy(run))


def _about_quantile(of: str, relative_to: Any, level: float = 0.5, over_years: str = "pooled", **_: Any) -> About:
    which = "Median" if level == 0.5 else f"{100 * level:g}% quantile of"
    series = _shown(of) if over_years == "pooled" else f"{over_years} {_shown(of)}"
    relative = "" if relative_to is None else f" over {_shown(relative_to)}"
    units = "" if relative or of == "harvest_rate" else "biomass"
    return About(f"{which} {series}{relative}", "lower" if of in ("harvest_rate", "discards") else "higher", units)


def _at_level(level: float = 0.5, **_: Any) -> Reducer:
    return partial(statistics.pooled_quantile, level=level)


@metric(_about_quantile, _at_level)
def quantile(
    run: Trajectories,
    *,
    of: Series,
    level: Share,
    relative_to: Point | Literal["u_msy"] | None = None,
    over_years: Literal["pooled", "mean", "lowest", "highest", "last"] = "pooled",
) -> Array:
    """A quantile of a series over the replicates.

        value = the quantile at level of the series of / relative_to

    With `over_years = "pooled"`, all years and replicates are taken together. Otherwise each replicate first gives its
    mean, lowest, highest or last value. The quantile is R's type 7.

    Example:
        metrics.poor_catch = { function = "quantile", of = "catch", level = 0.1, over_years = "mean" }
    """
    values = getattr(run, of)
    if relative_to is not None:
        reference = run.u_msy if _is(relative_to, "u_msy") else _biomass_and_point(run, relative_to, "start")[1]
        values = (values if values.ndim == 3 else values[:, None]) / (reference + TINY)
    if over_years in ("pooled", "last"):
        return values if over_years == "pooled" else values[-1:]
    return {"mean": np.mean, "lowest": np.min, "highest": np.max}[over_years](values, axis=0, keepdims=True)  # type: ignore[operator]


@metric(_about_quantile, _at_level)
def median(run: Trajectories, *, of: Series, relative_to: Point | Literal["u_msy"] | None = None) -> Array:
    """The median of a series over all years and replicates together.

        value = the median of the series of / relative_to

    Example:
        metrics.status = { function = "median", of = "spawning_biomass", relative_to = "b_msy" }
    """
    return quantile(run, of=of, level=0.5, relative_to=relative_to)


@metric(_says("Year-to-year variation of the catch", "lower"), _at_level)
def catch_variation(run: Trajectories, *, every: Count = 1, level: Share = 0.5) -> Array:
    """The usual relative change in the catch from one year to the next.

        value = the quantile at level, over all years and replicates, of |C / C before - 1|

    C is the whole fishery's retained catch, taken `every` so many years. A change from no catch is left out, and with
    none to count the value is 0.

    Example:
        metrics.icv = { function = "catch_variation", every = 2 }
    """
    catch = np.concatenate([run.previous_catch[:1], run.catch]).sum(axis=1)[::every]
    if len(catch) < 2:
        raise ValueError("`every` is more than the years counted")
    return np.where(catch[:-1] > 0, np.abs(catch[1:] / catch[:-1] - 1), np.nan)


@metric(_says("Years with under {share} of the catch in the size group {size}", units="years"))
def years_with_few(run: Trajectories, *, size: str, share: Share) -> Array:
    """The number of years in which a size group is under this share of the catch.

        value = the number of years in which the group size is under share of the fish caught, by number

    Example:
        metrics.few_small = { function = "years_with_few", size = "small", share = 0.15 }
    """
    return _count(run.size_share[size] < share)


@metric(_says("Share of years with over {share} of the catch in the size group {size}"))
def share_with_mostly(run: Trajectories, *, size: str, share: Share) -> Array:
    """The share of years in which a size group is over this share of the catch.

        value = the share of years in which the group size is over share of the fish caught, by number

    Example:
        metrics.mostly_small = { function = "share_with_mostly", size = "small", share = 0.5, better = "lower" }
    """
    return _share(run.size_share[size] > share)


@metric(_says("Mean catch", units="biomass"))
def mean_catch(run: Trajectories, *, by_stock: bool = False) -> Array:
    """Mean retained catch.

        value = the mean over the years of the retained catch

    Example:
        metrics.long_term_catch = { function = "mean_catch", years = [6, 10], weight = 2 }
    """
    means = run.catch.mean(axis=0)
    return means if by_stock else means.sum(axis=0)


@metric(_says("Share of years with a catch over {amount}"))
def share_catch_above(run: Trajectories, *, amount: Amount) -> Array:
    """The share of years with retained catch over an amount.

        value = the share of years with the whole fishery's catch > amount

    Example:
        metrics.viable = { function = "share_catch_above", amount = 500 }
    """
    return _share(run.catch.sum(axis=1) > amount * _JUST_OVER)


@metric(_says("Chance that the limit reaches {amount}"))
def limit_reaches(run: Trajectories, *, amount: Amount) -> Array:
    """Whether the limit is at least an amount in any year.

        value = 1 if the whole fishery's limit ≥ amount in any year, and otherwise 0

    Example:
        metrics.expands = { function = "limit_reaches", amount = 800 }
    """
    return run.catch_limit.max(axis=0) >= amount * _JUST_UNDER


@metric(_says("Years with a limit of at least {amount}", units="years"))
def years_limit_reaches(run: Trajectories, *, amount: Amount) -> Array:
    """The number of years in which the limit is at least an amount.

        value = the number of years with the whole fishery's limit ≥ amount

    Example:
        metrics.good_years = { function = "years_limit_reaches", amount = 800 }
    """
    return _count(run.catch_limit >= amount * _JUST_UNDER)


@metric(_says("Share of years in which the limit changes by under {change} of itself"))
def stable_limit(run: Trajectories, *, change: Positive) -> Array:
    """The share of years in which the limit changes by less than this share.

        value = the share of years with |limit - last year's limit| < change × last year's limit

    A limit that stays at zero counts as stable.

    Example:
        metrics.steady = { function = "stable_limit", change = 0.15 }
    """
    return _share(np.abs(run.catch_limit - run.previous_limit) <= run.previous_limit * (change * _JUST_UNDER))


@metric(_says("Average annual variation of the limit", "lower"))
def average_variation(run: Trajectories) -> Array:
    """The average annual variation of the limit (AAV).

        value = Σ |limit - last year's limit| / Σ limit

    Where the limits add up to less than the one before them, that one is the divisor. So a fall to nothing, or nearly
    nothing, counts as 1, and the measure is never over 3.

    Example:
        metrics.aav.function = "average_variation"
    """
    changes = np.abs(run.catch_limit - run.previous_limit).sum(axis=0)
    return changes / (np.maximum(run.catch_limit.sum(axis=0), run.previous_limit[0]) + TINY)


@metric(_says("Share of years with an exceptional circumstance", "lower"))
@needs("checks")
def share_triggered(run: Trajectories) -> Array:
    """The share of years with any exceptional circumstance.

        value = the share of years in which any check triggered for any stock

    Example:
        metrics.alarms.function = "share_triggered"
    """
    never = np.zeros(run.catch_limit.shape, dtype=bool)
    return _share(np.any([never, *run.triggered.values()], axis=0))


METRICS.update(FLEET_METRICS)


def _biomass_and_point(run: Trajectories, point: Any, when: When) -> tuple[Array, Any]:
    """Spawning biomass, [year, stock, replicate], and the point in those years."""
    biomass = run.spawning_biomass if when == "start" else run.next_spawning_biomass
    if not isinstance(point, str):
        return biomass, point
    yearly = run.yearly_points if when == "start" else run.next_points
    return biomass, yearly.get(point, run.points[point])


def _is(value: Any, name: str) -> bool:
    """A parameter that is given by stock is an array, which has no single answer to `==`."""
    return isinstance(value, str) and value == name


def _under_umsy(run: Trajectories) -> Array:
    return run.harvest_rate < run.u_msy * _JUST_UNDER


def _count(happened: Array) -> Array:
    return happened.sum(axis=0, dtype=np.int16)


def _share(happened: Array) -> Array:
    return _count(happened) / len(happened)
