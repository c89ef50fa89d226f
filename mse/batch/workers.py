"""Runs tasks in this process or on joblib's workers."""

from __future__ import annotations

import contextlib
import importlib
import os
import signal
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor
from typing import TypeVar

import numpy as np
from joblib import Parallel, cpu_count, delayed

from mse.base.errors import InputError, RunInterrupted
from mse.batch.memory import tune_memory

T = TypeVar("T")


class Workers:
    def __init__(self, count: int | None) -> None:
        if count is not None and count < 1:
            raise InputError("the options", "workers", f"{count} workers can do nothing", "Give 1 or more.")
        self.count = count or cpu_count()

    def run(self, tasks: Sequence[Callable[[], T]]) -> Iterator[T]:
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
            initializer=_settle,
            initargs=(os.getpid(),),
        )
        return parallel(delayed(task)() for task in tasks)


def _settle(parent: int) -> None:
    """A worker leaves Ctrl-C to the main process, and ends if that is killed."""

    def watch(own_parent: int) -> None:
        while os.getppid() == own_parent:
            time.sleep(0.5)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, args=(parent if os.name == "posix" else os.getppid(),), daemon=True).start()
    tune_memory()
    importlib.import_module("mse.batch.tasks")
    importlib.import_module("mse.population.kernels").pulse(np.ones(1), np.ones(1), 1.0)
