"""An age-structured stock's biology and fishery in each stretch of the future."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from mse.base.arrays import NUMPY, Array
from mse.conditioning.parameter_set import Values
from mse.conditioning.structured.age_model import AgeModel, Shape
from mse.conditioning.structured.model import BlockShape
from mse.population.age_dynamics import Schedule
from mse.settings.age_schema import AgeStockSpec, ChangeSpec
from mse.settings.model_schema import SizesSpec


def changed_model(shape: Shape, p: Values, changes: Sequence[ChangeSpec]) -> tuple[AgeModel, BlockShape]:
    """The model of the end of the history under these changes in order, and the block of its fishery that then holds."""
    block = shape.blocks[-1]
    changed = dict(p)
    for change in changes:
        if change.fishery is not None:
            block = next(other for other in shape.blocks if other.name == change.fishery)
            changed[f"fishery.{block.name}.min_age"] = p[f"fishery.{block.name}.min_age"]
        if change.min_age is not None:
            changed[f"fishery.{block.name}.min_age"] = np.array([change.min_age])
        for factor in ("mortality_factor", "length_factor"):
            changed[factor] = changed[factor] * getattr(change, factor)
        changed["growth.weight_scale"] = changed["growth.weight_scale"] * change.weight_factor
    return AgeModel(NUMPY, shape, changed), block


def size_sums(lengths: Array, sizes: SizesSpec) -> Array:
    """What a fish of each length adds to the sums of sizes, [length, row]."""
    groups = [(lengths >= group.min) & (lengths <= group.max) for group in sizes.groups.values()]
    return np.array([lengths**0, lengths, lengths**2, *groups]).T


def schedule(spec: AgeStockSpec, shape: Shape, p: Values, changes: list[ChangeSpec], sizes: SizesSpec) -> Schedule:
    """The biology and fishery of the end of the history, under these changes in order."""
    model, block = changed_model(shape, p, changes)
    gear = model.gear(block)
    by_retention = shape.discards_by_age or spec.msy_yield == "before_kill_ratio"
    surveys = [survey for survey in shape.surveys if spec.surveys[survey.name].projected]
    sizes_at_age = gear.lengths @ size_sums(model.classes, sizes)
    return Schedule(
        mortality=model.mortality,
        fecundity=model.fecundity(),
        vulnerability=gear.vulnerability,
        catch_weight=gear.catch_weight,
        landed_weight=gear.landed_weight if by_retention else gear.catch_weight,
        surveys={survey.name: model.survey_weight(survey) for survey in surveys},
        fishing_before_surveys={survey.name: survey.fishing_before for survey in surveys},
        sizes=sizes_at_age.swapaxes(1, 2) if spec.has_lengths else None,
        fishing_before_spawning=np.full((1, len(model.ages)), spec.fished_first) if shape.fished_first else None,
    )
