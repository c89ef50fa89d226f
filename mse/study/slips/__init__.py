"""Settings that are legal, but almost surely not what was meant. Each gets a warning, and the study still runs."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path

from mse.base.errors import InputWarning
from mse.conditioning.past_data import PastData
from mse.settings.library import built_in_root
from mse.study.scenario import Scenario
from mse.study.slips.files import broken_neighbours
from mse.study.slips.models import model_slips
from mse.study.slips.procedures import objective_slips, parameter_slips, year_slips
from mse.study.slips.setting import Fishery


def slips(scenario: Scenario, pasts: Mapping[str, PastData] | None) -> list[InputWarning]:
    """`pasts` holds each stock's data in any one model. Without it, nothing is held against the years and catches."""
    fishery = None if pasts is None else Fishery.of(pasts, scenario.spec.years)
    return worth_telling(_all_slips(scenario, fishery))


def worth_telling(warnings: Iterable[InputWarning]) -> list[InputWarning]:
    """Each once, and without those in the package's own files, which the user did not write."""
    own_folders = [built_in_root() / kind for kind in ("operating_models", "procedures", "scenarios")]
    distinct = {str(warning): warning for warning in warnings}.values()
    return [each for each in distinct if not any(map(Path(each.args[0]).is_relative_to, own_folders))]


def _all_slips(scenario: Scenario, fishery: Fishery | None) -> Iterator[InputWarning]:
    models = (scenario.core | scenario.models).values()
    for model in models:
        yield from model_slips(model, fishery)
    for entry in scenario.procedures.values():
        for stage in entry.procedure.stages:
            yield from parameter_slips(stage.plugin, None if entry.procedure.advises_effort else fishery)
            if fishery is not None:
                yield from year_slips(stage, fishery)
    for metric in scenario.metrics:
        yield from parameter_slips(metric.plugin, fishery)
    yield from objective_slips(scenario)
    yield from broken_neighbours(scenario)
