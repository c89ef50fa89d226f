"""Surveys as the loop takes them."""

from __future__ import annotations

import numpy as np

from mse.base.arrays import Array
from mse.base.errors import Place
from mse.conditioning.past_data import sampling_variances
from mse.conditioning.priors import penalty, priors_of
from mse.population.selectivity import index_response, log_catchability
from mse.settings.parameters import Parameter
from mse.settings.stock_schema import SurveySpec
from mse.simulation.model import Survey

_EXTRA_SDS = np.geomspace(0.005, 3, 130)  # among which the most likely is found, to 5%


def catchability(spec: SurveySpec, residuals: Array, variances: Array, place: Place) -> Array:
    """Each draw's: as stated, or else the value that fits the index.

    `residuals` are the logs of the index over what it responds to. They and their variances are [draw, year surveyed].
    """
    stated = spec.catchability
    if stated is not None and stated.fixed:
        return np.array([stated.initial])
    if stated is not None and not residuals.size:
        raise place.error("there is no index to estimate this from", "Fix it, or give `index`.")
    weights = 1 / variances if spec.se else np.ones(residuals.shape[1])
    return np.exp(log_catchability(np, residuals, np.zeros(1), weights))


def _likeliest_extra_sd(spec: SurveySpec, residuals: Array, sampling: Array, place: Place) -> Array:
    """For a history that was not fitted to the index: each draw's most probable `sd`, given its residuals."""
    low, high = spec.sd.bounds
    candidates = np.unique(np.clip(_EXTRA_SDS, low, high))
    costs = []
    for sd, prior in zip(candidates, penalty(np, priors_of([spec.sd]), candidates), strict=True):
        variances = sampling + sd**2
        errors = residuals - np.log(catchability(spec, residuals, variances, place))[:, None]
        costs.append(prior + np.sum(np.log(variances) + errors**2 / variances, axis=1) / 2)
    return candidates[np.argmin(costs, axis=0)]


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

    is_made = ~np.isnan(index)
    made = years[is_made]
    residuals = np.log(index[is_made]) - np.log(response(is_made))
    sampling = sampling_variances(spec, years, index)[is_made]
    if spec.se and not spec.sd.fixed and "sd" not in draws:
        arrays["sd"] = _likeliest_extra_sd(spec, residuals, sampling, place)
    variances = arrays["sd"][:, None] ** 2 + sampling
    if spec.se:
        arrays["sd"] = np.sqrt(variances.mean(axis=1))
    if "catchability" not in arrays:
        arrays["catchability"] = catchability(spec, residuals, variances, place)
    if spec.carry_over and spec.autocorrelation and len(made):
        residual = residuals[:, -1] - np.log(arrays["catchability"])
        arrays["last_error"] = _in_sds(residual, np.sqrt(variances[:, -1]), spec.bias_correction)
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
