"""Named random numbers.

A number depends only on the seed, the stream's name, the replicate and its position in the stream. A counter-based
generator jumps straight to a replicate, so nothing depends on workers, blocks, procedures or the number of years.
"""

from __future__ import annotations

import functools
import hashlib
import json
from dataclasses import dataclass, replace

import numpy as np

from mse.base.arrays import Array
from mse.base.deferred import deferred

ndtri = deferred("scipy.special", "ndtri")

_PAGE = 8  # numbers that one replicate takes at a time; Philox makes four for each count


@dataclass(frozen=True)
class Streams:
    seed: int
    replicates: range
    purpose: str = "run"  # streams for another purpose, such as setting bands, share nothing with the run's
    subject: tuple[str, ...] = ()  # the start of every name

    def of(self, subject: str) -> Streams:
        """The streams of one stock or fleet."""
        return replace(self, subject=(*self.subject, subject))

    def uniform(self, count: int, *name: str | int) -> Array:
        """[count, replicate], strictly between 0 and 1."""
        digest = hashlib.sha256(json.dumps([self.seed, self.purpose, *self.subject, *name]).encode()).digest()
        key = np.frombuffer(digest, dtype="<u8", count=2)
        pages = []
        for page in range(-(-count // _PAGE)):
            bits = np.random.Philox(key=key, counter=[self.replicates.start * _PAGE // 4, page, 0, 0])
            pages.append(bits.random_raw(len(self.replicates) * _PAGE).reshape(-1, _PAGE).T)
        return ((np.ascontiguousarray(np.concatenate(pages)[:count]) >> 12) + 0.5) / 2.0**52

    def normal(self, count: int, *name: str | int) -> Array:
        """[count, replicate], standard normal."""
        return _normal(self, count, name).copy()

    def choice(self, options: int, count: int, *name: str | int) -> Array:
        """Whole numbers from 0 up to `options`, [count, replicate]."""
        return (self.uniform(count, *name) * options).astype(np.int64)

    def autocorrelated(
        self, years: int, correlation: float, *name: str | int, after: tuple[Array, int] | None = None
    ) -> Array:
        """A standard normal AR(1) series, [year, replicate].

        It is stationary from its first year, unless it comes `after` a known value, that many years before.
        """
        series = self.normal(years, *name)
        if after is not None and correlation:
            known, gap = after
            carried = correlation**gap
            series[0] = carried * known + np.sqrt(1 - carried**2) * series[0]
        for t in range(1, years if correlation else 0):
            series[t] = correlation * series[t - 1] + np.sqrt(1 - correlation**2) * series[t]
        return series


@functools.lru_cache(maxsize=16)
def _normal(streams: Streams, count: int, name: tuple[str | int, ...]) -> Array:
    """The last few are kept, since every model of a study asks for the same ones."""
    return ndtri(streams.uniform(count, *name))
