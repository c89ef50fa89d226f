"""A delay-difference stock's settings as the model's shape and numbers, and its draws as dynamics."""

from __future__ import annotations

import numpy as np

from mse.base.arrays import NUMPY, Array
from mse.conditioning.past_data import Where
from mse.conditioning.structured.delay_model import DelayModel, DelayShape
from mse.conditioning.structured.model import SurveyShape
from mse.conditioning.structured.problem import Draws, Problem
from mse.population.biomass import DelayDynamics
from mse.settings.biomass_schema import DelayStockSpec
from mse.settings.model_schema import SizesSpec


class DelayProblem(Problem):
    def __init__(self, spec: DelayStockSpec, where: Where) -> None:
        super().__init__(spec, spec.surveys, spec.recruit_age, where)
        multiplier, years = spec.catch_multiplier, self.past.years
        first, last = multiplier.years if multiplier else (0, 0)
        if multiplier and not years[0] <= first <= last <= years[-1]:
            cure = f"Choose years from {years[0]} to {years[-1]}."
            raise where("catch_multiplier", "years").error("these years are outside the history", cure)
        self.add("", spec, catch_multiplier=multiplier.factor if multiplier else 1)
        self.constants["misreported"] = ((years >= first) & (years <= last)) * 1.0
        self.shape = DelayShape(spec.recruit_age, spec.recruitment.curve, tuple(map(SurveyShape, spec.surveys)))
        self.settle()

    def dynamics(self, draws: Draws, sizes: SizesSpec) -> DelayDynamics:
        model = DelayModel(NUMPY, self.shape, self.values(draws["parameters"]))
        b0: Array = model.b0[:, 0]
        survival, intercept, slope, weight = (np.ravel(value) for value in (model.survival, *model.growth))
        earlier, curve = self.earlier_spawning(model.p, draws, b0), self.stock_recruit(model.p, b0)
        biomass, numbers, highest = draws["numbers"][:, 2], draws["numbers"][:, 1], self.spec.max_harvest_rate
        return DelayDynamics(biomass, numbers, earlier, survival, intercept, slope, weight, curve, highest)
