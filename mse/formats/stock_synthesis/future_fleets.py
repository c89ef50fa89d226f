"""The pooled fishery of the future, divided among the source's fleets again."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from mse.base.arrays import Array
from mse.formats.imported import ImportedFleet
from mse.formats.stock_synthesis.fleets import Fleet
from mse.formats.stock_synthesis.layout import ratio
from mse.formats.stock_synthesis.report import Report


def fleet_names(report: Report) -> dict[int, str]:
    """By number, from the table of catches. A report without it has none."""
    table = report.optional("CATCH", "fleet", "fleet_name", "yr")
    if table is None:
        return {}
    return {int(number): str(name) for number, name in zip(table["fleet"], table["fleet_name"], strict=True)}


def future_fleets(
    fleets: Sequence[Fleet], by_sex: Callable[[Array], Array], pooled: dict[str, Array], years: Array
) -> list[ImportedFleet]:
    """Their means over the years at these positions, of the `pooled` table [year, sex, age].

    A fleet has the part of each age's F that it has of the fish killed, and likewise of the weight, so they add up to it.
    """

    def parts(amounts: list[Array]) -> Array:
        """Each fleet's part, [fleet, year, sex, age], of amounts [year, season, morph, age]."""
        yearly = np.array([by_sex(amount[years].sum(axis=1)) for amount in amounts])
        return ratio(yearly, yearly.sum(axis=0))

    fishing = pooled["fishing_mortality"][years]
    weight = pooled["catch_weight"][years]
    killed_weights = [fleet.killed * fleet.dead_weight for fleet in fleets]
    landed_weights = [killed * fleet.landed_share for killed, fleet in zip(killed_weights, fleets, strict=True)]
    own_fishing = np.mean(parts([fleet.killed for fleet in fleets]) * fishing, axis=1)
    killed = np.mean(parts(killed_weights) * fishing * weight, axis=1)
    landed_weight = pooled.get("landed_weight", pooled["catch_weight"])[years]
    landed = np.mean(parts(landed_weights) * fishing * landed_weight, axis=1)
    return [
        ImportedFleet(
            number=fleet.number,
            fishing=own_fishing[f],
            weight=ratio(killed[f], own_fishing[f], weight.mean(axis=0)),
            landed_share=np.minimum(ratio(landed[f], killed[f]), 1),
        )
        for f, fleet in enumerate(fleets)
    ]
