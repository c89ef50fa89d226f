"""The generator of future recruitment, from its settings and the stocks' histories."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from mse.base.arrays import Array
from mse.conditioning.conditioned import ConditionedStock, Strengths
from mse.conditioning.future_table import read_multipliers
from mse.conditioning.replicates import cycled
from mse.settings.documents import Document
from mse.settings.model_schema import FutureSpec
from mse.simulation.deviations import BlockRules, Blocks, Changed, Deviations, Given, Lognormal, Smoothed, Start


def future_deviations(
    spec: FutureSpec, stocks: dict[str, ConditionedStock], draws: int, document: Document
) -> Deviations:
    past = {name: stock.strengths for name, stock in stocks.items()}
    deviations: Deviations
    if spec.table:
        first, later = read_multipliers(spec.table, stocks)
        first = np.ones((1, len(stocks))) if first is None else first
        deviations = Given(np.moveaxis(cycled(later, draws), 0, -1), cycled(first, draws).T)
    elif spec.method == "lognormal":
        lognormal = _lognormal(spec, past, draws, document)
        deviations = replace(lognormal, start=_start(lognormal, spec, stocks)) if spec.carry_over else lognormal
    else:
        resampled = _blocks(spec, past, draws, document)
        deviations = _smoothed(resampled, spec, tuple(past), draws, document) if spec.smooth else resampled
    factors = tuple(stock.recruitment_factors for stock in stocks.values())
    changed = any(factor != 1 for own in factors for factor in own.values())
    return Changed(deviations, factors) if changed else deviations


def draws_first_cohort(spec: FutureSpec, name: str, stocks: dict[str, ConditionedStock]) -> bool:
    """Whether the future, rather than the history, gives this stock its first projected cohort."""
    stock = stocks[name]
    source = stock.first_cohort.source
    if spec.table:
        return source != "known" and read_multipliers(spec.table, stocks).first is not None
    if not spec.carry_over:
        return False
    if source == "drawn":  # which is already random, but knows nothing of the cohort before it
        return spec.method == "lognormal" and bool(
            np.any(spec.autocorrelation.get(name, stock.strengths.autocorrelation))
        )
    return source == "curve"


def _start(series: Lognormal, spec: FutureSpec, stocks: dict[str, ConditionedStock]) -> Start:
    """The AR(1)'s distribution in the first projected year, given the last cohort that each history knows."""
    mean = np.zeros(series.sd.shape)
    sd = np.ones(series.sd.shape)
    for s, (name, stock) in enumerate(stocks.items()):
        cohort = stock.first_cohort
        if draws_first_cohort(spec, name, stocks):
            known, years = cohort.last_known, cohort.years_since
        else:
            known, years = cohort.multiplier, 0
        if known is None:
            continue
        known = cycled(known, len(mean[s]))
        usable = (known > 0) & (series.sd[s] > 0)  # a cohort of no fish has no log to go on from
        deviation = np.log(np.where(usable, known, 1)) - series.log_mean[s]
        carried = usable * series.autocorrelation[s] ** years
        mean[s] = carried * deviation / np.where(usable, series.sd[s], 1)
        sd[s] = np.sqrt(1 - carried**2)
    return Start(mean, sd)


def _lognormal(spec: FutureSpec, past: dict[str, Strengths], draws: int, document: Document) -> Lognormal:
    def by_draw(values: list[Array | float]) -> Array:
        return np.array([cycled(np.atleast_1d(value), draws) for value in values], dtype=float)

    sd = by_draw([spec.sd.get(name, stock.sd) for name, stock in past.items()])
    log_means = {"mean": -(sd**2) / 2, "history": by_draw([s.log_correction for s in past.values()]), "none": 0 * sd}
    autocorrelation = by_draw([spec.autocorrelation.get(name, stock.autocorrelation) for name, stock in past.items()])
    if not np.ptp(autocorrelation, axis=1).any():
        autocorrelation = autocorrelation[:, 0]
    log_mean = log_means[spec.correction or "mean"]
    deviations = Lognormal(tuple(past), sd, log_mean, autocorrelation, spec.correlation, spec.clip)
    try:
        deviations.factors()
    except np.linalg.LinAlgError:
        cure = "Weaken it, or make the stocks' autocorrelations more alike."
        raise document.place("future", "correlation").error("no series can have these correlations", cure) from None
    return deviations


def _blocks(spec: FutureSpec, past: dict[str, Strengths], draws: int, document: Document) -> Blocks:
    offered = [own.years[:-1] if own.last_is_provisional and not spec.years else own.years for own in past.values()]
    shared = sorted(set.intersection(*(set(years.tolist()) for years in offered)))
    years = np.array([year for year in shared if not spec.years or spec.years[0] <= year <= spec.years[1]])
    if len(years) < spec.block or (spec.years and (spec.years[0] < shared[0] or spec.years[1] > shared[-1])):
        cure = f"Choose at least {spec.block} of the years {shared[0]} to {shared[-1]}." if shared else "Use lognormal."
        raise document.place("future", "years").error("the history has no such years to resample", cure)
    if outside := [year for year in spec.strong_years if year not in years]:
        raise document.place("future", "strong_years").error(f"{outside[0]} is not resampled", "Remove it.")
    multipliers = []
    for stock in past.values():
        values = stock.values[:, np.isin(stock.years, years)]
        scales = {"history": np.exp(stock.log_correction)[:, None], "mean": 1 / values.mean(axis=1, keepdims=True)}
        multipliers.append(values * scales.get(spec.correction or "history", 1))
    most = {
        key: value
        for key in ("max_strong", "max_episode", "max_exceptional")
        if (value := getattr(spec, key)) is not None
    }
    strong, exceptional = (
        tuple(np.isin(years, listed).tolist()) for listed in (spec.strong_years, spec.exceptional_years)
    )
    rules = BlockRules(spec.block, strong, exceptional, spec.quiet_years, min_gap=spec.min_gap, **most)
    if not len(rules.starts(0)):
        raise document.place("future", "quiet_years").error("every run of years has a strong one", "Shorten `block`.")
    rows = draws if any(len(own) > 1 for own in multipliers) else 1
    return Blocks(np.array([cycled(own, rows) for own in multipliers]), rules)


def _smoothed(resampled: Blocks, spec: FutureSpec, stocks: tuple[str, ...], draws: int, document: Document) -> Smoothed:
    """With the bandwidth of Silverman's rule of thumb: 0.9 min(sd, IQR / 1.34) n^-0.2."""
    count = resampled.multipliers.shape[-1]
    if count < 2 or not resampled.multipliers.all():
        cure = "Choose two or more `years` that all have recruits."
        raise document.place("future", "smooth").error("these residuals cannot be smoothed", cure)
    logs = np.log(resampled.multipliers)
    lower, upper = np.quantile(logs, [0.25, 0.75], axis=-1)
    bandwidth = 0.9 * np.minimum(logs.std(axis=-1, ddof=1), (upper - lower) / 1.34) * count**-0.2
    if spec.correction == "mean":
        resampled = Blocks(resampled.multipliers * np.exp(-(bandwidth[..., None] ** 2) / 2), resampled.rules)
    return Smoothed(resampled, stocks, cycled(bandwidth.T, draws).T)
