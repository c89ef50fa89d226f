"""The finished pieces of a run, kept in its folder so that nothing is computed twice."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection
from pathlib import Path

from mse.batch.tasks import Part
from mse.batch.workers import RunInterrupted
from mse.inputs.saved import load_arrays, save_arrays

BLOCK = 1000  # replicates in a task. The first block also gives the yearly quantiles.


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

    def plan(self, key: str, replicates: int, block: int | None = None) -> dict[range, bool]:
        """Ranges that cover the replicates, and whether each is already saved whole."""
        plan, start, block = {}, 0, block or BLOCK
        while start < replicates:
            wanted = range(start, min(start - start % block + block, replicates))
            usable = [r for r in self._ranges[key] if r == wanted or (0 < r.start == start < r.stop <= replicates)]
            saved = next((r for r in sorted(usable, key=len, reverse=True) if self._read(part_name(key, r))), None)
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

    def _read(self, name: str) -> Part | None:
        return load_arrays(self.folder / f"{name}.npz")
