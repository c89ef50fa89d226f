"""The keys of a model's fleets."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from mse.settings.ages_schema import AgesSpec
from mse.settings.curve_schema import CurveSpec
from mse.settings.lengths_schema import LengthsSpec
from mse.settings.parameters import NonNegativeParameter, ShareParameter, fixed
from mse.settings.schema import Correlation, FromEachYear, NonNegative, Positive, Schema, Share, Span
from mse.settings.table_files import SeriesFile, TableFile
from mse.settings.unions import NUMBER, NUMBER_OR_BY_STOCK, TABLE

FIRST_QUOTA, LAST_QUOTA = "first_quota", "last_quota"


YearlyAmount = Annotated[dict[int, NonNegative], Field(min_length=1), FromEachYear]
Shares = Annotated[Annotated[Share, NUMBER] | Annotated[dict[str, Share], TABLE], NUMBER_OR_BY_STOCK]


class FleetStockSpec(Schema):
    """How one fleet catches one stock."""

    catchability: NonNegativeParameter | None = None
    """F, or the harvest rate, at full selection for one unit of effort. Without it, it is matched to `match_years`."""
    selectivity: CurveSpec | None = None
    """The share of the fish met that is caught. The default is that of the stock's own fishery."""
    retention: CurveSpec | None = None
    """The share of the fish caught that is kept. The default is all or, with the stock's own selectivity, its own."""
    discard_survival: ShareParameter = fixed(0)
    """The share of discarded fish that lives."""
    table: TableFile | None = None
    """A row for each age, and for each sex and replicate if they differ, with any of the columns `selectivity`,
    `retention`, `landed_weight` and `discarded_weight`. The weights are those of one fish."""
    price: NonNegative | None = None
    """Of one unit of landings."""
    drift: Annotated[float, Field(gt=-1, le=1)] = 0
    """The yearly change of future catchability: 0.02 makes it 2% higher in each projected year."""
    sd: NonNegative = 0
    """The sd, in logs, of future catchability about its mean."""
    autocorrelation: Correlation = 0
    """The lag-1 correlation of that variation."""
    power: Positive = 1
    """Catch for each unit of effort follows vulnerable biomass to this power. Under 1, it holds up as the stock falls."""
    fixed_catch: YearlyAmount | None = None
    """Puts the fleet outside management, with this future catch: a number, or values that hold from each year on."""
    catch: SeriesFile | None = None
    """The fleet's retained catch in each year of the history of an `age` stock."""
    lengths: LengthsSpec | None = None
    """Length compositions of that catch."""
    ages: AgesSpec | None = None
    """Age compositions of that catch, or its numbers at age, for the fit."""

    @model_validator(mode="after")
    def _has_effect(self) -> Self:
        if self.autocorrelation and not self.sd:
            raise ValueError("`autocorrelation` has no effect while catchability does not vary. Give `sd`.")
        if (self.lengths or self.ages) and not self.catch:
            raise ValueError("compositions need the catches that they describe. Give `catch`.")
        if self.ages and not self.ages.data:
            raise ValueError("a fleet's ages are fitted, but not simulated. Give `data`, or the stock's `catch_ages`.")
        return self


class FleetSpec(Schema):
    stocks: Annotated[dict[str, FleetStockSpec], Field(min_length=1)]
    """The stocks that it catches."""
    share: Shares | None = None
    """Its share of every limit, or of each stock's: `{ cod = 0.6, haddock = 0.3 }`. One fleet may take the rest. If no
    fleet has one, they share as they would catch at their `effort`."""
    stops: str = FIRST_QUOTA
    """`first_quota`, `last_quota` or a stock's name: the quota that ends its year. Under a mixed limit, it stops at its
    share of the total."""
    excess: Literal["discarded", "landed"] = "discarded"
    """What becomes of the catch over a quota."""
    effort: Positive = 1
    """Its effort at the end of the history, in any unit. Reference points take the fleets in these proportions."""
    max_effort: Positive | None = None
    """Its ceiling. In any case, no stock is fished above its `max_harvest_rate`."""
    max_change: Positive | None = None
    """The largest yearly rise or fall of effort, as a share of the last effort above zero. A closure still stops it."""
    match_years: Span | None = None
    """The first and last past years whose mean fishing a missing `catchability` gives at `effort`. For a stock with
    catches by fleet, the default is the last year."""
    fixed_effort: YearlyAmount | None = None
    """Puts the fleet outside management, with this future effort: a number, or values that hold from each year on."""
    managed_from: int | None = None
    """The year in which `fixed_effort` or `fixed_catch` gives way to the fleet's share of the limits."""

    @property
    def fixed_catches(self) -> dict[str, dict[int, float]]:
        return {name: stock.fixed_catch for name, stock in self.stocks.items() if stock.fixed_catch}

    @property
    def starts_unmanaged(self) -> bool:
        return bool(self.fixed_effort or self.fixed_catches)

    @property
    def is_ever_managed(self) -> bool:
        return not self.starts_unmanaged or self.managed_from is not None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        stopping = [FIRST_QUOTA, LAST_QUOTA, *(self.fixed_catches or self.stocks)]
        if self.stops not in stopping:
            raise ValueError(f"the fleet has no quota '{self.stops}' to stop at. Choose `stops` from {stopping}.")
        if self.fixed_effort and self.fixed_catches:
            raise ValueError("one effort cannot be both given and solved for. Keep `fixed_effort` or `fixed_catch`.")
        if self.managed_from is not None and not self.starts_unmanaged:
            raise ValueError("nothing sets the effort before `managed_from`. Give `fixed_effort` or `fixed_catch`.")
        if self.share is not None and not self.is_ever_managed:
            raise ValueError("a fleet outside management has no share. Remove `share`, or give `managed_from`.")
        if self.max_effort and max((self.fixed_effort or {0: 0}).values()) > self.max_effort:
            raise ValueError("`fixed_effort` is over `max_effort`. Lower the one, or raise the other.")
        if all(stock.catchability and stock.catchability.value == 0 for stock in self.stocks.values()):
            raise ValueError("the fleet catches nothing. Give it a `catchability` above zero, or remove it.")
        if self.match_years and all(stock.catchability for stock in self.stocks.values()):
            raise ValueError("`match_years` has no effect, since every catchability is given. Remove one or the other.")
        return self


def check_names(fleets: Mapping[str, FleetSpec], stocks: Collection[str]) -> None:
    """Raise a ValueError unless the fleets name only these stocks, and catch them all."""
    for name, fleet in fleets.items():
        named = [*fleet.stocks, *(fleet.share if isinstance(fleet.share, dict) else ())]
        if unknown := [stock for stock in named if stock not in stocks]:
            raise ValueError(f"fleet '{name}' names '{unknown[0]}', which is not a stock. Choose from {list(stocks)}.")
    if "all" in fleets:
        raise ValueError("'all' stands for the whole fishery in results. Give the fleet another name.")
    if idle := [stock for stock in stocks if not any(stock in fleet.stocks for fleet in fleets.values())]:
        raise ValueError(f"no fleet catches '{idle[0]}'. Add it to the `stocks` of a fleet.")
