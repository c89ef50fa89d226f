"""The assessment stage: the model fitted to what a procedure has seen, as an estimate for the forecast."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np
from annotated_types import Ge

from mse.base.arrays import Array
from mse.management.catch_at_age.fit import Fitter
from mse.management.catch_at_age.problem import Problem, Variation
from mse.management.catch_at_age.sources import USUAL_INDEX_SD, Choices, StockData, check_names, for_ages
from mse.management.declarations import Amount, Count, Positive, Share, Span, needs
from mse.management.estimate import Estimate
from mse.management.indicators import require_years_seen
from mse.management.observations import Observations
from mse.management.parameters import of_stock

ByAge = Positive | list[Positive]
Sd = Annotated[float, Ge(0.001)]  # a smaller one would make the equations too stiff to solve


@dataclass(frozen=True)
class Outlook:
    """What the estimate supposes for the forecast."""

    f_ages: list[int] | None
    selectivity_years: int
    recruit_years: int
    recruits_from: list[int] | None
    recruits: float | None


@needs("catch", "ages")
def catch_at_age(
    seen: Observations,
    *,
    mortality: ByAge | dict[str, ByAge] | None = None,
    mortality_factor: Positive = 1,
    flat_from: int | dict[str, int] | None = None,
    selectivity_sd: Sd = 0.05,
    f_sd: Sd = 0.5,
    survival_sd: Sd = 0.05,
    recruitment_sd: Sd = 0.8,
    recruitment_autocorrelation: Share = 0.5,
    first_year: int | dict[str, int] | None = None,
    surveys: list[str] | None = None,
    interim_surveys: list[str] | None = None,
    catch_sd: Sd = 0.05,
    index_sd: Sd | dict[str, Sd] = USUAL_INDEX_SD,
    ages_sd: dict[str, ByAge] | None = None,
    sample_size: dict[str, Positive] | None = None,
    f_ages: Span | dict[str, Span] | None = None,
    biology_years: Count = 3,
    selectivity_years: Count = 3,
    recruit_years: Count = 10,
    recruits_from: Span | None = None,
    recruits: Amount | None = None,
) -> list[Estimate]:
    """Fits a state-space catch-at-age model with stated variances to the catch, its ages, and surveys with ages.

        log N(age + 1, next year) = log N - F - M + error of survival_sd
        log F(next year) = log F + a step of f_sd, in which neighbouring ages part by selectivity_sd
        catch at age = N × F / (F + M) × (1 - exp(-F - M))
        M = mortality × mortality_factor

    Log recruitment varies about its mean by `recruitment_sd` and `recruitment_autocorrelation`. Without `mortality`, M
    is the model's past mean. F and catchability are level from the age `flat_from`, by default the last but one.

    The fit starts in `first_year`. `catch_sd` and `index_sd` are the errors of the totals, in logs. `ages_sd` and
    `sample_size`, by "catch" or a survey's name, replace the data's own. A survey without ages that `surveys` names is
    an index of spawning biomass. With `interim_surveys`, only those have come in for the last year seen, and no catch.

    F is the mean over `f_ages`, by default the stock's. The forecast takes the means of the last `biology_years` and
    `selectivity_years`. It adds the geometric mean recruitment of the last `recruit_years`, or of the years
    `recruits_from`, or else the number `recruits`.

    Example:
        assessment = { function = "catch_at_age", mortality = 0.2, flat_from = 8 }
        rule = { function = "f_target", target = 0.12, trigger = 4000 }
    """
    require_years_seen(seen)
    estimates = []
    for s, stock in enumerate(seen.stocks):
        choices = Choices(
            first_year=_own(first_year, stock),
            surveys=surveys,
            interim_surveys=interim_surveys,
            flat_from=_own(flat_from, stock),
            biology_years=int(of_stock(biology_years, s)),
            catch_sd=of_stock(catch_sd, s),
            index_sd=index_sd,
            ages_sd=ages_sd or {},
            sample_size=sample_size or {},
        )
        variation = Variation(
            survival_sd=of_stock(survival_sd, s),
            f_sd=of_stock(f_sd, s),
            selectivity_sd=of_stock(selectivity_sd, s),
            recruitment_sd=of_stock(recruitment_sd, s),
            recruitment_autocorrelation=of_stock(recruitment_autocorrelation, s),
        )
        outlook = Outlook(
            f_ages=_own(f_ages, stock),
            selectivity_years=int(of_stock(selectivity_years, s)),
            recruit_years=int(of_stock(recruit_years, s)),
            recruits_from=recruits_from,
            recruits=of_stock(recruits, s),
        )
        check_names(seen, choices)
        data = StockData(seen, s, choices)
        assumed = _mortality(data, _own(mortality, stock)) * of_stock(mortality_factor, s)
        problem = Problem(data.sources(), assumed, data.caught, variation)
        earlier = seen.memory.get(stock)
        if earlier is not None and earlier.sources != len(problem.sources):
            earlier = None  # a survey has had its first value since
        fitted = Fitter(problem).fit(None if earlier is None else earlier.unknowns)
        seen.memory[stock] = _Fit(fitted, len(problem.sources))
        estimates.append(_estimate(data, problem, fitted, outlook))
    return estimates


@dataclass(frozen=True)
class _Fit:
    unknowns: Array
    sources: int


def _own(setting: Any, stock: str) -> Any:
    """A setting that may be a table by stock."""
    if not isinstance(setting, Mapping):
        return setting
    if stock not in setting:
        raise LookupError(f"a setting is given for {', '.join(setting)}, but not for {stock}")
    return setting[stock]


def _mortality(data: StockData, stated: float | list[float] | None) -> Array:
    """[year, age]"""
    if stated is None:
        return data.biology(data.at_age.mortality)
    return np.tile(for_ages(stated, data.ages, "mortality"), (len(data.years), 1))


def _estimate(data: StockData, problem: Problem, fitted: Array, outlook: Outlook) -> Estimate:
    """A replicate whose fit failed has NaN for its biomass, and stand-ins for the rest, which no rule's answer keeps."""
    failed = np.isnan(fitted[:, 0])
    fitted = np.where(failed[:, None], 0, fitted)
    numbers = problem.numbers(fitted)
    if_open = problem.fishing_if_open(fitted) * data.caught
    fishing = if_open * problem.data.fished
    f_ages = outlook.f_ages or data.at_age.f_ages
    f = _overall(fishing, data.ages, f_ages)
    recent = if_open[:, :-1][:, -outlook.selectivity_years :].mean(axis=1)
    biomass = np.sum(numbers * np.moveaxis(data.fecundity, -1, 0), axis=-1)
    biomass[failed] = np.nan
    return Estimate(
        year=int(data.years[-1]),
        biomass=biomass[:, -1],
        f=f[:, -2],
        failed=failed,
        numbers=numbers[:, -1].T,
        mortality=problem.model.mortality[-1],
        selectivity=recent.T / _overall(recent, data.ages, f_ages),
        fecundity=data.fecundity[-1],
        catch_weight=problem.sources[0].weight[-1],
        f_before_spawning=data.at_age.f_before_spawning,
        recruits=_recruits(data, numbers[..., 0], outlook),
        history={
            "biomass": biomass.T,
            "recruits": numbers[..., 0].T,
            "f": f[:, :-1].T,
            "f_at_age": np.moveaxis(fishing[:, :-1], 0, -1),
        },
    )


def _overall(fishing: Array, ages: Array, f_ages: list[int] | tuple[int, int] | None) -> Array:
    """From F at age, on the last axis: its mean over `f_ages`, or else its highest value."""
    if f_ages is None:
        return fishing.max(axis=-1)
    first, last = f_ages
    if not ages[0] <= first <= last <= ages[-1]:
        raise ValueError(f"`f_ages` must rise from {ages[0]} or more to at most {ages[-1]}")
    return fishing[..., first - ages[0] : last - ages[0] + 1].mean(axis=-1)


def _recruits(data: StockData, estimated: Array, outlook: Outlook) -> Array | float:
    """The geometric mean over the chosen years that have been seen, [replicate]."""
    if outlook.recruits is not None:
        return outlook.recruits
    last_seen = data.seen.years[-1]
    first, last = outlook.recruits_from or (last_seen - outlook.recruit_years + 1, last_seen)
    chosen = (data.years >= first) & (data.years <= min(last, last_seen))
    if not chosen.any():
        raise ValueError(f"none of the years of `recruits_from` is fitted. The fit starts in {data.years[0]}")
    return np.exp(np.ascontiguousarray(np.log(estimated[:, chosen])).mean(axis=1))
