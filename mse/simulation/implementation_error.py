"""How the catch strays from the limit."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class Implementation:
    bias: float = 1
    sd: float = 0
    autocorrelation: float = 0
    misidentified: float = 0
