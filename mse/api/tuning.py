"""Tuning a procedure."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path

from mse.analysis.tuning import Tuning
from mse.analysis.tuning import tune as search
from mse.batch.progress import Progress
from mse.study.study import Study, scenario_of


def tune(
    scenario: Study | str | Path,
    procedure: str,
    parameters: Mapping[str, tuple[float, float]],
    *,
    target: str | None = None,
    optimise: str | None = None,
    statistic: str = "mean",
    models: Sequence[str] | None = None,
    out: str | Path | None = None,
    replicates: int | None = None,
    seed: int | None = None,
    workers: int | None = None,
    progress: bool = True,
) -> Tuning:
    """Search the ranges of `parameters`, such as `{"rule.slope": (1, 4)}`, on common random numbers.

    Either just meet a `target` such as "below_umsy/cod>=0.95" in every model, or get the best of the metric `optimise`
    while meeting the scenario's objectives. The models default to the core ones. `out` is a procedure file to write.
    """
    whole = scenario_of(scenario)
    chosen = whole.select(models or list(whole.core)).with_settings(replicates=replicates, seed=seed)
    with Progress(progress) as shown:
        return search(
            chosen, procedure, parameters, target, optimise, statistic, Path(out) if out else None, workers, shown
        )
