"""A delay-difference stock's settings as the model's shape and numbers, and its draws as dynamics."""

from __future__ import annotations

import numpy as np

from mse.base.arrays import NUMPY
from mse.conditioning.past_data import Where, check_within_history
from mse.conditioning.structured.delay_model import DelayModel, DelayShape
from mse.conditioning.structured.model import SurveyShape
from mse.conditioning.structured.problem import Draws, Problem
from mse.population.biomass import DelayDynamics
from mse.settings.biomass_schema import DelayStockSpec
from mse.settings.model_schema import SizesSpec


class DelayProblem(Problem):
    """Beside the common values, it has the factor on misreported catches, and a mask of their years."""

    def __init__(self, spec: DelayStockSpec, where: Where) -> None:
        super().__init__(spec, spec.surveys, spec.recruit_age, where)
        multiplier = spec.catch_multiplier
        years = self.past.years
        first, last = multiplier.years if multiplier else (0, 0)
        if multiplier:
            check_within_history(first, last, years, where("catch_multiplier", "years"))
        self.add("", spec, catch_multiplier=multiplier.factor if multiplier else 1)
        self.constants["misreported"] = ((years >= first) & (years <= last)) * 1.0
        self.shape = DelayShape(
            spec.recruit_age, spec.recruitment.curve, tuple(map(SurveyShape, spec.surveys)), spec.starts_fished
        )
        self.settle()

    def dynamics(self, draws: Draws, sizes: SizesSpec) -> DelayDynamics:
        model = DelayModel(NUMPY, self.shape, self.values(draws["parameters"]))
        recruits, numbers, biomass = draws["numbers"].T
        return DelayDynamics(
            biomass=biomass,
            numbers=numbers,
            recruits=recruits,
            earlier_spawning=self.earlier_spawning(model, draws),
            survival=np.ravel(model.survival),
            intercept=np.ravel(model.growth.intercept),
            slope=np.ravel(model.growth.slope),
            recruit_weight=np.ravel(model.growth.recruit_weight),
            recruitment=self.stock_recruit(model),
            max_rate=self.spec.highest_rate,
        )
