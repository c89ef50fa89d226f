"""The search for the best values, on trials whose answer is known."""

from dataclasses import dataclass
from types import SimpleNamespace

import numpy as np
import pytest

from mse.analysis.tuning.searches import best_values

SPACE = SimpleNamespace(keys=["catch"], low=np.array([0.0]), high=np.array([10.0]))


@dataclass
class Trial:
    """The chance of being safe falls from 0.96 by 0.002 for each unit of catch, and must be 0.95."""

    point: np.ndarray
    error: float

    @property
    def value(self):
        return self.point[0]

    @property
    def passes(self):
        return self.shortfall() == 0

    def shortfall(self, margin=0):
        return max(0.95 + margin * self.error - (0.96 - 0.002 * self.value), 0)


@pytest.mark.parametrize(("error", "catch", "by_luck"), [(0.002, 3, False), (0.007, 5, True)])
def test_a_margin_that_nothing_can_meet_does_not_cost_the_whole_catch(error, catch, by_luck):
    best, note = best_values(lambda points: [Trial(point, error) for point in points], SPACE, sign=1)
    assert best.value == pytest.approx(catch, abs=0.05)
    assert ("by luck" in note) == by_luck
