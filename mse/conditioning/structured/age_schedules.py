"""An age-structured stock's biology and fishery in each stretch of the future."""

from __future__ import annotations

import numpy as np

from mse.base.arrays import NUMPY
from mse.conditioning.parameter_set import Values
from mse.conditioning.past_data import Where
from mse.conditioning.structured.age_model import AgeModel, Shape
from mse.population.age_dynamics import Schedule
from mse.settings.age_schema import AgeStockSpec, ChangeSpec
from mse.settings.model_schema import SizesSpec


def periods(spec: AgeStockSpec, first: int, where: Where) -> dict[int, list[ChangeSpec]]:
    """The changes in force from each projected year, counted from 0, in which they differ from the year before."""
    spans = []
    for name, change in spec.changes.items():
        start = 0 if change.first_year is None else change.first_year - first
        stop = np.inf if change.last_year is None else change.last_year + 1 - first
        if not 0 <= start < stop:
            cure = f"Changes are for the future: give years from {first} on, the earlier first."
            raise where("changes", name).error("the change's years are past or out of order", cure)
        spans.append((start, stop, change))
    turns = sorted({0, *(int(year) for span in spans for year in span[:2] if year < np.inf)})
    return {turn: [change for start, stop, change in spans if start <= turn < stop] for turn in turns}


def schedule(spec: AgeStockSpec, shape: Shape, p: Values, changes: list[ChangeSpec], sizes: SizesSpec) -> Schedule:
    block, changed = shape.blocks[-1], dict(p)
    for change in changes:
        if change.fishery is not None:
            block = next(other for other in shape.blocks if other.name == change.fishery)
            changed[f"fishery.{block.name}.min_age"] = p[f"fishery.{block.name}.min_age"]
        if change.min_age is not None:
            changed[f"fishery.{block.name}.min_age"] = np.array([change.min_age])
        for factor in ("mortality_factor", "length_factor"):
            changed[factor] = changed[factor] * getattr(change, factor)
    model = AgeModel(NUMPY, shape, changed)
    gear, lengths = model.gear(block), model.classes
    groups = [(lengths >= group.min) & (lengths <= group.max) for group in sizes.groups.values()]
    surveys = [survey for survey in shape.surveys if spec.surveys[survey.name].projected]
    sizes_at_age = gear.lengths @ np.array([lengths**0, lengths, lengths**2, *groups]).T
    return Schedule(
        mortality=model.mortality,
        fecundity=model.fecundity(),
        vulnerability=gear.vulnerability,
        catch_weight=gear.catch_weight,
        landed_weight=gear.landed_weight,
        surveys={survey.name: model.survey_weight(survey) for survey in surveys},
        sizes=sizes_at_age.swapaxes(1, 2),
    )
