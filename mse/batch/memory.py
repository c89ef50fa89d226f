"""Memory settings for the processes that the package owns: the command and its workers."""

from __future__ import annotations

import gc


def tune_memory() -> None:
    """Each setting spares a few percent of a run's time."""
    gc.set_threshold(100_000)  # the imports make many objects that last, and a run makes few cycles
    bytes(30_000_000)  # once it has freed this much, glibc stops handing smaller arrays back to the system
