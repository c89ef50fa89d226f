"""The generator of future recruitment, from its settings and the stocks' histories."""

from __future__ import annotations

import numpy as np

from mse.base.arrays import Array
from mse.conditioning.conditioned import Strengths
from mse.settings.documents import Document
from mse.settings.model_schema import FutureSpec
from mse.simulation.deviations import BlockRules, Blocks, Lognormal


def future_deviations(
    spec: FutureSpec, past: dict[str, Strengths], draws: int, document: Document
) -> Lognormal | Blocks:
    return _blocks(spec, past, document) if spec.method == "blocks" else _lognormal(spec, past, draws, document)


def _lognormal(spec: FutureSpec, past: dict[str, Strengths], draws: int, document: Document) -> Lognormal:
    def by_draw(values: list[Array | float]) -> Array:
        return np.array([np.broadcast_to(value, draws) for value in values], dtype=float)

    sd = by_draw([spec.sd.get(name, stock.sd) for name, stock in past.items()])
    log_means = {"mean": -(sd**2) / 2, "history": by_draw([s.log_correction for s in past.values()]), "none": 0 * sd}
    autocorrelation = np.array([spec.autocorrelation.get(name, 0.0) for name in past])
    deviations = Lognormal(tuple(past), sd, log_means[spec.correction or "mean"], autocorrelation, spec.correlation)
    try:
        deviations.factors()
    except np.linalg.LinAlgError:
        cure = "Weaken it, or make the stocks' autocorrelations more alike."
        raise document.place("future", "correlation").error("no series can have these correlations", cure) from None
    return deviations


def _blocks(spec: FutureSpec, past: dict[str, Strengths], document: Document) -> Blocks:
    shared = sorted(set.intersection(*(set(stock.years.tolist()) for stock in past.values())))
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
    return Blocks(np.array(np.broadcast_arrays(*multipliers)), rules)
