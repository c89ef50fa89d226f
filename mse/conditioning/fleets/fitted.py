"""What a stock's history knows of one fleet."""

from __future__ import annotations

from dataclasses import dataclass

from mse.base.arrays import Array


@dataclass(frozen=True)
class FittedFleet:
    """The first axis of each array is the draw, or 1 if all draws share it.

    A curve is [draw, age, 1] or [draw, 1, length]. Catchability, weights and effort follow from these and the model file.
    """

    rate: Array  # [draw, year]: F or the harvest rate at full selection, of the fish caught, whether or not they die
    selectivity: Array
    retention: Array  # ones [1, 1, 1] if every fish is kept
    discard_survival: Array  # [draw]
