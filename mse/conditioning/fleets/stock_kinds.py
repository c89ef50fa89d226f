"""What fleets need to know of each kind of stock, in each stretch of its future."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from mse.base.arrays import TINY, Array
from mse.conditioning.at_age_stock import AtAgeConditioner
from mse.conditioning.changes import periods
from mse.conditioning.conditioned import Conditioner
from mse.conditioning.driven_by_f.conditioner import DrivenConditioner
from mse.conditioning.fleets.curves import Classes
from mse.conditioning.parameter_set import Values
from mse.conditioning.structured.age_model import AgeModel
from mse.conditioning.structured.age_problem import AgeProblem
from mse.conditioning.structured.age_schedules import changed_model, size_sums
from mse.conditioning.structured.conditioner import CohortConditioner
from mse.conditioning.structured.model import BlockShape
from mse.population.gear import CatchLengths, Gear
from mse.settings.model_schema import SizesSpec
from mse.settings.stock_schema import AgeChangeSpec


class Stretch(NamedTuple):
    """The fleets' gear under some changes, and the lengths of the fish that it meets."""

    gears: dict[str, Gear]
    lengths: CatchLengths | None = None


class AgedStock:
    """A stock with ages but no lengths. Its fleets' weights are their own, or else the stock's."""

    def __init__(self, classes: Classes, in_force: dict[int, Sequence[Any]]) -> None:
        self.classes = classes
        self.periods = in_force  # the changes in force from each projected year

    def stretch(self, gears: dict[str, Gear], changes: Sequence[AgeChangeSpec]) -> Stretch:
        """Stated weights follow a change's `weight_factor`, and every fleet obeys its `min_age`."""
        heavier = float(np.prod([change.weight_factor for change in changes]))
        youngest = [change.min_age for change in changes if change.min_age is not None]
        fished = (self.classes.class_ages[None] >= youngest[-1]) * 1.0 if youngest else None
        return Stretch(
            {name: replace(_reweighed(gear, heavier), fished_classes=fished) for name, gear in gears.items()}
        )


class GrowingStock(AgedStock):
    """A stock of the kind `age`. Each gear is made complete, so that a minimum size can be laid on it."""

    def __init__(self, problem: AgeProblem, values: Callable[[], Values], sizes: SizesSpec) -> None:
        """`values` gives each draw's parameters, and may need a fit."""
        ages = np.arange(problem.spec.ages[0], problem.spec.ages[1] + 1)
        self.has_lengths = problem.spec.has_lengths
        classes = Classes(ages, lengths=np.array(problem.shape.classes)) if self.has_lengths else Classes(ages)
        super().__init__(classes, dict(problem.periods))
        self.values = values
        self.sizes = sizes
        self.shape = problem.shape

    def stretch(self, gears: dict[str, Gear], changes: Sequence[Any]) -> Stretch:
        model, block = changed_model(self.shape, self.values(), changes)
        elapsed = self.shape.catch_time
        survival = np.exp(-model.mortality * elapsed) + np.zeros(len(model.ages))
        sums = size_sums(model.classes, self.sizes)[None]
        lengths = CatchLengths(self.shape.classes, model.key(elapsed), model.class_weight, survival, sums)
        changed = super().stretch(gears, changes).gears
        complete = {name: self._complete(gear, model, block, lengths) for name, gear in changed.items()}
        return Stretch(complete, lengths if self.has_lengths else None)

    def _complete(self, gear: Gear, model: AgeModel, block: BlockShape, lengths: CatchLengths) -> Gear:
        selectivity, retention = gear.selectivity, gear.retention
        if selectivity is None:
            selectivity = _own_selectivity(model, block, lengths)
        if retention is None:
            is_own = gear.selectivity is None and self.shape.discards_by_age
            retention = np.array(model.retention(block) + np.zeros((1, 1, 1))) if is_own else np.ones((1, 1, 1))
        weight = model.weight_at_age(self.shape.catch_time)
        if selectivity.shape[-1] > 1:  # the fish caught are not the average ones of their age
            caught = lengths.key * selectivity
            weight = np.sum(caught * lengths.weight, axis=-1) / (caught.sum(axis=-1) + TINY)
        until_pulse = 1 if self.shape.baranov else lengths.survival
        return replace(
            gear,
            selectivity=selectivity,
            retention=retention,
            landed_weight=until_pulse * (weight if gear.landed_weight is None else gear.landed_weight),
            discarded_weight=until_pulse * (weight if gear.discarded_weight is None else gear.discarded_weight),
        )


def aged_stock(conditioner: Conditioner) -> AgedStock | None:
    """None for a stock whose ages fleets cannot name."""
    if isinstance(conditioner, AtAgeConditioner):
        return AgedStock(Classes(conditioner.table.ages, tuple(conditioner.table.sexes)), dict(conditioner.periods))
    if isinstance(conditioner, CohortConditioner) and isinstance(conditioner.problem, AgeProblem):
        return GrowingStock(conditioner.problem, conditioner.parameter_values, conditioner.setting.sizes)
    if isinstance(conditioner, DrivenConditioner):
        if curves := conditioner.unfished.curves:
            return GrowingStock(curves[0], lambda: curves[1], conditioner.setting.sizes)
        dynamics = conditioner.unfished.dynamics
        changes = periods(conditioner.spec.changes, int(conditioner.years[-1]) + 1, conditioner.setting.where)
        return AgedStock(Classes(dynamics.recruit_age + np.arange(dynamics.numbers.shape[1])), dict(changes))
    return None


def _own_selectivity(model: AgeModel, block: BlockShape, lengths: CatchLengths) -> Array:
    """That of a block of the stock's own fishery, with its youngest age and its scale."""
    vulnerability = model.gear(block).vulnerability[..., None]
    if not block.selectivity.by_length:
        return vulnerability
    curve = model.curve(block.selectivity, model.p[f"fishery.{block.name}.offset"])
    return curve * vulnerability / (np.sum(curve * lengths.key, axis=-1, keepdims=True) + TINY)


def _reweighed(gear: Gear, factor: float) -> Gear:
    return replace(
        gear,
        landed_weight=None if gear.landed_weight is None else gear.landed_weight * factor,
        discarded_weight=None if gear.discarded_weight is None else gear.discarded_weight * factor,
    )
