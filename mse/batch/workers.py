"""Runs tasks in this process or on joblib's workers."""

from __future__ import annotations

import contextlib
import importlib
import math
import os
import signal
import threading
import time
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import BrokenExecutor
from typing import TypeVar

import numpy as np
import psutil
from joblib import Parallel, cpu_count, delayed
from joblib.externals.loky import process_executor

from mse.base.errors import InputError, RunInterrupted
from mse.batch.memory import tune_memory

T = TypeVar("T")
_WATCH_SECONDS = 0.1  # between a worker's looks at the main process


class Workers:
    are_local = True  # whether they share this machine's disk

    def __init__(self, count: int | None) -> None:
        if count is not None and count < 1:
            raise InputError("the options", "workers", f"{count} workers can do nothing", "Give 1 or more.")
        self.count = count or cpu_count()

    def run(self, tasks: Sequence[Callable[[], T]]) -> Generator[T, None, None]:
        """Each task's result as it finishes."""
        try:
            yield from self._start(tasks) if tasks else ()
        except BrokenExecutor as error:
            raise RunInterrupted("A worker died, perhaps for lack of memory or by a crash in a plug-in") from error

    @contextlib.contextmanager
    def starting(self) -> Iterator[None]:
        """The workers load the package and its kernels while the caller does something else."""
        started = self._start([int] * self.count)
        try:
            yield
        finally:
            with contextlib.suppress(BrokenExecutor):  # the next tasks get new workers
                list(started)

    def _start(self, tasks: Sequence[Callable[[], T]]) -> Iterator[T]:
        # Without memory maps (`max_nbytes`), a worker gets ordinary arrays.
        parallel = Parallel(
            self.count,
            return_as="generator_unordered",
            batch_size=1,
            backend="loky",
            max_nbytes=None,
            initializer=_load,
            initargs=(os.getpid(),),
        )
        return parallel(delayed(task)() for task in tasks)


def follow(parent: int) -> None:
    """A worker leaves Ctrl-C to the main process, and ends if that is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_end_with, args=(parent,), daemon=True).start()


def _load(parent: int) -> None:
    follow(parent)
    tune_memory()
    # joblib takes a worker that grows by 300 MB for a leak, and replaces it. A fit grows so, and would be compiled again.
    process_executor._MAX_MEMORY_LEAK_SIZE = math.inf  # noqa: SLF001 (joblib has no public way to set it)
    importlib.import_module("mse.batch.tasks")
    importlib.import_module("mse.population.kernels").pulse(np.ones(1), np.ones(1), 1.0)


def _end_with(parent: int) -> None:
    """End this process once the one with this id has ended.

    The process itself is watched. On Windows a worker's parent id never changes, and may be that of a launcher in between.
    """
    with contextlib.suppress(psutil.NoSuchProcess):
        process = psutil.Process(parent)
        while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
            time.sleep(_WATCH_SECONDS)
    os._exit(1)
