"""Fits kept on disk under a fingerprint of their inputs and of the code that made them."""

from __future__ import annotations

import contextlib
import functools
import json
import os
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from platformdirs import user_cache_path

from mse.base.arrays import Array
from mse.base.fingerprints import code_version, fingerprint
from mse.base.saved import ARRAYS, load_arrays, save_arrays


@dataclass(frozen=True)
class Fit:
    arrays: dict[str, Array]
    diagnostics: dict[str, Any]  # numbers for the report
    warnings: list[str]


def cache_folder() -> Path:
    return Path(os.environ.get("MSE_CACHE") or user_cache_path("fishmse", appauthor=False))


def cached(inputs: Any, compute: Callable[[], Fit]) -> Fit:
    """A missing or damaged entry is computed again. A cache that cannot be written only costs time."""
    path = cache_folder() / f"{fingerprint(inputs, code_version('conditioning', 'population', 'base'))}{ARRAYS}"
    with contextlib.suppress(OSError):
        return _read(path, path.stat().st_mtime_ns)
    fit = _on_one_thread(compute)
    with contextlib.suppress(OSError):
        save_arrays(path, {**fit.arrays, "notes": np.array(json.dumps([fit.diagnostics, fit.warnings]).encode())})
    return fit


def _on_one_thread(compute: Callable[[], Fit]) -> Fit:
    """Linear algebra rounds differently on more threads, which would send a seed's chains another way."""
    import scipy.linalg  # noqa: F401 (loads the library that JAX calls, so that the limit reaches it)
    from threadpoolctl import threadpool_limits

    with threadpool_limits(1):
        return compute()


@functools.lru_cache(maxsize=8)
def _read(path: Path, modified: int) -> Fit:
    if (arrays := load_arrays(path)) is None:
        raise OSError(f"{path} is damaged")
    notes = json.loads(arrays.pop("notes").item())
    return Fit(arrays, *notes)
