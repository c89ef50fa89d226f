"""The objective of a cohort model's fit, for NumPy and JAX alike."""

from __future__ import annotations

from typing import Any

from mse.base.arrays import Array, Backend
from mse.conditioning.parameter_set import Values, marked, unpack
from mse.conditioning.priors import penalty
from mse.conditioning.structured.age_likelihood import AgeComparison
from mse.conditioning.structured.data import FitData, FitShape, IndexData, LengthData, Source
from mse.conditioning.structured.model import NEAR_ZERO, Past, SurveyShape
from mse.population.selectivity import log_catchability

_UNTAKEN_CATCH = 1e4  # without this penalty, a fit can find a small stock that never paid for its catches
_EXTREME = 0.9  # of the highest harvest rate


class Comparison:
    """The model at one parameter vector, beside the data."""

    def __init__(self, backend: Backend, shape: FitShape, data: FitData, vector: Array) -> None:
        self.xp = backend.xp
        self.shape = shape
        self.data = data
        self.vector = vector
        self.model = shape.model.model(backend, data.constants | unpack(shape.layout, vector))
        self.past: Past = self.model.history()

    def log_index(self, survey: SurveyShape, data: IndexData) -> tuple[Array, Array]:
        """The predicted log index, and the log catchability in it."""
        xp = self.xp
        logs = xp.log(self.model.response(survey, self.model.survey_biomass(survey, self.past)) + NEAR_ZERO)
        fitted = log_catchability(xp, data.logs, logs, data.used / index_sd(xp, survey, data, self.model.p) ** 2)
        log_q = xp.where(data.catchability.free, fitted, xp.log(data.catchability.initial))
        return logs + log_q, log_q

    def proportions(self, source: Source, data: LengthData) -> Array:
        """Predicted proportions [year, group], over the cells that were observed."""
        if isinstance(source, SurveyShape):
            numbers = self.model.survey_lengths(source, self.past)
        else:
            numbers = self.model.fishery.landed_lengths(self.past, source)
        grouped = (numbers * data.present) @ data.grouping
        return grouped / (self.xp.sum(grouped, axis=1, keepdims=True) + NEAR_ZERO)

    def ages(self) -> list[AgeComparison]:
        """Each source of age data beside the model. Indices at age have a catchability for each, in place of a curve."""
        model = self.model
        compared = []
        for shape, data in zip(self.shape.ages, self.data.ages, strict=True):
            if not isinstance(shape.source, SurveyShape):
                numbers = model.fishery.landed_ages(self.past, shape.source)
            elif shape.likelihood == "lognormal":
                numbers = model.met_by(shape.source, self.past)
            else:
                numbers = model.survey_ages(shape.source, self.past)
            compared.append(AgeComparison(model.backend, shape, data, numbers, model.p))
        return compared

    def terms(self, density: bool = False) -> dict[str, Array]:
        """The parts of minus the log posterior."""
        xp = self.xp
        wanted = self.past.wanted
        terms = {"priors": self._priors(density)}
        for survey, index in zip(self.shape.indices, self.data.indices, strict=True):
            predicted, log_q = self.log_index(survey, index)
            sd = index_sd(xp, survey, index, self.model.p)
            terms[f"index {survey.name}"] = xp.sum(index.used * (xp.log(sd) + ((index.logs - predicted) / sd) ** 2 / 2))
            terms["priors"] = terms["priors"] + xp.sum(penalty(xp, index.catchability, xp.exp(log_q)))
        for (source, likelihood), lengths in zip(self.shape.lengths, self.data.lengths, strict=True):
            logs = xp.log(self.proportions(source, lengths) + 1e-12)
            terms[source_name("lengths", source)] = lengths.weight * _LIKELIHOODS[likelihood](
                xp, lengths.observed, logs
            )
        for ages in self.ages():
            terms[source_name("ages", ages.shape.source)] = ages.minus_log_likelihood()
        if "catches" in self.data.constants:
            terms["catches"] = self._catches()
        terms["untaken catch"] = _UNTAKEN_CATCH * xp.sum(xp.log((wanted + 1e-30) / (self.past.killed + 1e-30)) ** 2)
        # Eases the fit away from the corner at the highest rate, where there is no gradient to converge on.
        excess = xp.maximum(self.past.rate / self.model.p["max_harvest_rate"] - _EXTREME, 0)
        terms["extreme harvest rates"] = _UNTAKEN_CATCH * xp.sum(excess**3)
        return terms

    def _catches(self) -> Array:
        """Lognormal, where the rates are estimated."""
        xp = self.xp
        p = self.model.p
        used = (p["catches"] > 0) & (p["killed"] > 0)  # a retrospective analysis clears the last years of `killed`
        residuals = xp.log((p["catches"] + NEAR_ZERO) / (self.model.fishery.landings(self.past) + NEAR_ZERO))
        return xp.sum(used * (residuals / p["catch_sd"]) ** 2) / 2

    def _priors(self, density: bool) -> Array:
        """Where the sd of the cohort strengths is estimated, their priors have that sd."""
        xp = self.xp
        priors = self.data.priors
        if "recruitment.sd" in self.data.constants:
            return xp.sum(penalty(xp, priors, self.vector, density))
        sd = self.model.p["recruitment.sd"][0]
        is_cohort = marked(self.shape.layout, len(self.vector), "recruitment.strengths")
        priors = priors._replace(b=xp.where(is_cohort, sd, priors.b))
        return xp.sum(penalty(xp, priors, self.vector, density)) + is_cohort.sum() * xp.log(sd)


