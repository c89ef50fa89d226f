"""The biology and selectivity of an imported stock's future, and of its reference points."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from mse.base.arrays import Array
from mse.base.errors import InputError, suggest
from mse.conditioning.at_age_stock.history import by_class, class_ages, fecundity_at_start, overall_f
from mse.conditioning.past_data import Where, check_within_history
from mse.conditioning.replicates import cells_by_age, gridded, replicate_column
from mse.formats.at_age import AtAge
from mse.population.age_dynamics import Schedule
from mse.settings.imported_schema import AtAgeStockSpec
from mse.settings.stock_schema import AgeChangeSpec
from mse.settings.table_files import TableFile
from mse.tables.cells import fold
from mse.tables.series import checked

Biology = dict[str, Array]  # the table's quantities for one year, each [draw or 1, class]
_NOT_BIOLOGY = ("numbers", "log_numbers_sd")
SHARES = ("maturity", "mortality_before_spawning", "fishing_before_spawning")
_OPTIONAL = ("weight", *SHARES)


def leaves_out_discards(spec: AtAgeStockSpec, table: AtAge) -> bool:
    """Whether the table has discards that limits do not count."""
    return "landed_weight" in table.values and spec.limit_counts == "landings"


class Biologies:
    """Makes schedules from the years of a stock's table, and from the settings that choose among them."""

    def __init__(self, spec: AtAgeStockSpec, table: AtAge, where: Where) -> None:
        if spec.f_ages and (spec.f_ages[0] < table.ages[0] or spec.f_ages[1] > table.ages[-1]):
            cure = f"Choose ages from {table.ages[0]} to {table.ages[-1]}."
            raise where("f_ages").error("the table does not have these ages", cure)
        self.spec = spec
        self.table = table
        self.where = where
        self.ages = class_ages(table)
        unused = set(_NOT_BIOLOGY) - {survey.per_fish for survey in spec.surveys.values()}
        self.values = {name: values for name, values in by_class(table).items() if name not in unused}
        self.rate = overall_f(self.values["fishing_mortality"], self.ages, spec.f_ages)
        self.discards = leaves_out_discards(spec, table)
        if not self.rate.any(axis=1).all():
            raise where("f_ages").error("there is no fishing at these ages", "Choose ages that are caught.")
        self.future = self._stated("future_biology")
        self.benchmark = self._stated("benchmark_biology") if spec.benchmark_biology else self.future

    def mean(self, years: Array, selectivity_years: Array) -> Biology:
        """Over the years at these positions. Without fishing in them, selectivity is that of the last year with some."""
        biology = {name: values[:, years].mean(axis=1) for name, values in self.values.items()}
        fishing = self.values["fishing_mortality"]
        last_fished = len(self.table.years) - 1 - np.argmax(self.rate[:, ::-1] > 0, axis=1)
        fished = self.rate[:, selectivity_years].any(axis=1, keepdims=True)
        fallback = fishing[np.arange(len(fishing)), last_fished]
        return biology | {"fishing_mortality": np.where(fished, fishing[:, selectivity_years].mean(axis=1), fallback)}

    def of_year(self, position: int) -> Biology:
        return self.mean(np.array([position]), np.array([position]))

    def schedule(self, biology: Biology, changes: Sequence[AgeChangeSpec] = ()) -> Schedule:
        mortality, heavier, youngest = biology["mortality"], 1.0, 0
        for change in changes:
            mortality = mortality * change.mortality_factor
            heavier *= change.weight_factor
            youngest = youngest if change.min_age is None else change.min_age
        fishing = biology["fishing_mortality"] * (self.ages >= youngest)
        rate = overall_f(fishing, self.ages, self.spec.f_ages)
        if not rate.all():
            place = self.where("changes" if youngest else "f_ages")
            raise place.error("no age at which F is measured is fished", "Check `min_age`, `f_ages` and selectivity.")
        fished_first = biology.get("fishing_before_spawning")
        surveys = {
            name: biology[survey.per_fish] * (heavier if survey.weighed else 1)
            for name, survey in self.spec.surveys.items()
            if survey.projected
        }
        return Schedule(
            mortality=mortality,
            fecundity=heavier * fecundity_at_start(biology | {"mortality": mortality}, self.ages),
            vulnerability=fishing / rate[:, None],
            catch_weight=heavier * biology["catch_weight"],
            landed_weight=heavier * biology["landed_weight" if self.discards else "catch_weight"],
            surveys=surveys,
            fishing_before_spawning=fished_first if fished_first is not None and fished_first.any() else None,
        )

    def future_schedule(self, changes: Sequence[AgeChangeSpec]) -> Schedule:
        schedule = self.schedule(self.future, changes)
        if not self.spec.future_biology.resample:
            return schedule
        years, selectivity_years = self._years("future_biology")
        for unfished in self.table.years[selectivity_years][~self.rate[:, selectivity_years].all(axis=0)]:
            cure = "Choose `selectivity_years` that all have fishing."
            raise self.where("future_biology").error(f"{unfished} has no selectivity to resample", cure)
        return replace(
            schedule,
            biology_years=tuple(self.schedule(self.of_year(year), changes) for year in years),
            selectivity_years=tuple(self.schedule(self.of_year(y), changes).vulnerability for y in selectivity_years),
        )

    def _years(self, key: str) -> tuple[Array, Array]:
        """The positions of the years of biology, and of those of selectivity."""
        spec, years = getattr(self.spec, key), self.table.years
        if spec.years is None and self.spec.recent_years > len(years):
            raise self.where("recent_years").error("the table has too few years", "Lower it, or add years.")
        usual = spec.years or [years[-self.spec.recent_years], years[-1]]
        positions = []
        for name, (first, last) in {"years": usual, "selectivity_years": spec.selectivity_years or usual}.items():
            check_within_history(first, last, years, self.where(key, name))
            positions.append(np.arange(first, last + 1) - years[0])
        return positions[0], positions[1]

    def _stated(self, key: str) -> Biology:
        biology = self.mean(*self._years(key))
        if file := getattr(self.spec, key).table:
            given = self._read(file)
            biology |= given
            if "fecundity" not in given and given.keys() & {"weight", "maturity"}:
                if not biology.keys() >= {"weight", "maturity"}:
                    cure = "Give `fecundity`, or both `weight` and `maturity`."
                    raise InputError(file.file, "header", "the spawning output of a fish is unknown", cure)
                biology["fecundity"] = biology["weight"] * biology["maturity"]
            if "catch_weight" in given and "landed_weight" in self.values.keys() - given.keys():
                cure = "Add it: the stock's own table has one."
                raise InputError(file.file, "header", "there is `catch_weight` but no `landed_weight`", cure)
        return biology

    def _read(self, file: TableFile) -> Biology:
        table = file.table("age")
        cells, shape = cells_by_age(table, self.table.ages, self.table.sexes)
        if shape[0] > 1 and shape[0] != self.table.draws:
            problem = f"there are {shape[0]} replicates, but the stock's own table has {self.table.draws}"
            raise InputError(table.path, "", problem, "Give the same replicates, or none.")

        known = {fold(name): name for name in (*self.values, *_OPTIONAL)}
        biology = {}
        for column in file.other_than_keys(table):
            if fold(column) in ("sex", replicate_column(table)):
                continue
            if (name := known.get(fold(column))) is None:
                problem = f"'{column}' is not a quantity of the stock's own table"
                raise InputError(table.path, "header", problem, suggest(column, known.values()))
            values = checked(table, column, name, zero=name != "mortality")
            for row in np.flatnonzero((values > 1) & (name in SHARES)).tolist():
                raise table.error(row, column, f"{name} is over 1", "Write 50% as 0.5.")
            biology[name] = gridded(table, values, cells, shape, "age, sex and replicate").reshape(shape[0], -1)
        return biology
