"""Conditions a production stock."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property

import numpy as np

from mse.base.arrays import NUMPY, Array
from mse.conditioning.assessment import Assessment
from mse.conditioning.cache import Fit, cached
from mse.conditioning.conditioned import ConditionedStock, Setting, Strengths
from mse.conditioning.production.model import Production
from mse.conditioning.production.problem import ProductionProblem
from mse.conditioning.surveys import future_survey
from mse.population.biomass import ProductionDynamics
from mse.settings.biomass_schema import ProductionStockSpec


class ProductionConditioner:
    fits = True

    def __init__(self, spec: ProductionStockSpec, setting: Setting) -> None:
        if setting.conditioning.method not in (None, "nuts"):
            cure = "Its mode says little, since the process errors can shrink to nothing. Use the method nuts."
            raise setting.where("kind").error("a production model is only sampled", cure)
        self.problem, self.setting = ProductionProblem(spec, setting), setting
        self.past = self.problem.past

    def stock(self) -> ConditionedStock:
        model, arrays, past, p = self._model, self._fit.arrays, self.past, self._model.p
        sd, correction, k = p["process_sd"][:, 0], model.log_correction[:, 0], p["k"][:, 0]
        biomass = k * model.expected[:, -1] * np.exp(sd * arrays["next_error"] + correction)
        dynamics = ProductionDynamics(biomass, model.r[:, 0], k, p["shape"][:, 0], self.problem.spec.max_harvest_rate)
        surveys, seen = {}, dict(past.indices)
        for i, period in enumerate(self.problem.periods):  # a survey's last period comes last, and stays
            seen[period.survey] = period.index  # earlier periods are on another scale, so procedures do not see them
            if period.spec.projected:
                draws = {key: p[key][:, i] for key in ("sd", "power", "contraction")}
                below = period.spec.contraction_below * k
                given = (
                    period.spec,
                    period.index,
                    past.years,
                    model.biomass,
                    self.setting.where("surveys", period.survey),
                )
                surveys[period.survey] = future_survey(
                    *given, 0, catchability=arrays["q"][:, i], contracts_below=below, **draws
                )
        strengths = Strengths(sd, past.years[1:], np.exp(model.errors), correction)
        history = (model.biomass, past.killed / model.biomass)
        return ConditionedStock(
            dynamics, len(k), replace(past, indices=seen), *history, surveys, strengths, self._fit.warnings
        )

    def assess(self, peels: int) -> Assessment:
        model, problem, q = self._model, self.problem, self._fit.arrays["q"]
        rate, quantities = self.past.killed / model.biomass, self._quantities(model)
        status = (model.biomass / model.b_msy, rate * model.p["shape"] / model.r)
        quantities |= {"biomass": model.biomass[:, -1], "depletion": model.depletion[:, -1]}
        quantities |= {"b_over_bmsy": status[0][:, -1], "f_over_fmsy": status[1][:, -1]}
        quantities["replacement_yield"] = np.maximum(model.growth[:, -1], 0) * model.p["k"][:, 0]
        quantities |= {f"q_{period.label}": q[:, i] for i, period in enumerate(problem.periods)}
        predicted = np.median(np.exp(model.log_response) * q[..., None], axis=0)
        indices: dict[str, tuple[Array, Array]] = {}
        for period, line in zip(problem.periods, predicted, strict=True):
            if period.spec.index:  # each period takes over from its first survey
                before = indices.get(period.survey, (line, line))[1]
                started = np.logical_or.accumulate(~np.isnan(period.index))
                indices[period.survey] = (self.past.indices[period.survey], np.where(started, line, before))
        vectors = problem.parameters.draw(np.random.default_rng(self.setting.seed), 20_000)
        prior = self._quantities(Production(NUMPY, problem.shape, problem.data, vectors))
        reference = problem.spec.reference
        return Assessment(
            years=self.past.years,
            quantities={name: (float(np.median(draws)), draws) for name, draws in quantities.items()},
            series={"Biomass": model.biomass, "Harvest rate": rate},
            best=self._fit.arrays["biomass"],
            indices=indices,
            diagnostics=self._fit.diagnostics,
            warnings=self._fit.warnings
            + [f"without the last {n} years, {w}" for n in range(1, peels + 1) for w in self._peel(n).warnings],
            peels=[self._peel(n).arrays["biomass"][:-n] for n in range(1, peels + 1)],
            priors={name: draws for name, draws in prior.items() if np.ptp(draws) > 0 and name != "b_msy"},
            process_errors=model.errors,
            status=(*status, (reference.limit, reference.upper) if reference.basis == "b_msy" else (0.4, 0.8)),
        )

    def _quantities(self, model: Production) -> dict[str, Array]:
        p = model.p
        columns = {"r": model.r, "k": p["k"], "msy": model.r * model.b_msy / p["shape"], "b_msy": model.b_msy}
        columns |= {key: p[key] for key in ("shape", "initial_depletion", "process_sd")}
        for i, period in enumerate(self.problem.periods):
            keys = ["sd", *(key for key in ("power", "contraction") if not getattr(period.spec, key).fixed)]
            columns |= {f"{key}_{period.label}": p[key][:, i:] for key in keys}
        return {name: values[:, 0] for name, values in columns.items()}

    @cached_property
    def _fit(self) -> Fit:
        return self._peel(0)

    @cached_property
    def _model(self) -> Production:
        return Production(NUMPY, self.problem.shape, self.problem.data, self._fit.arrays["parameters"])

    def _peel(self, years: int) -> Fit:
        problem, kept = self.problem, np.arange(len(self.past.years))[::-1] >= years
        data = problem.data._replace(killed=problem.data.killed * kept, used=problem.data.used * kept)

        def compute() -> Fit:
            from mse.conditioning.production.fit import fit

            return fit(problem, data, self.setting)

        settings = self.setting.conditioning.model_dump(exclude={"method"})
        return cached(
            (problem.shape, problem.parameters.labels, data, settings, self.setting.seed, problem.spec.reweight),
            compute,
        )
