"""A fleet's numbers and curves for one stock, from its settings and its table."""

from __future__ import annotations

import zlib
from dataclasses import dataclass

import numpy as np

from mse.base.arrays import Array
from mse.base.errors import InputError, suggest
from mse.conditioning.parameter_set import ParameterSet
from mse.conditioning.past_data import Where
from mse.conditioning.replicates import cells_by_age, cycled, gridded, replicate_column
from mse.population.selectivity import logistic, piecewise
from mse.settings.curve_schema import CurveSpec
from mse.settings.parameters import Parameter
from mse.settings.table_files import TableFile
from mse.tables.cells import fold
from mse.tables.series import checked

COLUMNS = ("selectivity", "retention", "landed_weight", "discarded_weight")


@dataclass(frozen=True)
class Classes:
    """A stock's ages, sexes and length classes."""

    ages: Array
    sexes: tuple[str, ...] = ("all",)
    lengths: Array | None = None

    @property
    def class_ages(self) -> Array:
        return np.tile(self.ages, len(self.sexes))


@dataclass(frozen=True)
class Stated:
    """Draws what one fleet states for one stock. `where` finds its keys."""

    seed: list[int]
    draws: int
    where: Where

    def number(self, parameter: Parameter, *key: str) -> Array:
        """[draw or 1]"""
        if parameter.fixed:
            return np.array([parameter.initial])
        if parameter.prior is None:
            cure = "Fix it, give it a distribution such as `uniform = [low, high]`, or give the fleet a `catch` to fit."
            raise self.where(*key).error("nothing determines this parameter", cure)
        generator = np.random.default_rng([*self.seed, zlib.crc32(".".join(key).encode())])
        return ParameterSet.of({"it": parameter}).draw(generator, self.draws)[:, 0]

    def curve(self, spec: CurveSpec, key: str, classes: Classes) -> Array:
        """[draw or 1, class, 1] by age, or [draw or 1, 1, length] by length."""
        x = classes.lengths if spec.by == "length" else classes.class_ages
        if x is None:
            raise self.where(key, "by").error("this kind of stock has no lengths", "Give the curve by age.")

        def value(name: str) -> Array:
            return self.number(getattr(spec, name), key, name)[:, None]

        curve = (x[None] >= spec.minimum) * 1.0
        if spec.midpoint:
            shaped = logistic(np, x, value("midpoint"), value("slope"))
            if spec.falling_midpoint:
                shaped = shaped * logistic(np, -x, -value("falling_midpoint"), value("falling_slope"))
                shaped = shaped / shaped.max(axis=1, keepdims=True)
            curve = curve * shaped
        elif spec.knots:
            at_knots = [self.number(each, key, "values", str(i)) for i, each in enumerate(spec.values)]
            values = np.stack(np.broadcast_arrays(*at_knots), axis=1)
            curve = curve * piecewise(np, x, np.array(spec.knots), values, value("decline"))
        return curve[:, None] if spec.by == "length" else curve[..., None]

    def table(self, file: TableFile, classes: Classes) -> dict[str, Array]:
        """Its columns, [draw or 1, class]."""
        columns = read_by_age(file, classes)
        rows = len(next(iter(columns.values())))
        if rows > 1 and self.draws % rows:
            problem = f"there are {rows} replicates, but the stock has {self.draws} draws"
            raise InputError(file.file, "", problem, "Give the same replicates, or none.")
        return {name: cycled(column, self.draws) if rows > 1 else column for name, column in columns.items()}


def read_by_age(file: TableFile, classes: Classes) -> dict[str, Array]:
    """A fleet's table, as [replicate, class] by column. Without a column `sex`, it holds for every sex."""
    table = file.table("age")
    sexes = classes.sexes if table.find("sex") is not None else classes.sexes[:1]
    cells, shape = cells_by_age(table, classes.ages, sexes)
    labels = ("sex", replicate_column(table))
    known = {fold(name): name for name in COLUMNS}
    columns = {}
    for column in (column for column in file.other_than_keys(table) if fold(column) not in labels):
        if (name := known.get(fold(column))) is None:
            cure = f"{suggest(column, COLUMNS)} To choose rows by this column, use `where`."
            raise InputError(table.path, "header", f"a fleet's table has no column '{column}'", cure)
        values = checked(table, column, name, zero=True)
        if name in ("selectivity", "retention") and (values > 1).any():
            raise table.error(int(np.argmax(values > 1)), column, f"{name} is over 1", "Scale it to peak at 1 or less.")
        by_class = gridded(table, values, cells, shape, "age, sex and replicate").reshape(shape[0], -1)
        columns[name] = np.tile(by_class, len(classes.sexes) // len(sexes))
    if not columns:
        raise InputError(table.path, "header", "the table says nothing of the fleet", f"Give any of {list(COLUMNS)}.")
    return columns
