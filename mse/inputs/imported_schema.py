"""The keys of stocks that another assessment has already estimated."""

from __future__ import annotations

from typing import Literal, Self

from pydantic import model_validator

from mse.inputs.stock_schema import StockSpec, SurveySpec


class StatedSurveySpec(SurveySpec):
    @model_validator(mode="after")
    def _fixed(self) -> Self:
        if not all(p.fixed for p in (self.sd, self.power, self.contraction, self.catchability) if p is not None):
            raise ValueError("nothing is fitted for this kind of stock. Give the survey plain numbers.")
        return self


class RebuildStockSpec(StockSpec):
    kind: Literal["rebuild"] = "rebuild"
    """The kind of population."""
    file: str
    """A `rebuild.dat` of version 2.7 or 3.12."""
    base_only: bool = False
    """Leave out the file of parameter vectors that it names."""
    recruitment: Literal["recruits", "ratios", "curve"] | None = None
    """Resample recruits or recruits per spawner, or follow the curve. The default is the file's choice."""
    surveys: dict[str, StatedSurveySpec] = {}
    """Indices of spawning output."""
