"""How the package's kernels are compiled."""

from __future__ import annotations

import contextlib
from collections.abc import Callable
from typing import Any

from numba import njit
from numba.core.caching import FunctionCache


class _Cache(FunctionCache):
    """numba's own, but a damaged entry is compiled again, and a full disk only costs time."""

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


def _compiler(**options: Any) -> Callable[[Callable[..., Any]], Any]:
    def compile_when_called(function: Callable[..., Any]) -> Any:
        kernel = njit(error_model="numpy", nogil=True, **options)(function)
        kernel._cache = _Cache(function)
        return kernel

    return compile_when_called


# Sums may be reordered for vector instructions. The order does not depend on the replicate or on the size of a block.
compiled = _compiler(fastmath={"reassoc", "contract"})
# For loops across replicates, where vector and scalar code must round alike.
compiled_exactly = _compiler()
# For the small functions that kernels call. Each is compiled into its callers, and cached with them.
_WITHOUT_WRAPPERS: dict[str, Any] = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "_nrt": False}
inlined: Callable[[Callable[..., Any]], Any] = njit(error_model="numpy", forceinline=True, **_WITHOUT_WRAPPERS)
