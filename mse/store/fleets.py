"""The datasets of `results.h5` by fleet, which only a study with fleets has."""

from __future__ import annotations

import json
from collections.abc import Iterable, Sequence

import numpy as np

from mse.base.arrays import Array
from mse.simulation.fleets.arguments import REASONS
from mse.simulation.fleets.trajectories import FleetTrajectories
from mse.simulation.model import OperatingModel
from mse.store.parts import Part

BY_STOCK = ("landings", "discards", "unused_quota", "over_quota", "revenue")

# As `writer._OF_CELLS`. Each holds means over all replicates.
DATASETS: dict[str, tuple[tuple[str, ...], str | None]] = {
    "fleet_effort": (("fleet", "year"), "each fleet's own"),
    **{f"fleet_{name}": (("fleet", "stock", "year"), None) for name in BY_STOCK},
    "fleet_revenue": (("fleet", "stock", "year"), "that of the prices"),
    "fleet_limited_by": (("fleet", "reason", "year"), "1"),
}


def axes_of(models: Iterable[OperatingModel]) -> dict[str, list[str]]:
    """The labels of the axes `fleet` and `reason`. Empty if no model has fleets."""
    models = list(models)
    fleets = list(dict.fromkeys(name for model in models for name in model.fleets))
    return {"fleet": fleets, "reason": [*models[0].stocks, *REASONS]} if fleets else {}


def sums_of(fleets: FleetTrajectories) -> Part:
    """What a part keeps: each dataset's sum over its replicates."""
    sums = {name: getattr(fleets, name).sum(axis=-1) for name in ("effort", *BY_STOCK) if name != "revenue"}
    sums["revenue"] = sums["landings"] * fleets.prices
    counts = [np.count_nonzero(fleets.limited_by == reason, axis=-1) for reason in range(len(fleets.reasons))]
    sums["limited_by"] = np.stack(counts, axis=-1)
    part = {f"fleet_{name}": np.moveaxis(values, 0, -1).astype(float, order="C") for name, values in sums.items()}
    return part | {"fleet_names": np.array(json.dumps(fleets.names).encode())}


def fill(cell: dict[str, Array], parts: Sequence[Part], fleets: Sequence[str], replicates: int) -> None:
    """Fill in a cell's share of each dataset, if its model has fleets. `fleets` are those of the whole study."""
    if "fleet_names" not in parts[0]:
        return
    positions = [fleets.index(name) for name in json.loads(parts[0]["fleet_names"].item())]
    for name in DATASETS:
        cell[name][positions] = np.sum([part[name] for part in parts], axis=0) / replicates
