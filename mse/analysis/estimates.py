"""A model's fit, as a table of estimates."""

from __future__ import annotations

import warnings
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from mse.analysis.option_error import option_error
from mse.base.arrays import Array
from mse.conditioning.assessment import Assessment, status_quantities, with_medians
from mse.conditioning.conditioned import ConditionedStock
from mse.conditioning.operating_model import condition, conditioners
from mse.settings.model_schema import ModelSpec
from mse.settings.references import unread_columns
from mse.store.yearly import QUANTILES
from mse.study.entries import ModelEntry

COLUMNS = ["stock", "quantity", "estimate", "sd", "q05", "q25", "median", "q75", "q95"]


def assess(entry: ModelEntry, peels: int | None, default: int = 0) -> dict[str, Assessment]:
    each = conditioners(entry.spec, entry.document)
    most = min(len(conditioner.past.years) for conditioner in each.values()) // 2
    if peels is not None and not 0 <= peels <= most:
        raise option_error("retrospective", f"{peels} years cannot be left off", f"Give 0 to {most}.")
    conditioned = condition(entry.spec, entry.document, each)  # refuses what a run would
    for warning in unread_columns([entry.document]):
        warnings.warn(warning, stacklevel=2)
    assessments = {}
    for name, conditioner in each.items():
        assessment = conditioner.assess(min(default, most) if peels is None else peels)
        told = dict.fromkeys([*assessment.warnings, *conditioned.stocks[name].warnings])
        quantities = assessment.quantities | with_medians(_of_fleets(entry.spec, name, conditioned.stocks[name]))
        assessments[name] = replace(assessment, quantities=quantities, warnings=list(told))
    return assessments


def _of_fleets(spec: ModelSpec, name: str, stock: ConditionedStock) -> dict[str, Array]:
    """The reference points that the loop has in place of those of the stock's own fishery, and the catchabilities."""
    if stock.fishery is None:
        return {}
    status = status_quantities(stock.dynamics, stock.spawning[:, -1], spec.stocks[name].msy_kill_ratio)
    points = {f"{point}_of_fleets": status[point] for point in ("msy", "u_msy", "ssb_msy")}
    gears = stock.fishery.gears
    return points | {
        f"catchability.{fleet}": gear.usual_rate / spec.fleets[fleet].effort for fleet, gear in gears.items()
    }


def estimates(assessments: Mapping[str, Assessment]) -> pd.DataFrame:
    """The sd and quantiles are of the draws that the loop would use."""
    rows = [
        (stock, name, estimate, np.std(draws), *np.quantile(draws, QUANTILES))
        for stock, assessment in assessments.items()
        for name, (estimate, draws) in assessment.quantities.items()
    ]
    return pd.DataFrame(rows, columns=COLUMNS)


def caveats(entry: ModelEntry, assessments: Mapping[str, Assessment]) -> list[str]:
    own = [f"{stock}: {warning}" for stock, each in assessments.items() for warning in each.warnings]
    return [*filter(None, [entry.spec.caveat]), *own]
