"""How the package's kernels are compiled, and kept from one run to the next."""

from __future__ import annotations

import contextlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

from numba import njit
from numba.core.caching import FunctionCache, IndexDataCacheFile

from mse.base.fingerprints import code_version


class _Cache(FunctionCache):
    """numba's own, but a damaged or outdated entry is compiled again, and a full disk only costs time.

    numba does not promise to keep this class. tests/base/test_compiling.py fails if it changes in a way that matters here.
    """

    def __init__(self, function: Callable[..., Any]) -> None:
        """numba watches only a kernel's own file, but also compiles in what that imports, which an upgrade may change."""
        super().__init__(function)
        own_folder = Path(function.__code__.co_filename).resolve().parent
        stamp = code_version("base", "population", str(own_folder))
        self._cache_file = IndexDataCacheFile(self.cache_path, self._impl.filename_base, stamp)

    def load_overload(self, *arguments: Any) -> Any:
        try:
            return super().load_overload(*arguments)
        except Exception:  # unpickling can raise anything
            with contextlib.suppress(OSError):
                self.flush()
            return None

    def save_overload(self, *arguments: Any) -> None:
        with contextlib.suppress(Exception):
            super().save_overload(*arguments)


def compiled(function: Callable[..., Any]) -> Any:
    """A kernel, compiled when it is first called. Its arithmetic keeps its order, so every replicate rounds alike.

    It may use what is in its own folder, in `base` and in `population`. A change to any of those has it compiled again.
    """
    kernel: Any = njit(error_model="numpy", nogil=True)(function)
    # With no folder to write to, or a numba whose cache has changed, it is compiled in each run.
    with contextlib.suppress(RuntimeError, AttributeError, TypeError):
        kernel._cache = _Cache(function)  # noqa: SLF001 (numba has no public way to set it)
    return kernel


def inlined(function: Callable[..., Any]) -> Any:
    """A small function that kernels call. It is compiled into them, and can allocate nothing."""
    without_wrappers: dict[str, Any] = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "_nrt": False}
    return njit(error_model="numpy", forceinline=True, **without_wrappers)(function)
