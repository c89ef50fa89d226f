"""The keys of how a limit becomes a catch."""

from __future__ import annotations

from mse.settings.schema import Correlation, NonNegative, Positive, Schema, Share


class ImplementationSpec(Schema):
    bias: Positive = 1
    """The mean retained catch over the limit."""
    sd: NonNegative = 0
    """The sd, in logs, of the catch about that mean."""
    autocorrelation: Correlation = 0
    """The lag-1 correlation of that error."""
    misidentified: Share = 0
    """With limits by stock: the share of each limit that is really taken from the other stocks."""
    reported: Positive | None = None
    """Reported catch over retained catch. By default, what a `bias` over 1 adds is unreported; 1 makes it a known overage."""
    reporting_sd: NonNegative = 0
    """The sd, in logs, of the error in each stock's reported catch."""
    catch_factor_unreported: bool | None = None
    """Hide `catch_factor` from procedures. The default is yes if it is 1 to under 10 and future catch is under-reported."""
    last_limit: NonNegative | None = None
    """The whole fishery's limit in the last year of the history. The default is that year's reported catch."""

    @property
    def reported_share(self) -> float:
        return 1 / max(self.bias, 1) if self.reported is None else self.reported
