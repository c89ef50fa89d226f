"""The report's figures, each a function from results to a matplotlib Figure.

A metric measured for several stocks is written `metric/stock`. The model defaults to the first, and the procedures to the
leaders of the ranking.
"""

from mse.report.study.figures.convergence import convergence
from mse.report.study.figures.projections import kobe, projections
from mse.report.study.figures.robustness import alarms, robustness
from mse.report.study.figures.rules import rule_shapes
from mse.report.study.figures.trade_offs import trade_off

__all__ = ["alarms", "convergence", "kobe", "projections", "robustness", "rule_shapes", "trade_off"]
