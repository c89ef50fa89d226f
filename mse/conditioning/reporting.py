"""The catch as it is reported, which is what procedures see."""

from __future__ import annotations

from mse.base.arrays import Array, by_year
from mse.conditioning.past_data import PastData
from mse.settings.model_schema import ModelSpec
from mse.settings.stock_schema import CaughtStockSpec

_CHANGE_OF_UNIT = 10  # a `catch_factor` this large converts the catch, and is not taken for misreporting


def reported_catch(spec: ModelSpec, stock: str, past: PastData) -> Array:
    """A stock's past catch, [year], without what `catch_factor` adds to it if that went unreported."""
    own = spec.stocks[stock]
    if not isinstance(own, CaughtStockSpec):
        return past.catch
    factor = by_year(own.catch_factor, past.years)
    unreported = spec.implementation.catch_factor_unreported
    if unreported is None:
        unreported = spec.implementation.reported_share < 1 and factor.min() >= 1 and factor.max() < _CHANGE_OF_UNIT
    return past.catch / factor if unreported else past.catch