def index_sd(xp: Any, survey: SurveyShape, index: IndexData, p: Values) -> Array:
    """The sd of an index in the fit, [..., year]: its `fit_sd` or else the survey's own, with any standard errors."""
    sd = xp.where(index.sd > 0, index.sd, p[f"surveys.{survey.name}.sd"])
    return xp.sqrt(sd**2 + index.sampling_variances)


def source_name(kind: str, source: Source) -> str:
    """Such as `ages of survey trawl`."""
    if source is None:
        return f"{kind} of the catch"
    if isinstance(source, SurveyShape):
        return f"{kind} of survey {source.name}"
    return f"{kind} of fleet {source.name.removeprefix('fleets.')}"


def _multinomial(xp: Any, observed: Array, logs: Array) -> Array:
    """For a sample of one fish a year. Here and below, proportions and their predicted logs are [year, group]."""
    return -xp.sum(observed * logs)


def _adjusted_lognormal(xp: Any, observed: Array, logs: Array) -> Array:
    """Punt and Kennedy's (1997), with its sd at the conditional estimate. Cells with no fish are left out."""
    used = observed > 0
    log_observed = xp.log(xp.where(used, observed, 1))
    count = xp.sum(used)
    variance = xp.sum(observed * (log_observed - logs) ** 2) / xp.maximum(count, 1)
    return count * (xp.log(variance + 1e-12) + 1) / 2 - xp.sum(log_observed) / 2


def _multivariate_logistic(xp: Any, observed: Array, logs: Array) -> Array:
    """Schnute and Richards' (1995), with its sd at the conditional estimate. Cells with no fish are left out."""
    used = observed > 0
    residuals = used * (xp.log(xp.where(used, observed, 1)) - logs)
    cells = xp.sum(used, axis=1, keepdims=True)
    centred = residuals - used * xp.sum(residuals, axis=1, keepdims=True) / xp.maximum(cells, 1)
    count = xp.sum(xp.maximum(cells - 1, 0))
    return count * (xp.log(xp.sum(centred**2) / xp.maximum(count, 1) + 1e-12) + 1) / 2


_LIKELIHOODS = {
    "multinomial": _multinomial,
    "adjusted_lognormal": _adjusted_lognormal,
    "multivariate_logistic": _multivariate_logistic,
}
