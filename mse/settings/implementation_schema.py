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
    last_limit: NonNegative | None = None
    """The whole fishery's limit in the last year of the history. The default is that year's catch."""
