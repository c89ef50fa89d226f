"""The finished pieces of a run, kept in its folder so that nothing is computed twice."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection
from pathlib import Path

from mse.base.arrays import Array
from mse.base.errors import RunInterrupted
from mse.base.saved import load_arrays, save_arrays
from mse.store.yearly import RAW

Part = dict[str, Array]
BLOCK = 1000  # replicates in a task. The first block also gives the yearly quantiles.


def is_piece(replicates: range) -> bool:
    """Whether these are some, but not all, of the first block."""
    return replicates.start < BLOCK and replicates != range(BLOCK)


def piece_years(replicates: int, years: int) -> int:
    """The replicate-years of a cell whose raw series would be kept in pieces."""
    return min(replicates, BLOCK) * years


def part_name(key: str, replicates: range) -> str:
    return f"{key}-{replicates.start}-{replicates.stop}"


class Parts:
    """A part is named by the fingerprint of all that went into it, and by its range of replicates."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._ranges: dict[str, list[range]] = defaultdict(list)
        for path in folder.glob("*-*-*.npz"):
            key, start, stop = path.stem.split("-")[:3]
            if start.isdecimal() and stop.isdecimal():
                self._ranges[key].append(range(int(start), int(stop)))

    def holds(self, key: str, replicates: range) -> bool:
        return replicates in self._ranges[key] and self._read(part_name(key, replicates)) is not None

    def plan(self, key: str, replicates: int, in_pieces: bool) -> dict[range, bool]:
        """Ranges that cover the replicates, and whether each is already saved whole.

        Unless the first block may be made `in_pieces`, saved pieces of it are used only if they fill it.
        """
        plan: dict[range, bool] = {}
        start = 0
        while start < replicates:
            wanted = range(start, min(start - start % BLOCK + BLOCK, replicates))
            usable = [r for r in self._ranges[key] if r.start == start < r.stop <= wanted.stop]
            saved = next((r for r in sorted(usable, key=len, reverse=True) if self._serves(key, r, wanted)), None)
            if saved is None and 0 < start < BLOCK and not in_pieces:
                plan, wanted = {}, range(wanted.stop)
            plan[saved or wanted] = saved is not None
            start = (saved or wanted).stop
        return plan

    def save(self, name: str, part: Part) -> None:
        save_arrays(self.folder / f"{name}.npz", part)

    def load(self, name: str) -> Part:
        if (part := self._read(name)) is None:
            raise RunInterrupted(f"A file in {self.folder} was damaged or removed during the run")
        return part

    def keep_only(self, names: Collection[str]) -> None:
        for path in (*self.folder.glob("*.npz"), *self.folder.glob(".*.partial")):
            if path.stem not in names:
                path.unlink(missing_ok=True)

    def _serves(self, key: str, saved: range, wanted: range) -> bool:
        part = self._read(part_name(key, saved))
        return part is not None and (saved == wanted or saved.start > 0 or RAW[0] in part)

    def _read(self, name: str) -> Part | None:
        return load_arrays(self.folder / f"{name}.npz")
