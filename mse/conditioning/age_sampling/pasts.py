"""Each kind of stock's past at age, and what its samples select in the future."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from mse.base.arrays import NUMPY, TINY, Array
from mse.conditioning.at_age_stock import history
from mse.conditioning.at_age_stock.biology import leaves_out_discards
from mse.conditioning.parameter_set import Values
from mse.conditioning.structured.age_model import AgeModel
from mse.conditioning.structured.age_problem import AgeProblem
from mse.conditioning.structured.age_schedules import changed_model
from mse.conditioning.structured.model import BlockShape
from mse.formats.at_age import AtAge
from mse.management.ages import CATCH
from mse.settings.imported_schema import AtAgeStockSpec
from mse.simulation.ages.design import AgeSampling, Design, Fish, Selection


def of_table(spec: AtAgeStockSpec, table: AtAge, designs: dict[str, Design], starts: Sequence[int]) -> AgeSampling:
    """`starts` are those of the future's schedules. A survey selects the ages as its index does, apart from weight."""
    values = history.by_class(table)
    surveys = {name: spec.surveys[name] for name in designs if name != CATCH}
    selectivity = {}
    for name, survey in surveys.items():
        weight = values.get("weight", values["catch_weight"]) if survey.weighed else 1
        selectivity[name] = (values[survey.per_fish] / (weight + TINY))[:, -spec.recent_years :].mean(axis=1)
    fished_first = np.broadcast_to(values.get("fishing_before_spawning", 0.0), values["numbers"].shape)
    return AgeSampling(
        ages=table.ages,
        draws=table.draws,
        designs=designs,
        past=Fish(
            numbers=values["numbers"],
            mortality=values["mortality"],
            fishing=values["fishing_mortality"],
            fecundity=history.fecundity_at_start(values, history.class_ages(table)),
            kept=np.ones((1, 1, 1)),
            kept_weight=values["landed_weight" if leaves_out_discards(spec, table) else "catch_weight"],
            selectivity={name: each[:, None] for name, each in selectivity.items()},
            per_fish={name: values[survey.per_fish] for name, survey in surveys.items()},
        ),
        selections=dict.fromkeys(starts, Selection(selectivity)),
        baranov=True,
        pulse_time=0,
        f_before_spawning=fished_first[:, -1].reshape(-1, len(table.ages)).mean(axis=0),
        f_ages=(spec.f_ages[0], spec.f_ages[1]) if spec.f_ages else None,
        counts_discards=True,
    )


def of_age_model(problem: AgeProblem, p: Values, designs: dict[str, Design]) -> AgeSampling:
    """At these draws of the parameters."""
    shape = problem.shape
    model = AgeModel(NUMPY, shape, p)
    past = model.history()
    fishery = model.fishery
    selectivity = _selection(model, shape.blocks[0], designs).selectivity
    landed_weight = fishery.landed_weight * np.exp(model.yearly.mortality * shape.pulse_time)

    def yearly(values: Array) -> Array:
        """[draw, year or 1, age]"""
        return values[:, None] if values.ndim == model.b0.ndim else values.swapaxes(0, 1)

    surveys = [survey for survey in shape.surveys if survey.name in designs]
    return AgeSampling(
        ages=model.ages.astype(int),
        draws=past.numbers.shape[1],
        designs=designs,
        past=Fish(
            numbers=past.numbers[:-1].swapaxes(0, 1),
            mortality=yearly(model.yearly.mortality),
            fishing=yearly(fishery.vulnerability * past.rate[..., None]),
            fecundity=yearly(model.yearly.fecundity()),
            kept=yearly(fishery.kept),
            kept_weight=yearly(landed_weight / (fishery.kept + TINY)),
            selectivity={name: yearly(each) for name, each in selectivity.items()},
            per_fish={survey.name: yearly(model.yearly.survey_weight(survey)) for survey in surveys},
        ),
        selections={
            start: _selection(*changed_model(shape, p, changes), designs) for start, changes in problem.periods.items()
        },
        baranov=shape.baranov,
        pulse_time=shape.pulse_time,
        f_before_spawning=np.full(len(model.ages), problem.spec.fished_first),
        f_ages=shape.f_ages,
        counts_discards=False,
    )


def _selection(model: AgeModel, block: BlockShape, designs: dict[str, Design]) -> Selection:
    gear = model.gear(block)
    kept = model.kept_share(block)
    surveys = [survey for survey in model.shape.surveys if survey.name in designs]
    return Selection(
        selectivity={each.name: np.sum(model.selected_by(each) * model.key(each.timing), axis=-1) for each in surveys},
        kept=kept,
        kept_weight=gear.landed_weight * np.exp(model.mortality * model.shape.pulse_time) / (kept + TINY),
    )
