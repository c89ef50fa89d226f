"""A search from its goal to its answer, which is then tried on fresh replicates."""

from __future__ import annotations

import re
from dataclasses import dataclass

import pandas as pd

from mse.analysis.criteria import Objective
from mse.analysis.option_error import option_error
from mse.analysis.ranking import CLOSE
from mse.analysis.tuning.searches import best_values, meeting_target
from mse.analysis.tuning.trials import Goal, Space, Trial, try_points
from mse.analysis.tuning.variants import in_words
from mse.base.arrays import Array
from mse.base.errors import suggest
from mse.batch.evaluator import Evaluator
from mse.batch.progress import Progress
from mse.store.provenance import caveats_of, describe
from mse.study.scenario import Scenario

_TARGET = re.compile(r"\s*(?P<sought>.+?)\s*(?P<side>>=|<=)\s*(?P<threshold>-?\d*\.?\d+(?:e-?\d+)?)\s*")
_ERRORS_OF_A_DIFFERENCE = CLOSE * 2**0.5  # the search's replicates and the fresh ones each have their error


@dataclass(frozen=True)
class Tuning:
    reached: bool
    """Whether any values met the target, or the objectives."""
    values: dict[str, float]
    """The values found or, if none was reached, the nearest."""
    confirmed: bool
    """Whether they also did on fresh replicates."""
    message: str
    """All this in words."""
    trials: pd.DataFrame
    """Every set of values tried."""


def read_goal(scenario: Scenario, target: str | None, optimise: str | None, statistic: str, pooled: bool) -> Goal:
    """From a target such as "below_umsy/cod>=0.95", or from a metric to optimise such as "catch"."""
    if statistic not in ("mean", "median"):
        raise option_error("statistic", f"'{statistic}' is unknown", "Give mean or median.")
    if pooled and target is None:
        raise option_error("pooled", "only a target can be pooled", 'In an objective, set models = "pooled".')
    parsed = None if target is None else _TARGET.fullmatch(target)
    if target is not None and parsed is None:
        raise option_error("target", f"'{target}' is not a target", "Write METRIC>=NUMBER or METRIC/STOCK<=NUMBER.")

    sought = parsed["sought"] if parsed else str(optimise)
    metrics = {metric.name: metric for metric in scenario.metrics}
    name, _, stock = (sought, "", "") if sought in metrics else sought.partition("/")
    if name not in metrics:
        raise option_error("", f"the scenario has no metric '{name}'", suggest(name, metrics))
    if statistic == "median" and metrics[name].reducer:
        raise option_error("statistic", f"{name} is already a statistic over replicates", "Leave this out.")
    if parsed is None:
        return Goal(name, stock or None, statistic, None)
    objective = Objective(name, float(parsed["threshold"]), parsed["side"] == ">=", statistic, pooled, stock or None)
    return Goal(name, stock or None, statistic, objective)


def tune(space: Space, goal: Goal, evaluator: Evaluator, progress: Progress) -> Tuning:
    trials: list[Trial] = []
    about = describe(evaluator.scenario, evaluator.conditioned)

    def attempt(points: Array) -> list[Trial]:
        tried = try_points(points, space, goal, evaluator)
        trials.extend(tried)
        progress.advance(len(tried))
        return tried

    progress.stage("Trying values", None)
    if goal.target:
        best, note = meeting_target(attempt, space)
    else:
        best, note = best_values(attempt, space, 1 if about["metrics"][goal.metric]["better"] == "higher" else -1)

    values = space.values(best.point)
    confirmed = False
    if best.passes:
        (fresh,) = try_points(best.point[None], space, goal, evaluator.with_fresh_futures())
        confirmed = fresh.passes
        lines = [f"{in_words(values)} meets {_goal_in_words(goal)}. {note}", *_details(best, goal)]
        lines += [_fresh_verdict(fresh), *_details(fresh, goal)]
    else:
        lines = [f"No value in the range was found to meet {_goal_in_words(goal)}. The nearest is {in_words(values)}."]
        lines += _details(best, goal)
    lines += [f"Caution: {caveat}" for caveat in caveats_of(about)]
    rows = [space.values(trial.point) | {"value": trial.value, "shortfall": trial.shortfall()} for trial in trials]
    return Tuning(best.passes, values, confirmed, "\n".join(lines), pd.DataFrame(rows))


def _fresh_verdict(fresh: Trial) -> str:
    if fresh.passes:
        return "Confirmed on fresh replicates:"
    if fresh.shortfall(-_ERRORS_OF_A_DIFFERENCE) > 0:
        return "NOT confirmed on fresh replicates:"
    return (
        "NOT confirmed on fresh replicates, though the miss is within Monte Carlo error. A value on the boundary misses "
        "about half the time. To be safe, tighten the target by two standard errors:"
    )


def _sought(goal: Goal) -> str:
    return f"{goal.metric}/{goal.stock}" if goal.stock else goal.metric


def _goal_in_words(goal: Goal) -> str:
    if goal.target is None:
        return "every objective"
    return f"the target {_sought(goal)}{'>=' if goal.target.is_floor else '<='}{goal.target.threshold:g}"


def _details(trial: Trial, goal: Goal) -> list[str]:
    lines = [] if goal.target else [f"  {goal.statistic} {_sought(goal)}: {trial.value:.4g}"]
    return lines + [f"  {test}, with a standard error of {test.error:.2g}" for test in trial.tests]
