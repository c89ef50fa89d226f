"""The finished parts of a run, kept in its folder so that nothing is computed twice."""

from __future__ import annotations

import functools
import json
from collections import defaultdict
from collections.abc import Collection, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from mse.base.arrays import Array
from mse.base.errors import RunInterrupted
from mse.base.saved import ARRAYS, load_arrays, save_arrays
from mse.store.yearly import RAW

Part = dict[str, Array]  # what is kept of one procedure under one model, for a range of replicates
Label = tuple[str, str]  # a metric or a series, and its stock

BLOCK = 1000  # replicates in a task. The first block also gives the yearly quantiles.
MIXED_MEASURES = "a metric is by stock in some cells and for the whole fishery in others"


class Labels(NamedTuple):
    """Of the rows of a part's metrics, and of its series."""

    measures: list[Label]
    series: list[Label]


def packed_labels(measures: Sequence[Label], series: Sequence[Label]) -> Array:
    return np.array(json.dumps([measures, series]).encode())


def labels_of(part: Part) -> Labels:
    return _unpacked(part["labels"].item())


@functools.lru_cache(maxsize=64)
def _unpacked(text: bytes) -> Labels:
    return Labels(*([tuple(label) for label in labels] for labels in json.loads(text)))


def blocks_of(replicates: int) -> list[range]:
    return [range(start, min(start + BLOCK, replicates)) for start in range(0, replicates, BLOCK)]


def is_some_of_first_block(replicates: range) -> bool:
    return replicates.start < BLOCK and replicates != range(BLOCK)


def part_name(key: str, replicates: range) -> str:
    return f"{key}-{replicates.start}-{replicates.stop}"


class Parts:
    """A part is named by its key, the fingerprint of all that went into it, and by its range of replicates."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._ranges: dict[str, list[range]] = defaultdict(list)
        for path in folder.glob(f"*-*-*{ARRAYS}"):
            key, start, stop = path.stem.split("-")[:3]
            if start.isdecimal() and stop.isdecimal():
                self._ranges[key].append(range(int(start), int(stop)))

    def holds(self, key: str, replicates: range) -> bool:
        return replicates in self._ranges[key] and self._read(part_name(key, replicates)) is not None

    def plan(self, key: str, replicates: int, keeps_raw: bool) -> dict[range, bool]:
        """Ranges that cover the replicates, and whether each is already saved.

        Some replicates of the first block can be added to only if the new ones keep their raw series too.
        """
        plan: dict[range, bool] = {}
        for block in blocks_of(replicates):
            missing = block
            while missing and (saved := self._longest_saved(key, missing)):
                plan[saved] = True
                missing = range(saved.stop, block.stop)
            if missing and block.start == 0 and not keeps_raw:
                plan, missing = {}, block
            if missing:
                plan[missing] = False
        return plan

    def save(self, name: str, part: Part) -> None:
        save_arrays(self.folder / f"{name}{ARRAYS}", part)

    def load(self, name: str) -> Part:
        if (part := self._read(name)) is None:
            raise RunInterrupted(f"A file in {self.folder} was damaged or removed during the run")
        return part

    def keep_only(self, names: Collection[str]) -> None:
        """Remove the other parts, with those of earlier releases and any that were left half written."""
        for pattern in (f"*{ARRAYS}", "*.npz", ".*.partial"):
            for path in self.folder.glob(pattern):
                if path.stem not in names:
                    path.unlink(missing_ok=True)

    def _longest_saved(self, key: str, wanted: range) -> range | None:
        """Of the sound parts that start where `wanted` does and stay within it."""
        inside = [saved for saved in self._ranges[key] if wanted.start == saved.start < saved.stop <= wanted.stop]
        for saved in sorted(inside, key=len, reverse=True):
            part = self._read(part_name(key, saved))
            if part is not None and (saved == wanted or saved.start > 0 or RAW[0] in part):
                return saved
        return None

    def _read(self, name: str) -> Part | None:
        return load_arrays(self.folder / f"{name}{ARRAYS}")
