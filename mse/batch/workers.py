"""Runs tasks in this process or on joblib's workers."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor
from typing import TypeVar

from joblib import Parallel, cpu_count, delayed

from mse.inputs.errors import InputError

T = TypeVar("T")


class RunInterrupted(OSError):
    """The run stopped for a reason that is not in its inputs. What it finished is kept."""


class Workers:
    def __init__(self, count: int | None) -> None:
        if count is not None and count < 1:
            raise InputError("the options", "workers", f"{count} workers can do nothing", "Give 1 or more.")
        self.count = count or cpu_count()

    def run(self, tasks: Sequence[Callable[[], T]]) -> Iterator[T]:
        """Each task's result as it finishes."""
        if not tasks:
            return
        # Without memory maps, a worker gets ordinary arrays and needs no disk shared with this process.
        parallel = Parallel(self.count, return_as="generator_unordered", batch_size=1, max_nbytes=None)
        try:
            yield from parallel(delayed(task)() for task in tasks)
        except BrokenExecutor as error:
            raise RunInterrupted("A worker died, perhaps for lack of memory or by a crash in a plug-in") from error
