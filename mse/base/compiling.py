"""How the package's kernels are compiled, and kept from one run to the next."""

from __future__ import annotations

import contextlib
from collections.abc import Callable
from typing import Any

from numba import njit
from numba.core.caching import FunctionCache


class _Cache(FunctionCache):
    """numba's own, but a damaged entry is compiled again, and a full disk only costs time.

    numba does not promise to keep this class. tests/base/test_compiling.py fails if it changes in a way that matters here.
    """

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
    """A kernel, compiled when it is first called. Its arithmetic keeps its order, so every replicate rounds alike."""
    kernel: Any = njit(error_model="numpy", nogil=True)(function)
    with contextlib.suppress(RuntimeError):  # with no folder to write to, it is compiled in each run
        kernel._cache = _Cache(function)  # noqa: SLF001 (numba has no public way to set it)
    return kernel


def inlined(function: Callable[..., Any]) -> Any:
    """A small function that kernels call. It is compiled into them, and can allocate nothing."""
    without_wrappers: dict[str, Any] = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "_nrt": False}
    return njit(error_model="numpy", forceinline=True, **without_wrappers)(function)
