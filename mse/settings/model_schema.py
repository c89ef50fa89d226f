"""The keys of an operating model file."""

from __future__ import annotations

from typing import Annotated, Any, Literal, Self

from pydantic import Discriminator, Field, Tag, model_validator

from mse.base import limits
from mse.settings.age_schema import AgeStockSpec
from mse.settings.biomass_schema import DelayStockSpec, ProductionStockSpec
from mse.settings.driven_schema import LifeHistoryStockSpec, LifeTableStockSpec
from mse.settings.fleet_schema import FleetSpec, check_names
from mse.settings.implementation_schema import ImplementationSpec
from mse.settings.imported_schema import AtAgeStockSpec, RebuildStockSpec
from mse.settings.schema import Correlation, Count, NonNegative, Positive, Schema, Span
from mse.settings.table_files import TableFile


def _kind(stock: Any) -> str:
    return f"<{stock.get('kind', 'age') if isinstance(stock, dict) else getattr(stock, 'kind', 'age')}>"


AnyStockSpec = Annotated[
    Annotated[AgeStockSpec, Tag("<age>")]
    | Annotated[ProductionStockSpec, Tag("<production>")]
    | Annotated[DelayStockSpec, Tag("<delay_difference>")]
    | Annotated[RebuildStockSpec, Tag("<rebuild>")]
    | Annotated[AtAgeStockSpec, Tag("<at_age>")]
    | Annotated[LifeHistoryStockSpec, Tag("<life_history>")]
    | Annotated[LifeTableStockSpec, Tag("<life_table>")],
    Discriminator(_kind),
]
_OWN_KEYS = {
    "lognormal": {"correction", "sd", "autocorrelation", "correlation", "clip"},
    "blocks": {"correction", "years", "block", "strong_years", "exceptional_years", "quiet_years", "max_strong"}
    | {"max_episode", "max_exceptional", "min_gap"},
    "residuals": {"correction", "years", "smooth"},
    "table": {"table"},
}


class FutureSpec(Schema):
    """Future cohort strengths or, for a production model, process errors."""

    method: Literal["lognormal", "blocks", "residuals", "table"] = "lognormal"
    """An autocorrelated lognormal series; runs of past years, or single ones, resampled for all stocks together; or
    multipliers from a table."""
    carry_over: bool = True
    """An autocorrelated series goes on from the last cohort that the history knows, and the first projected cohort is
    random if the history does not know it. If false, the series starts afresh, after that cohort."""
    correction: Literal["mean", "history", "none"] | None = None
    """Scale the multipliers to a mean of 1 (lognormal's default), as the history does (resampling's default), or not."""
    sd: dict[str, NonNegative] = {}
    """By stock: the sd in logs. The default is the history's."""
    autocorrelation: dict[str, Correlation] = {}
    """By stock: the lag-1 correlation in logs. The default is an imported stock's own, or else 0."""
    correlation: Correlation = 0
    """The correlation between any two stocks in one year."""
    clip: Positive | None = None
    """Keep the lognormal series within this many sds of its centre."""
    table: TableFile | None = None
    """A `multiplier` for each `year` in which recruits arrive, and for each `replicate` and `stock` if they differ.
    Replicates go with the model's draws, in order."""
    smooth: bool = False
    """Add normal noise to resampled log residuals, with the bandwidth of Silverman's rule."""
    years: Span | None = None
    """The first and last birth years to resample. The default is all, but the cohort of a table's last numbers without F."""
    block: Count = 1
    """Consecutive years in a run."""
    strong_years: list[int] = []
    """Years of strong cohorts. Strong years in a row make an episode."""
    exceptional_years: list[int] = []
    """Strong years that make their episode exceptional."""
    quiet_years: Annotated[int, Field(ge=0)] = 0
    """No strong cohort is born in this many first years."""
    max_strong: Annotated[int, Field(ge=0)] | None = None
    """The most strong years in a series."""
    max_episode: Count | None = None
    """The longest episode."""
    max_exceptional: Annotated[int, Field(ge=0)] | None = None
    """The most exceptional episodes in a series."""
    min_gap: Count = 1
    """The fewest years from the end of an episode to the start of the next."""

    @model_validator(mode="after")
    def _own_keys(self) -> Self:
        for method, keys in _OWN_KEYS.items():
            if foreign := sorted((keys - _OWN_KEYS[self.method]) & self.model_fields_set):
                raise ValueError(f'`{foreign[0]}` belongs to method = "{method}". Remove it, or change the method.')
        if self.method == "table" and self.table is None:
            raise ValueError("`table` is missing. Name the file of multipliers.")
        if not set(self.exceptional_years) <= set(self.strong_years):
            raise ValueError("an exceptional year is not a strong one. Add it to `strong_years`.")
        return self


