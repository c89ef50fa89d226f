"""Fits kept on disk under a fingerprint of their inputs and of the code that made them."""

from __future__ import annotations

import contextlib
import functools
import importlib
import json
import os
from collections.abc import Callable, Iterator
from contextvars import ContextVar
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from platformdirs import user_cache_path
from threadpoolctl import threadpool_limits

from mse.base.arrays import Array
from mse.base.errors import InputError
from mse.base.fingerprints import code_version, fingerprint
from mse.base.saved import ARRAYS, load_arrays, save_arrays

_FITTING_LIBRARIES = ("jax", "jaxlib", "numpyro")
_may_compute = ContextVar("may_compute", default=True)


class NotCached(Exception):
    """A fit is needed, under `without_fitting`."""

    def __init__(self, missing: MissingFit) -> None:
        self.missing = missing


@contextlib.contextmanager
def without_fitting() -> Iterator[None]:
    """Within this, `cached` raises `NotCached` rather than compute."""
    token = _may_compute.set(False)
    try:
        yield
    finally:
        _may_compute.reset(token)


@dataclass(frozen=True)
class Fit:
    arrays: dict[str, Array]
    diagnostics: dict[str, Any]  # numbers for the report
    warnings: list[str]


@dataclass(frozen=True)
class MissingFit:
    """An entry that the cache lacks. Any process of this machine can make it."""

    path: Path
    compute: Callable[[], Fit]

    def make(self) -> Fit:
        """A cache that cannot be written only costs time."""
        try:
            fit = _on_one_thread(self.compute)
        except ModuleNotFoundError as error:
            if error.name not in _FITTING_LIBRARIES:
                raise
            problem = f"this model needs a fit, and {error.name} is missing"
            cure = "Install JAX and NumPyro, or copy the cache of fits from a machine that has them."
            raise InputError("the installation", "", problem, cure) from None
        notes = np.array(json.dumps([fit.diagnostics, fit.warnings]).encode())
        with contextlib.suppress(OSError):
            save_arrays(self.path, {**fit.arrays, "notes": notes})
        return fit


def cache_folder() -> Path:
    return Path(os.environ.get("MSE_CACHE") or user_cache_path("fishmse", appauthor=False)).absolute()


def cached(inputs: Any, compute: Callable[[], Fit]) -> Fit:
    """A missing or damaged entry is computed again."""
    path = cache_folder() / f"{fingerprint(inputs, code_version('conditioning', 'population', 'base'))}{ARRAYS}"
    with contextlib.suppress(OSError):
        return _read(path, path.stat().st_mtime_ns)
    missing = MissingFit(path, compute)
    if not _may_compute.get():
        raise NotCached(missing)
    return missing.make()


def _on_one_thread(compute: Callable[[], Fit]) -> Fit:
    """Linear algebra rounds differently on more threads, which would send a seed's chains another way."""
    importlib.import_module("scipy.linalg")  # loads the library that JAX calls, so that the limit reaches it
    with threadpool_limits(1):
        return compute()


@functools.lru_cache(maxsize=8)
def _read(path: Path, modified: int) -> Fit:
    if (arrays := load_arrays(path)) is None:
        raise OSError(f"{path} is damaged")
    notes = json.loads(arrays.pop("notes").item())
    return Fit(arrays, *notes)
