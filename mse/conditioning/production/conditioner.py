"""Conditions a production stock."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from mse.base.arrays import NUMPY, Array
from mse.base.deferred import deferred
from mse.conditioning.assessment import Assessment, with_medians, yield_warnings
from mse.conditioning.cache import Fit, cached
from mse.conditioning.conditioned import ConditionedStock, FirstCohort, Setting, Strengths
from mse.conditioning.production.model import Production
from mse.conditioning.production.problem import ProductionProblem
from mse.conditioning.surveys import future_survey
from mse.population.biomass import ProductionDynamics
from mse.settings.biomass_schema import ProductionStockSpec
from mse.simulation.model import Survey

fit = deferred("mse.conditioning.production.fit", "fit")  # it imports JAX, which a cached fit does without

_PRIOR_DRAWS = 20_000  # for the figure of priors beside posteriors
_USUAL_ZONES = (0.4, 0.8)  # of B_MSY, for the Kobe plot of a stock whose reference points have another basis


class ProductionConditioner:
    fits = True

    def __init__(self, spec: ProductionStockSpec, setting: Setting) -> None:
        if setting.conditioning.method not in (None, "nuts"):
            cure = "Its mode says little, since the process errors can shrink to nothing. Use the method nuts."
            raise setting.where("kind").error("a production model is only sampled", cure)
        self.setting = setting
        self.problem = ProductionProblem(spec, setting)
        self.past = self.problem.past

    def stock(self) -> ConditionedStock:
        """The posterior draws, each moved on to the first projected year with a process error of its own."""
        model = self._model
        k = model.p["k"][:, 0]
        process_sd = model.p["process_sd"][:, 0]
        log_correction = model.log_correction[:, 0]
        next_error = np.exp(process_sd * self._fit.arrays["next_error"] + log_correction)
        biomass = k * model.expected[:, -1] * next_error
        last_error = np.exp(model.errors[:, -1] + log_correction) if model.errors.size else None
        shape = model.p["shape"][:, 0]
        # Earlier periods of a survey are on another scale, so procedures see only its last.
        last_periods = {period.survey: period.index for period in self.problem.periods}
        return ConditionedStock(
            dynamics=ProductionDynamics(biomass, model.r[:, 0], k, shape, self.problem.spec.max_harvest_rate),
            draws=len(k),
            past=replace(self.past, indices=last_periods),
            spawning=model.biomass,
            rate=self.past.killed / model.biomass,
            surveys=self._future_surveys(),
            strengths=Strengths(process_sd, self.past.years[1:], np.exp(model.errors), log_correction),
            first_cohort=FirstCohort(next_error, "drawn", last_error),
            warnings=self._fit.warnings,
        )

    def assess(self, peels: int) -> Assessment:
        """Describe the fit, with a retrospective analysis of this many years."""
        model = self._model
        rate = self.past.killed / model.biomass  # [draw, year], like the next two
        b_over_bmsy = model.biomass / model.b_msy
        f_over_fmsy = rate * model.p["shape"] / model.r
        surplus = np.maximum(model.growth[:, -1], 0) * model.p["k"][:, 0]
        quantities = {
            **self._parameter_quantities(model),
            "biomass": model.biomass[:, -1],
            "depletion": model.depletion[:, -1],
            "b_over_bmsy": b_over_bmsy[:, -1],
            "f_over_fmsy": f_over_fmsy[:, -1],
            "replacement_yield": surplus / self.problem.spec.msy_kill_ratio,
        }
        for i, period in enumerate(self.problem.periods):
            quantities[f"q_{period.label}"] = self._fit.arrays["q"][:, i]

        warnings = self._fit.warnings + yield_warnings(surplus)
        peeled_biomass = []
        for years in range(1, peels + 1):
            peel = self._fit_without(years)
            warnings += [f"without the last {years} years, {warning}" for warning in peel.warnings]
            peeled_biomass.append(peel.arrays["biomass"][:-years])

        reference = self.problem.spec.reference
        zones = (reference.limit, reference.upper) if reference.basis == "b_msy" else _USUAL_ZONES
        return Assessment(
            years=self.past.years,
            quantities=with_medians(quantities),
            series={"Biomass": model.biomass, "Harvest rate": rate},
            best=self._fit.arrays["biomass"],
            indices=self._index_fits(),
            diagnostics=self._fit.diagnostics,
            warnings=warnings,
            peels=peeled_biomass,
            priors=self._prior_draws(),
            process_errors=model.errors,
            status=(b_over_bmsy, f_over_fmsy, zones),
        )

    def _future_surveys(self) -> dict[str, Survey]:
        """Those that go on, each as in its last period."""
        p = self._model.p
        surveys = {}
        for i, period in enumerate(self.problem.periods):  # a survey's last period comes last, and stays
            if period.spec.projected:
                surveys[period.survey] = future_survey(
                    period.spec,
                    period.index,
                    self.past.years,
                    self._model.biomass,
                    self.setting.where("surveys", period.survey),
                    timing=0,
                    catchability=self._fit.arrays["q"][:, i],
                    contracts_below=period.spec.contraction_below * p["k"][:, 0],
                    sd=p["sd"][:, i],
                    power=p["power"][:, i],
                    contraction=p["contraction"][:, i],
                )
        return surveys

    def _index_fits(self) -> dict[str, tuple[Array, Array]]:
        """Each index as observed, and its median prediction, [year]. A period takes over from its first survey."""
        by_period = np.median(np.exp(self._model.log_response) * self._fit.arrays["q"][..., None], axis=0)
        predicted: dict[str, Array] = {}
        for period, own in zip(self.problem.periods, by_period, strict=True):
            if period.spec.index:
                has_started = np.logical_or.accumulate(~np.isnan(period.index))
                predicted[period.survey] = np.where(has_started, own, predicted.get(period.survey, own))
        return {name: (self.past.indices[name], values) for name, values in predicted.items()}

    def _prior_draws(self) -> dict[str, Array]:
        """Of the quantities that the priors leave uncertain. B_MSY would only repeat K."""
        problem = self.problem
        vectors = problem.parameters.draw(np.random.default_rng(self.setting.seed), _PRIOR_DRAWS)
        quantities = self._parameter_quantities(Production(NUMPY, problem.shape, problem.data, vectors))
        return {name: draws for name, draws in quantities.items() if np.ptp(draws) > 0 and name != "b_msy"}

    def _parameter_quantities(self, model: Production) -> dict[str, Array]:
        """The parameters that are reported, and the reference points that follow from them, each [draw]."""
        p = model.p
        columns = {
            "r": model.r,
            "k": p["k"],
            "msy": model.r * model.b_msy / p["shape"] / self.problem.spec.msy_kill_ratio,
            "b_msy": model.b_msy,
            "shape": p["shape"],
            "initial_depletion": p["initial_depletion"],
            "process_sd": p["process_sd"],
        }
        quantities = {name: column[:, 0] for name, column in columns.items()}
        for i, period in enumerate(self.problem.periods):
            estimated = [key for key in ("power", "contraction") if not getattr(period.spec, key).fixed]
            for key in ("sd", *estimated):
                quantities[f"{key}_{period.label}"] = p[key][:, i]
        return quantities

    @cached_property
    def _fit(self) -> Fit:
        return self._fit_without(0)

    @cached_property
    def _model(self) -> Production:
        """At the posterior draws."""
        return Production(NUMPY, self.problem.shape, self.problem.data, self._fit.arrays["parameters"])

    def _fit_without(self, years: int) -> Fit:
        """The fit without the data of this many last years. The years themselves stay, so nothing is compiled again."""
        problem = self.problem
        kept = self.past.years <= self.past.years[-1] - years
        data = problem.data._replace(killed=problem.data.killed * kept, used=problem.data.used * kept)

        settings = self.setting.conditioning.model_dump(exclude={"method"})
        inputs = (problem.shape, problem.parameters.labels, data, settings, self.setting.seed, problem.spec.reweight)
        return cached(inputs, partial(fit, problem, data, self.setting))