class SizeGroupSpec(Schema):
    min: float = 0
    """The smallest length class in the group."""
    max: float = 1e9
    """The largest length class in the group."""

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.min > self.max:
            raise ValueError("`min` is over `max`. Swap them.")
        return self


class SizesSpec(Schema):
    groups: dict[str, SizeGroupSpec] = {}
    """Ranges of length whose share of the catch, by number, is followed."""
    sample_size: Count | None = None
    """Fish measured each year. Without it, procedures see the catch's sizes exactly."""
    mean_length_sd: NonNegative = 0
    """The sd, in logs, of further error in the mean length. Its median is 1."""


class UnitsSpec(Schema):
    biomass: str = "t"
    """The unit of catch and biomass, for labels."""
    length: str = "cm"
    """The unit of length, for labels."""


class ConditioningSpec(Schema):
    method: Literal["laplace", "mode", "normal", "nuts"] | None = None
    """Integrate the cohort strengths out by Laplace's approximation; or draw histories about the joint mode; or from plain
    normal parameters; or by NUTS. The default is `nuts` for a production model. Otherwise it is `mode`, but `laplace`
    where `recruitment.sd` is estimated or the mode misplaces the last biomass by over 10%."""
    chains: Annotated[int, Field(ge=2, le=64)] = 4
    """NUTS chains."""
    warmup: Annotated[int, Field(ge=20, le=100_000)] = 500
    """Iterations of each chain that tune the sampler and are thrown away."""
    samples: Annotated[int, Field(ge=20, le=100_000)] = 1000
    """Iterations of each chain that are kept."""
    acceptance: Annotated[float, Field(gt=0, lt=1)] = 0.9
    """The acceptance rate that NUTS aims for. A higher one takes smaller steps, with fewer divergences."""
    draws: Annotated[int, Field(ge=1, le=limits.DRAWS)] = 1000
    """How many draws the replicates choose among."""
    in_order: bool = False
    """Replicate k takes draw k, starting again when the draws run out. Otherwise each takes one at random."""
    seed: Annotated[int, Field(ge=0, lt=2**32)] = 1
    """Fixes the draws."""


class ModelSpec(Schema):
    description: str = ""
    """What the model supposes, in words for the report."""
    caveat: str = ""
    """A warning shown with every result that rests on this model."""
    units: UnitsSpec = UnitsSpec()
    """The units of the data."""
    stocks: Annotated[dict[str, AnyStockSpec], Field(min_length=1)]
    """The stocks, by name. Keys under `[every_stock]` apply to each."""
    fleets: Annotated[dict[str, FleetSpec], Field(max_length=limits.FLEETS)] = {}
    """The fleets, by name. They take over from the stocks' own fisheries in the projection."""
    future: FutureSpec = FutureSpec()
    """How future recruitment varies."""
    implementation: ImplementationSpec = ImplementationSpec()
    """How a limit becomes a catch."""
    sizes: SizesSpec = SizesSpec()
    """The size composition of the catch."""
    conditioning: ConditioningSpec = ConditioningSpec()
    """How uncertainty is drawn."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if "all" in self.stocks:
            raise ValueError("'all' stands for the whole fishery in results. Give the stock another name.")
        if unknown := [name for name in (*self.future.sd, *self.future.autocorrelation) if name not in self.stocks]:
            raise ValueError(f"`future` names '{unknown[0]}', which is not a stock. Choose from {list(self.stocks)}.")
        for stock in (stock for stock in self.stocks.values() if isinstance(stock, AgeStockSpec)):
            classes = (stock.length_range[1] - stock.length_range[0]) / stock.length_step
            if self.conditioning.draws * (stock.ages[1] - stock.ages[0]) * classes > limits.KEY_VALUES:
                raise ValueError(f"draws × ages × length classes is over {limits.KEY_VALUES:,}. Widen `length_step`.")
        if self.fleets:
            check_names(self.fleets, self.stocks)
            if self.implementation.misidentified:
                raise ValueError("fleets set which stocks are caught. Remove `implementation.misidentified`.")
            if not any(stock.catch_share for stock in self.stocks.values()):
                return self
        shares = [stock.catch_share for stock in self.stocks.values() if stock.catch_share]
        rest = len(self.stocks) - len(shares)
        if rest > 1:
            raise ValueError("a mixed catch cannot be split. Give `catch_share` for every stock, or for all but one.")
        if any(low < 0 for low, _ in shares) or (rest and sum(high for _, high in shares) > 1):
            raise ValueError("the catch shares are negative or leave less than nothing. Keep their sum within 0 to 1.")
        if not rest and abs(sum(low + high for low, high in shares) / 2 - 1) > 0.01:
            raise ValueError("the catch shares do not add up to 1. Correct them, or leave one out to take the rest.")
        return self
