"""A study's ranking, taken apart by model and by stock. Every verdict here is that of `rank`."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property

from mse.analysis.criteria import Criteria
from mse.analysis.findings import Findings
from mse.analysis.ranking import Standing, Test, rank
from mse.report.charts.data import MEDIAN, Data, comparison
from mse.report.words import Words
from mse.store.yearly import POINTS


def hardest_test(standing: Standing) -> Test:
    """The worst miss or, if there is none, the narrowest pass."""
    return max(standing.tests, key=lambda test: test.shortfall)


class Breakdown:
    def __init__(self, findings: Findings) -> None:
        self.findings = findings
        self.file = findings.file
        self.summary = findings.summary
        self.criteria = findings.criteria
        self.standings = findings.ranked
        self.words = Words(self.file, self.summary)
        self.passing = [standing for standing in self.standings if standing.passes]
        self.failing = [standing for standing in self.standings if not standing.passes]
        self.stress_models = [name for name in self.file.models if name not in self.criteria.models]
        self.has_pooled = any(objective.is_pooled for objective in self.criteria.objectives.values())
        position = {name: p for p, name in enumerate(self.file.procedures)}
        self.positions = [position[standing.procedure] for standing in self.standings]  # in the file, best first

    @cached_property
    def comparison(self) -> Data:
        return comparison(self.file, self.summary, self.criteria, self.standings)

    @cached_property
    def by_model(self) -> dict[str, list[Standing]]:
        """The standings if each model alone decided, in the order of the study's own."""
        return {name: self._judged(replace(self.criteria, models={name: 1})) for name in self.file.models}

    @cached_property
    def by_stock(self) -> dict[str, list[Standing]]:
        """Likewise if only one stock's objectives counted. Those of the whole fishery are left out."""
        return {stock: self._judged(self._for_stock(stock)) for stock in self.file.stocks}

    @cached_property
    def gains(self) -> list[Data]:
        """The columns of the comparison that no objective tests: a catch first, then those that count in the score."""
        columns = [column for column in self.comparison["columns"] if "objective" not in column]
        catches = sorted(filter(self.is_catch, columns), key=lambda column: not column["isWeighted"])
        rest = [column for column in columns if column not in catches[:1]]
        return [*catches[:1], *sorted(rest, key=lambda column: (not column["isWeighted"], self.is_catch(column)))]

    def is_catch(self, column: Data) -> bool:
        about = self.file.about["metrics"][column["metric"]]
        words = about["description"].casefold()
        is_yield = any(word in words for word in ("catch", "yield", "landings"))
        return is_yield and about["units"] == self.file.about["units"]["biomass"]

    def mostly_under_limit(self, procedure: str, model: str) -> list[str]:
        """The stocks whose median biomass is under the limit reference point in more than half of the years."""
        file = self.file
        m = file.models.index(model)
        points = file.read("reference_points", m)
        medians = file.read("quantiles", m, file.procedures.index(procedure))[..., MEDIAN]
        found = []
        for s, stock in enumerate(file.stocks):
            relative_biomass = medians[file.series.index(("relative_biomass", stock))]
            is_under = relative_biomass * points[POINTS.index("b_ref"), s] < points[POINTS.index("lrp"), s]
            if is_under.mean() > 0.5:
                found.append(stock)
        return found

    def _for_stock(self, stock: str) -> Criteria:
        objectives = {
            name: replace(objective, stock=stock)
            for name, objective in self.criteria.objectives.items()
            if self.criteria.columns(objective.metric, stock)
        }
        return replace(self.criteria, objectives=objectives)

    def _judged(self, criteria: Criteria) -> list[Standing]:
        by_name = {standing.procedure: standing for standing in rank(self.file, self.summary, criteria)}
        return [by_name[standing.procedure] for standing in self.standings]
