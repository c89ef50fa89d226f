"""Results as pandas tables."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from html import escape
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from mse.analysis.comparison import first_ranks, weighted_replicates
from mse.analysis.criteria import Criteria
from mse.analysis.findings import Findings
from mse.analysis.pooling import pooled_values
from mse.analysis.ranking import rank
from mse.analysis.summary import is_over_replicates, mean_and_error
from mse.base.arrays import Array
from mse.store import assessments
from mse.store.axes import ALL
from mse.store.fleets import BY_STOCK
from mse.store.reader import ResultsFile

_QUANTILE_NAMES = ["q05", "q25", "median", "q75", "q95"]
Axis = dict[str, Sequence[Any]]  # the columns that label one axis of an array


class Results:
    """A results file, or the folder that holds one. Tables are long, with a row for each combination of labels."""

    def __init__(self, path: str | Path) -> None:
        self._file = ResultsFile(Path(path))
        self.internal = Findings(self._file)  # for the package's own use: it may change in any release

    @property
    def path(self) -> Path:
        """The results file."""
        return self._file.path

    @property
    def caveats(self) -> list[str]:
        """What must be said wherever these results appear, such as that data are reconstructed."""
        return self._file.caveats

    @property
    def inputs(self) -> dict[str, Any]:
        """The scenario, models and procedures as they were run, with `extends` resolved."""
        return self._file.inputs()

    def metrics(self) -> pd.DataFrame:
        """Each metric's mean, median, quartiles and Monte Carlo error of the mean.

        A statistic over replicates, such as risk 3, is in the column `mean`, and has no median or quartiles.
        """
        names = ("mean", "median", "q25", "q75", "mc_error")
        return _long([*self._cells(), self._measures()], {name: getattr(self.internal.summary, name) for name in names})

    def ranking(
        self,
        weights: Mapping[str, float] | None = None,
        models: Mapping[str, float] | None = None,
        thresholds: Mapping[str, float] | None = None,
    ) -> pd.DataFrame:
        """The procedures, best first.

        `weights` by metric and `models`, the deciding models with their weights, replace the scenario's. `thresholds`
        by objective change those named.
        """
        standings = rank(self._file, self.internal.summary, Criteria.of(self._file, weights, models, thresholds))
        rows = [
            {
                "rank": place,
                "procedure": standing.procedure,
                "passes": standing.passes,
                "reasons": "; ".join(str(test) for test in standing.tests if not test.passes),
                "score": standing.score,
                "shortfall": standing.shortfall,
                "close_calls": "; ".join(test.objective for test in standing.tests if test.close),
            }
            for place, standing in enumerate(standings, 1)
        ]
        return pd.DataFrame(
            rows, columns=["rank", "procedure", "passes", "reasons", "score", "shortfall", "close_calls"]
        )

    def pooled(self) -> pd.DataFrame:
        """Each metric's mean, or a statistic over replicates, with the core models pooled by their weights."""
        file, columns = self._file, list(range(len(self._file.measures)))
        values = np.full((2, len(file.procedures), len(columns)), np.nan)
        for p, pooled in enumerate(pooled_values(file, self.internal.criteria, range(len(file.procedures)), columns)):
            values[:, p] = mean_and_error(pooled)
        return _long([self._cells()[1], self._measures()], {"mean": values[0], "mc_error": values[1]})

    def differences(self, first: str, second: str) -> pd.DataFrame:
        """The first procedure's mean less the second's over the core models, with its error from their common futures."""
        a, b = weighted_replicates(
            self._file, self.internal.criteria, [self.internal.procedure(first), self.internal.procedure(second)]
        )
        table = pd.DataFrame(a - b)
        columns = {
            "difference": table.mean(axis=1),
            "mc_error": table.sem(axis=1),
            "share_higher": (table > 0).mean(axis=1),
        }
        columns["share_higher"] = columns["share_higher"].mask(is_over_replicates(self._file))
        return pd.DataFrame(self._measures() | columns)

    def first_ranks(self, resamples: int = 200) -> pd.DataFrame:
        """How often each procedure ranks first when the replicates are resampled."""
        names = [standing.procedure for standing in self.internal.ranked]
        positions = list(map(self.internal.procedure, names))
        shares = (
            first_ranks(self._file, self.internal.summary, self.internal.criteria, positions, resamples)
            if names
            else np.empty(0)
        )
        return pd.DataFrame({"procedure": names, "share_first": shares})

    def replicates(self, model: str | None = None, procedure: str | None = None) -> pd.DataFrame:
        """Each metric in each replicate. A statistic over replicates has no such value, and is left out."""
        values = self._file.read("metrics", *self._index(model, procedure))
        values[:, :, is_over_replicates(self._file)] = np.nan
        axes: list[Axis] = [
            *self._cells(model, procedure),
            self._measures(),
            {"replicate": range(self._file.replicates)},
        ]
        return _long(axes, {"value": values})

    def quantiles(self, model: str | None = None, procedure: str | None = None) -> pd.DataFrame:
        """Yearly quantiles of biomass, harvest rate, catch, limit and the first survey."""
        values = self._file.read("quantiles", *self._index(model, procedure))
        columns = dict(zip(_QUANTILE_NAMES, np.moveaxis(values, -1, 0), strict=True))
        return _long([*self._cells(model, procedure), self._series(), self._years()], columns)

    def history(self) -> pd.DataFrame:
        """Yearly quantiles of each model's past."""
        columns = dict(zip(_QUANTILE_NAMES, np.moveaxis(self._file.read("history"), -1, 0), strict=True))
        return _long([self._cells()[0], self._series(), {"year": list(self._file.read("history_year"))}], columns)

    def trajectories(self, model: str | None = None, procedure: str | None = None) -> pd.DataFrame:
        """The replicates that were kept whole."""
        axes = [self._series(), self._years(), {"replicate": list(self._file.read("sample"))}]
        return self._table({"value": "trajectories"}, axes, model, procedure)

    def stages(self, model: str | None = None, procedure: str | None = None) -> pd.DataFrame:
        """The mean limit after the rule, each step and each response, and the share of replicates in which it set it."""
        names = self._file.read("stage_name")
        axes = [{"stage": range(names.shape[1])}, self._years()]
        table = self._table({"mean_limit": "stage_limit", "set_by": "set_by"}, axes, model, procedure)
        table["stage"] = names[pd.Index(self._file.procedures).get_indexer(table["procedure"]), table["stage"]]
        return table

    def triggers(self, model: str | None = None, procedure: str | None = None) -> pd.DataFrame:
        """The chance that each check is triggered in each year, and by that year."""
        columns = {"chance": "trigger_chance", "chance_so_far": "triggered_by"}
        return self._table(columns, [{"check": self._file.checks}, self._years()], model, procedure)

    def assessments(self, model: str | None = None, procedure: str | None = None) -> pd.DataFrame:
        """Yearly quantiles of estimated over true spawning biomass and F, for the procedures that have an assessment."""
        table = self.quantiles(model, procedure)
        quantities = table.pop("variable").map({series: name for name, series in assessments.RATIOS.items()})
        table.insert(table.columns.get_loc("year") + 1, "quantity", quantities)
        return table.dropna(subset="quantity").reset_index(drop=True)

    def assessment_errors(self) -> pd.DataFrame:
        """Each assessment's error in biomass, by the keys of a model's `assessment_error`, and its share of failed fits."""
        labels = ["operating_model", "procedure", "stock"]
        if not self._file.has_assessments:
            return pd.DataFrame(columns=[*labels, *assessments.STATISTICS])
        columns = dict(
            zip(assessments.STATISTICS, np.moveaxis(self._file.read(assessments.DATASET), -1, 0), strict=True)
        )
        table = _long([*self._cells(), {"stock": self._file.stocks}], {"failed": columns["failed"]} | columns)
        return table[[*labels, *assessments.STATISTICS]]

    def fleets(self, model: str | None = None, procedure: str | None = None) -> pd.DataFrame:
        """Each fleet's yearly means over the replicates. The stock "all" has its totals and its effort."""
        if not self._file.fleets:
            return pd.DataFrame(columns=["operating_model", "procedure", "fleet", "stock", "year", "effort", *BY_STOCK])
        index = self._index(model, procedure)
        columns = {}
        for name in BY_STOCK:
            by_stock = self._file.read(f"fleet_{name}", *index)
            is_blank = np.isnan(by_stock).all(axis=3, keepdims=True)
            total = np.where(is_blank, np.nan, np.nansum(by_stock, axis=3, keepdims=True))
            columns[name] = np.concatenate([by_stock, total], axis=3)
        columns["effort"] = np.full_like(columns["landings"], np.nan)
        columns["effort"][:, :, :, -1] = self._file.read("fleet_effort", *index)
        axes: list[Axis] = [{"fleet": self._file.fleets}, {"stock": [*self._file.stocks, ALL]}, self._years()]
        table = _long([*self._cells(model, procedure), *axes], columns)
        table.insert(table.columns.get_loc("landings"), "effort", table.pop("effort"))
        return table

    def chokes(self, model: str | None = None, procedure: str | None = None) -> pd.DataFrame:
        """The chance in each year that a stock's quota, or something else, is what sets each fleet's effort."""
        if not self._file.fleets:
            return pd.DataFrame(columns=["operating_model", "procedure", "fleet", "limited_by", "year", "chance"])
        axes = [{"fleet": self._file.fleets}, {"limited_by": self._file.read("reason").tolist()}, self._years()]
        return self._table({"chance": "fleet_limited_by"}, axes, model, procedure)

    def failures(self) -> pd.DataFrame:
        """The models and procedures that failed, and why."""
        table = _long(self._cells(), {"reason": self._file.failures})
        return table[table["reason"] != ""].reset_index(drop=True)

    def __repr__(self) -> str:
        file = self._file
        size = f"{len(file.models)} models × {len(file.procedures)} procedures × {file.replicates} replicates"
        return "\n".join([f"<Results of '{file.about['name']}': {size}>", *self.caveats])

    def _repr_html_(self) -> str:
        return f"<pre style='white-space: pre-wrap'>{escape(repr(self))}</pre>{self.ranking().to_html(index=False)}"

    def _index(self, model: str | None, procedure: str | None) -> list[slice]:
        wanted = ((self._file.models, model, "model"), (self._file.procedures, procedure, "procedure"))
        found = [None if name is None else self.internal.position(names, name, what) for names, name, what in wanted]
        return [slice(None) if i is None else slice(i, i + 1) for i in found]

    def _cells(self, model: str | None = None, procedure: str | None = None) -> list[Axis]:
        models, procedures = self._index(model, procedure)
        return [{"operating_model": self._file.models[models]}, {"procedure": self._file.procedures[procedures]}]

    def _measures(self) -> Axis:
        return {"metric": [m for m, _ in self._file.measures], "stock": [s for _, s in self._file.measures]}

    def _series(self) -> Axis:
        return {"variable": [v for v, _ in self._file.series], "stock": [s for _, s in self._file.series]}

    def _years(self) -> Axis:
        return {"year": list(self._file.years)}

    def _table(
        self, datasets: dict[str, str], axes: Sequence[Any], model: str | None, procedure: str | None
    ) -> pd.DataFrame:
        columns = {column: self._file.read(name, *self._index(model, procedure)) for column, name in datasets.items()}
        return _long([*self._cells(model, procedure), *axes], columns)


def results_of(given: Results | str | Path) -> Results:
    return given if isinstance(given, Results) else Results(given)


def _long(axes: Sequence[Axis], columns: Mapping[str, Array]) -> pd.DataFrame:
    """A row for each element that the first of the arrays has a value for."""
    present = np.nonzero(pd.notna(next(iter(columns.values()))))
    labels = {
        name: pd.Index(values)[where]
        for axis, where in zip(axes, present, strict=True)
        for name, values in axis.items()
    }
    return pd.DataFrame(labels | {name: values[present] for name, values in columns.items()})
