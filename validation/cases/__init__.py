"""Published analyses to repeat, a module for each. A module's `compare(data, out)` writes a study, runs it, and returns rows."""

from typing import NamedTuple


class Compared(NamedTuple):
    quantity: str
    published: float
    ours: float
    tolerance: float  # the largest difference that counts as agreement, in the quantity's own unit

    @property
    def agrees(self):
        return abs(self.ours - self.published) <= self.tolerance
