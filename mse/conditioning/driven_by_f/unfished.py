"""A stock before any fishing, from the curves of its life history or from a table by age."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np

from mse.base.arrays import Array
from mse.base.errors import InputError, suggest
from mse.conditioning.at_age_stock import history
from mse.conditioning.at_age_stock.biology import SHARES, Biologies
from mse.conditioning.at_age_stock.curves import stated_recruitment
from mse.conditioning.changes import periods
from mse.conditioning.conditioned import Setting
from mse.conditioning.parameter_set import Values
from mse.conditioning.structured.age_problem import AgeProblem
from mse.conditioning.structured.age_schedules import size_sums
from mse.conditioning.structured.draws import from_priors
from mse.conditioning.structured.handover import hand_over
from mse.conditioning.surveys import future_survey
from mse.formats.at_age import AtAge, age_of, unbroken
from mse.population import life_history as life
from mse.population.age_dynamics import AgeDynamics, Schedule
from mse.settings.driven_schema import LifeHistoryStockSpec, LifeTableStockSpec
from mse.settings.imported_schema import AtAgeStockSpec
from mse.simulation.model import Survey
from mse.tables.cells import fold
from mse.tables.series import checked
from mse.tables.table import Table

_NEEDED = ("mortality", "weight", "maturity", "selectivity")
_DERIVED = ("catch_weight", "fecundity")  # unless they are given
_OPTIONAL = (*_DERIVED, "landed_weight", *SHARES[1:])


@dataclass(frozen=True)
class Unfished:
    """At equilibrium, with the future's schedules. The surveys have no past yet."""

    dynamics: AgeDynamics
    surveys: dict[str, Survey]
    warnings: list[str] = field(default_factory=list)
    curves: tuple[AgeProblem, Values] | None = None  # where it comes from curves: their form, and each draw's values


def from_curves(spec: LifeHistoryStockSpec, setting: Setting, generator: np.random.Generator) -> Unfished:
    """As an `age` stock that is stated, after one year without catch."""
    last = max(spec.fishing)
    problem = AgeProblem(spec.model_copy(update={"first_year": last, "last_year": last}), setting.where)
    draws, _ = from_priors(problem, setting.conditioning.draws, generator)
    stock = hand_over(problem, draws, None, setting.sizes, problem.warnings)
    assert isinstance(stock.dynamics, AgeDynamics)
    return Unfished(stock.dynamics, stock.surveys, stock.warnings, (problem, problem.values(draws["parameters"])))


def from_table(spec: LifeTableStockSpec, setting: Setting) -> Unfished:
    """As an `at_age` stock whose table has one year."""
    where = setting.where
    table = _read(spec)
    shared = {key: getattr(spec, key) for key in ("table", "recruitment", "f_ages", "surveys")}
    biologies = Biologies(AtAgeStockSpec(recent_years=1, **shared), table, where)
    per_recruit = history.unfished_per_recruit(table)
    curve = stated_recruitment(spec.recruitment, per_recruit, 1, where("recruitment")).curve
    in_force = periods(spec.changes, max(spec.fishing) + 1, where)

    def with_sizes(schedule: Schedule) -> Schedule:
        return replace(schedule, sizes=_sizes(spec, table, schedule, setting))

    baseline = with_sizes(biologies.future_schedule([]))
    recruits = curve.equilibrium(per_recruit)
    if not recruits[0] > 0:
        cure = "Check it against `r0` and the table's weights, or leave it out."
        raise where("recruitment", "unfished_biomass").error("even unfished, the stock cannot replace itself", cure)
    numbers = recruits[:, None] * table.flat("numbers")[:, 0]
    lag = int(table.ages[0])
    dynamics = AgeDynamics(
        numbers=numbers,
        recruit_age=lag,
        earlier_spawning=np.full((1, max(lag - 1, 0)), np.sum(numbers * baseline.fecundity)),
        recruitment=curve,
        baseline=baseline,
        schedules={start: with_sizes(biologies.future_schedule(changes)) for start, changes in in_force.items()},
        baranov=True,
        max_rate=spec.max_harvest_rate,
        discards_by_age=biologies.discards,
    )
    surveys = {}
    for name, per_fish in baseline.surveys.items():
        own = spec.surveys[name]
        met = np.sum(numbers * np.exp(-baseline.mortality * own.timing) * per_fish, axis=1)
        no_index = np.full(1, np.nan)
        below = own.contraction_below * met
        place = where("surveys", name)
        surveys[name] = future_survey(
            own, no_index, table.years, met[:, None], place, own.timing, contracts_below=below
        )
    return Unfished(dynamics, surveys)


def _sizes(spec: LifeTableStockSpec, table: AtAge, schedule: Schedule, setting: Setting) -> Array | None:
    """What each vulnerable fish adds to the sums of sizes, [1, row, age]. It counts for the share of the year that it lives."""
    if spec.lengths is None:
        return None
    lengths = table.flat(spec.lengths.column)[0, 0]
    measured = (lengths > spec.lengths.over) * -np.expm1(-schedule.mortality) / schedule.mortality
    if not np.any(measured * schedule.vulnerability):
        cure = f"Lower it: the longest fish are {lengths.max():g}."
        raise setting.where("lengths", "over").error("no fish that is caught is so long", cure)
    return measured[:, None] * size_sums(lengths, setting.sizes).T


def _read(spec: LifeTableStockSpec) -> AtAge:
    """As the last year of the history, with the numbers of one recruit and selectivity for F."""
    table = spec.table.table("age")
    row_ages = np.array([age_of(text, table, row) for row, text in enumerate(table.labels("age"))])
    ages = unbroken(row_ages, "age", table.path)
    if len(ages) < len(row_ages):
        cure = "Give one row for each age, or choose the stock's rows with `where`."
        raise InputError(table.path, "column 'age'", "an age is repeated", cure)
    named = [survey.per_fish for survey in spec.surveys.values() if survey.per_fish not in _DERIVED]
    named += [spec.lengths.column] if spec.lengths else []
    known = [*_NEEDED, *_OPTIONAL, *named]
    for column in spec.table.other_than_keys(table):
        if fold(column) not in map(fold, known):
            raise InputError(table.path, "header", f"'{column}' is not used", f"{suggest(column, known)} Or remove it.")

    given = [*_NEEDED, *named, *(name for name in _OPTIONAL if table.find(name) is not None)]
    values = {name: _column(table, name)[np.argsort(row_ages)] for name in given}
    values.setdefault("fecundity", values["weight"] * values["maturity"])
    values.setdefault("catch_weight", values["weight"])
    values["fishing_mortality"] = values["selectivity"]
    values["numbers"] = life.survivorship(np, np.exp(-values["mortality"]))
    one_year = {name: column.reshape(1, 1, 1, -1) for name, column in values.items()}
    return AtAge(np.array([max(spec.fishing)]), ages, ("all",), one_year)


def _column(table: Table, name: str) -> Array:
    values = checked(table, name, name, zero=name != "mortality")
    for row in np.flatnonzero(np.isnan(values)).tolist():
        raise table.error(row, name, f"{name} is missing", "Give every age, with 0 for none.")
    for row in np.flatnonzero((values > 1) & (name in SHARES)).tolist():
        raise table.error(row, name, f"{name} is over 1", "Write 50% as 0.5.")
    if name in _NEEDED and not values.any():
        raise InputError(table.path, f"column '{name}'", "every value is zero", "Check the table.")
    return values
