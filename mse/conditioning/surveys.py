"""Surveys as the loop takes them."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from mse.base.arrays import Array
from mse.base.errors import Place
from mse.population.selectivity import index_response, log_catchability
from mse.settings.parameters import Parameter
from mse.settings.stock_schema import SurveySpec
from mse.simulation.model import Survey


def catchability(spec: SurveySpec, index: Array, response: Callable[[Array], Array], place: Place) -> Array:
    """Each draw's: as stated, or else the value that fits the index. `response` gives [draw, year] for a mask of years."""
    stated, made = spec.catchability, ~np.isnan(index)
    if stated is not None and stated.fixed:
        return np.array([stated.initial])
    if stated is not None and not made.any():
        raise place.error("there is no index to estimate this from", "Fix it, or give `index`.")
    return np.exp(log_catchability(np, np.log(index[made]), np.log(response(made)), made[made]))


def scatter_catchability(spec: SurveySpec, best: Array, precision: Array, generator: np.random.Generator) -> Array:
    """Draws about each draw's best catchability, given the index's precision for its log. A prior adds to that."""
    stated = spec.catchability or Parameter(start=1)
    if stated.fixed:
        return best
    if stated.lognormal:
        precision = precision + stated.lognormal[1] ** -2
    elif stated.normal:
        precision = precision + (best / stated.normal[1]) ** 2
    scattered = best * np.exp(generator.standard_normal(len(best)) / np.sqrt(precision))
    return np.clip(scattered, np.minimum(stated.bounds[0], best), np.maximum(stated.bounds[1], best))


def _in_sds(residual: Array, sd: Array, bias_correction: bool) -> Array:
    """A log residual as the standard normal error that would have made it. A survey without error has none."""
    centre = -(sd**2) / 2 if bias_correction else 0
    return (residual - centre) / np.where(sd > 0, sd, np.inf)


def future_survey(
    spec: SurveySpec, index: Array, years: Array, biomass: Array, place: Place, timing: float = 0, **draws: Array
) -> Survey:
    """`biomass` is what the survey met, [draw, year]. `draws` holds `contracts_below`, and whatever else was estimated."""
    stated = {key: getattr(spec, key).initial for key in ("sd", "power", "contraction")}
    arrays = {name: np.ravel(values).astype(float) for name, values in (stated | draws).items()}

    def response(chosen: Array | slice) -> Array:
        shape = (arrays[key][:, None] for key in ("power", "contraction", "contracts_below"))
        return index_response(np, biomass[:, chosen], *shape)

    if "catchability" not in arrays:
        arrays["catchability"] = catchability(spec, index, response, place)
    made = years[~np.isnan(index)]
    if spec.carry_over and spec.autocorrelation and len(made):
        last = years == made[-1]
        residual = np.log(index[last] / (arrays["catchability"] * response(last)[:, 0]))
        arrays["last_error"] = _in_sds(residual, arrays["sd"], spec.bias_correction)
    return Survey(
        **arrays,
        past=None if spec.index else arrays["catchability"][:, None] * response(slice(None)),
        timing=timing,
        carry_over=spec.carry_over,
        autocorrelation=spec.autocorrelation,
        bias_correction=spec.bias_correction,
        every=spec.every,
        last_made=int(made[-1] if len(made) else years[-1]),
        missed_chance=spec.missed_chance,
        missed_with=spec.missed_with,
        missed_years=tuple(spec.missed_years),
    )
