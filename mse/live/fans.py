"""The projections that the page shows, in the form that the fan chart draws."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from mse.base.arrays import Array
from mse.conditioning.operating_model import Conditioned
from mse.report.charts.data import MEDIAN, Data, levels, period, plain
from mse.report.words import Words
from mse.store.axes import ALL
from mse.store.evaluation import Evaluation
from mse.store.parts import Label, labels_of
from mse.store.yearly import quantiles

_PAST_YEARS = 20  # a longer history leaves little room for what the controls change


def fans(
    evaluation: Evaluation, model: str, conditioned: Conditioned, labels: Mapping[str, str], words: Words
) -> list[Data]:
    """The catch, and each stock's biomass, under the first procedure. The others' medians lie over them."""
    own, *others = (evaluation.parts(model, name)[0] for name in evaluation.procedures)
    first_year = conditioned.model.last_year + 1
    unit = evaluation.about["units"]["biomass"]

    def fan(series: Label, label: str, past: Array) -> Data:
        """`past` is [draw, year]."""
        past = past[:, -_PAST_YEARS:]
        row = labels_of(own).series.index(series)
        future = own["quantiles"][row]
        medians = [part["quantiles"][labels_of(part).series.index(series), :, MEDIAN] for part in others]
        return {
            "label": f"{label} ({unit})" if unit else label,
            "future": period(first_year + np.arange(len(future)), future, own["trajectories"][row]),
            "past": period(np.arange(first_year - past.shape[1], first_year), quantiles(past.T.copy())),
            "others": [
                {"label": labels[name], "values": plain(values)}
                for name, values in zip(evaluation.procedures[1:], medians, strict=True)
            ],
        }

    found = [fan(("total_catch", ALL), "Catch", conditioned.model.past_catch.sum(axis=1)[None])]
    for s, (name, stock) in enumerate(conditioned.stocks.items()):
        label = f"Spawning biomass, {words.stock(name)}" if len(conditioned.stocks) > 1 else "Spawning biomass"
        found.append(fan(("spawning_biomass", name), label, stock.spawning) | {"levels": levels(own["points"][:, s])})
    return found
