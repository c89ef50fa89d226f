"""Tuning a procedure."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from mse.analysis.tuning.trials import Space
from mse.analysis.tuning.tuner import Tuning, read_goal
from mse.analysis.tuning.tuner import tune as search
from mse.analysis.tuning.variants import Variants
from mse.base.errors import InputError
from mse.base.saved import write_text
from mse.batch.evaluator import Evaluator
from mse.batch.preparing import prepare
from mse.batch.progress import Progress
from mse.batch.workers import Workers
from mse.study.study import Study, scenario_of


def tune(
    scenario: Study | str | Path,
    procedure: str,
    parameters: Mapping[str, tuple[float, float]],
    *,
    target: str | None = None,
    optimise: str | None = None,
    statistic: str = "mean",
    pooled: bool = False,
    models: Sequence[str] | None = None,
    out: str | Path | None = None,
    replicates: int | None = None,
    seed: int | None = None,
    workers: int | None = None,
    progress: bool = True,
) -> Tuning:
    """Search the ranges of `parameters`, such as `{"rule.slope": (1, 4)}`, on common random numbers.

    Either just meet a `target` such as "below_umsy/cod>=0.95" in every model, or over the models `pooled`. Or get the
    best of the metric `optimise` while meeting the scenario's objectives.
    The models default to the core ones. `out` is a procedure file to write.
    """
    if (target is None) == (optimise is None) or not parameters or (target and len(parameters) > 1):
        cure = "Give a target with one parameter, or a metric to optimise with one or more."
        raise InputError("the options", "", "it is not clear what to tune", cure)
    whole = scenario_of(scenario)
    chosen = whole.select(models or list(whole.core)).with_settings(replicates=replicates, seed=seed)
    goal = read_goal(chosen, target, optimise, statistic, pooled)
    variants = Variants(chosen, procedure)
    space = Space(variants, parameters)
    chosen = replace(chosen, procedures={variants.name: variants.build(space.values(space.high))})

    with Progress(progress) as shown:
        evaluator = Evaluator(chosen, prepare(chosen, shown), Workers(workers), keeps_futures=True)
        tuning = search(space, goal, evaluator, shown)
    if out is None or not tuning.reached:
        return tuning
    write_text(Path(out), variants.file_text(tuning.values, Path(out).parent, tuning.message))
    return replace(tuning, message=f"{tuning.message}\nThe procedure is in {out}")
