"""Conditions an age-structured or delay-difference stock: from its priors alone, or by a fit if it has data."""

from __future__ import annotations

from functools import cached_property, partial

import numpy as np

from mse.base.arrays import NUMPY, Array
from mse.base.deferred import deferred
from mse.conditioning.assessment import AgeFit, Assessment, LengthFit, status_quantities, yield_warnings
from mse.conditioning.cache import Fit, cached
from mse.conditioning.conditioned import ConditionedStock, Setting
from mse.conditioning.parameter_set import Values
from mse.conditioning.structured.age_model import AgeModel
from mse.conditioning.structured.data import FitData, fit_inputs
from mse.conditioning.structured.draws import FEWEST_SURVIVING, from_priors, rerun
from mse.conditioning.structured.handover import hand_over, survey_of
from mse.conditioning.structured.likelihood import Comparison, index_sd, source_name
from mse.conditioning.structured.problem import Draws, Problem
from mse.conditioning.surveys import scatter_catchability
from mse.population.equilibrium import replacement_yield

# These import JAX, which a stated stock and a cached fit do without.
fit = deferred("mse.conditioning.structured.fit", "fit")
peeled_biomass = deferred("mse.conditioning.structured.fit", "peeled_biomass")


class CohortConditioner:
    """`conditioned.Conditioner` describes its public methods."""

    def __init__(self, problem: Problem, setting: Setting) -> None:
        self.problem = problem
        self.setting = setting
        self.past = problem.past
        self.shape, self.data = fit_inputs(problem)
        has_data = self.shape.indices or self.shape.lengths or self.shape.ages or problem.estimates_rates
        self.fits = bool(len(problem.parameters.free) and has_data)
        if self.fits and problem.spec.depletion:
            cure = "Give `recruitment.r0` a start instead, or fit nothing: no lengths or `catch_sd`, and fit = false."
            raise problem.where("depletion").error("a stated depletion leaves nothing to fit", cure)
        if self.fits and not problem.spec.recruitment.sd.fixed and setting.conditioning.method in ("mode", "normal"):
            cure = 'Fix it, or set conditioning.method = "laplace".'
            raise problem.where("recruitment", "sd").error("a joint mode cannot estimate this sd", cure)

    def stock(self) -> ConditionedStock:
        return hand_over(self.problem, self._draws, self._best, self.setting.sizes, self._warnings)

    def parameter_values(self) -> Values:
        """Every value of the model, with a first axis of draws."""
        return self.problem.values(self._draws["parameters"])

    def assess(self, peels: int) -> Assessment:
        draws = self._draws
        best = np.median(draws["parameters"], axis=0) if self._best is None else self._best
        comparison = Comparison(NUMPY, self.shape, self._weighted_data, best)
        drawn = self._quantities(draws)
        estimates = drawn
        if self.fits:
            drawn = drawn | self._with_error_of_q(drawn)
        if self.fits and not self._fit.arrays["by_medians"]:
            at_mode, _ = rerun(self.problem, best[None])
            estimates = self._quantities(at_mode)
        return Assessment(
            years=self.past.years,
            quantities={name: (float(np.median(estimates[name])), values) for name, values in drawn.items()},
            series={
                "Spawning biomass": draws["spawning"],
                "Harvest rate": draws["rate"],
                "Recruits": draws["recruits"],
            },
            best=comparison.past.spawning[:-1],
            indices=self._index_fits(comparison),
            diagnostics=self._fit.diagnostics,
            warnings=self._warnings + yield_warnings(estimates["replacement_yield"]),
            peels=[self._peel(best, years) for years in range(1, peels + 1) if self.fits],
            lengths=self._length_fits(comparison),
            ages={
                source_name("ages", ages.shape.source): AgeFit(ages.data.ages, self.past.years, ages.residuals())
                for ages in comparison.ages()
            },
            curves=_curves(comparison.model) if isinstance(comparison.model, AgeModel) else {},
        )

    def _index_fits(self, comparison: Comparison) -> dict[str, tuple[Array, Array]]:
        """Each index as observed and as predicted, [year]."""
        problem = self.problem
        model = comparison.model
        fits = {}
        for survey in problem.shape.surveys:
            if problem.surveys[survey.name].index:
                biomass = model.survey_biomass(survey, comparison.past)
                catchability = survey_of(problem, model, survey, {f"survey.{survey.name}": biomass[None]}).catchability
                label = survey.name if survey in self.shape.indices and self.fits else f"{survey.name} (not fitted)"
                fits[label] = (self.past.indices[survey.name], catchability * model.response(survey, biomass))
        return fits

    def _length_fits(self, comparison: Comparison) -> dict[str, LengthFit]:
        fits = {}
        for (source, _), data in zip(self.shape.lengths, self.data.lengths, strict=True):
            sampled = data.observed.any(axis=1)
            blank = np.where(data.present @ data.grouping > 0, 1, np.nan)
            observed = blank * data.observed
            predicted = blank * comparison.proportions(source, data)
            years = self.past.years[sampled]
            fits[source_name("lengths", source)] = LengthFit(data.centres, years, observed[sampled], predicted[sampled])
        return fits

    @property
    def _warnings(self) -> list[str]:
        return [*self.problem.warnings, *self._fit.warnings]

    @cached_property
    def _fit(self) -> Fit:
        if self.fits:
            return cached(self._inputs(), partial(fit, self.problem, self.shape, self.data, self.setting))
        return cached(self._inputs(), self._from_priors) if self.problem.spec.depletion else self._from_priors()

    def _from_priors(self) -> Fit:
        generator = np.random.default_rng(self.setting.seed)
        draws, survived = from_priors(self.problem, self.setting.conditioning.draws, generator)
        aim = "the catches and the depletion" if self.problem.spec.depletion else "the catches"
        lost = f"only {survived:.0%} of the draws could have given {aim}, so the rest were left out."
        draws["parameters"] = draws["parameters"][:, self.problem.parameters.free]
        return Fit(draws, {"share of draws that survive": survived}, [lost] if survived < FEWEST_SURVIVING else [])

    def _inputs(self) -> object:
        """All that a fit depends on. How an unfitted survey errs is not part of it."""
        unfitted = [survey.name for survey in self.shape.model.surveys if survey not in self.shape.indices]
        idle = {f"surveys.{name}.{key}" for name in unfitted for key in ("sd", "power", "contraction")}
        data = self.data._replace(
            constants={key: value for key, value in self.data.constants.items() if key not in idle}
        )
        settings = self.setting.conditioning.model_dump(exclude={"in_order"})
        return (
            self.shape,
            data,
            settings,
            self.setting.seed,
            self.problem.spec.starts,
            self.problem.status * bool(self.problem.spec.depletion),
        )

    def _whole(self, free: Array) -> Array:
        """Parameter vectors, from the values of the free parameters."""
        vectors = np.tile(self.data.priors.initial, (*free.shape[:-1], 1))
        vectors[..., self.problem.parameters.free] = free
        return vectors

    @cached_property
    def _draws(self) -> Draws:
        return self._fit.arrays | {"parameters": self._whole(self._fit.arrays["parameters"])}

    @property
    def _weighted_data(self) -> FitData:
        return self.data.reweighted(self._fit.arrays["age_factors"]) if self.fits else self.data

    @property
    def _is_marginal(self) -> bool:
        return bool(self._fit.arrays["is_marginal"])

    @property
    def _best(self) -> Array | None:
        return self._whole(self._fit.arrays["best"]) if self.fits else None

    def _peel(self, best: Array, years: int) -> Array:
        """Spawning biomass, [year], fitted without this many last years."""

        def compute() -> Fit:
            spawning = peeled_biomass(self.problem, self.shape, self._weighted_data, best, years, self._is_marginal)
            return Fit({"spawning": spawning}, {}, [])

        return cached((self._inputs(), years), compute).arrays["spawning"]

    def _quantities(self, draws: Draws) -> dict[str, Array]:
        """What the table of estimates shows, each [draw]."""
        problem = self.problem
        parameters = problem.parameters
        kill_ratio = problem.spec.msy_kill_ratio
        dynamics = problem.dynamics(draws, self.setting.sizes)
        model = problem.model(draws["parameters"])
        status = problem.status
        quantities = status_quantities(dynamics, draws["spawning"][:, status], kill_ratio)
        if problem.spec.recruitment.steepness:
            quantities["steepness"] = model.p["recruitment.steepness"][:, 0]
        quantities |= {
            "harvest_rate": draws["rate"][:, status],
            "replacement_yield": replacement_yield(dynamics.steady(), draws["spawning"][:, -1]) / kill_ratio,
        }
        for survey in problem.shape.surveys:
            quantities[self._q_name(survey.name)] = survey_of(problem, model, survey, draws).catchability
        quantities |= {
            parameters.labels[i]: draws["parameters"][:, i]
            for i in parameters.free
            if parameters.labels[i] not in quantities
        }
        return quantities

    def _q_name(self, survey: str) -> str:
        return "q" if len(self.problem.shape.surveys) == 1 else f"q_{survey}"

    def _with_error_of_q(self, drawn: dict[str, Array]) -> dict[str, Array]:
        """A draw holds the catchability that fits it best. An interval also needs that estimate's own error."""
        values = self.parameter_values()
        wider = {}
        generator = np.random.default_rng([*self.setting.seed, 1])
        for survey, index in zip(self.shape.indices, self.data.indices, strict=True):
            name = self._q_name(survey.name)
            precision = np.sum(index.used / index_sd(np, survey, index, values) ** 2, axis=1)
            wider[name] = scatter_catchability(self.problem.surveys[survey.name], drawn[name], precision, generator)
        return wider


def _curves(model: AgeModel) -> dict[str, tuple[str, Array, Array]]:
    """The curves of selectivity and retention that are not flat: what x is, x, and y."""
    curves = {f"survey {s.name}": model.curve(s.selectivity) for s in model.shape.surveys}
    for block in model.shape.fleets or model.shape.blocks:
        prefix = f"fishery.{block.name}"
        selected = model.curve(block.selectivity, model.p[f"{prefix}.offset"])
        old_enough = 1 if block.selectivity.by_length else (model.ages >= model.p[f"{prefix}.min_age"])[:, None]
        curves |= {f"fishery {block.name}": selected * old_enough, f"retention {block.name}": model.retention(block)}
    return {
        name: ("Age", model.ages, curve[:, 0]) if curve.shape[1] == 1 else ("Length", model.classes, curve[0])
        for name, curve in curves.items()
        if np.ptp(curve) > 0
    }
