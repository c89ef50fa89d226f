"""How the catch strays from the limit, and what is known of the catch and the stock strays from the truth."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class Implementation:
    bias: float = 1
    sd: float = 0
    autocorrelation: float = 0
    misidentified: float = 0
    reported: float = 1  # over the retained catch
    reporting_sd: float = 0


@dataclass(frozen=True)
class AssessmentError:
    """Of the shortcut: abundance is multiplied by `bias` and by exp of a stationary AR(1) series with this `sd`."""

    sd: float = 0
    autocorrelation: float = 0
    bias: float = 1
