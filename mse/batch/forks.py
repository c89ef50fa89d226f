"""Workers that are copies of this process. They need no imports of their own, and no task has to be sent to them.

A copy has only the thread that made it, so it would wait for ever on a lock that another thread held. Copies are therefore
made only on Linux, by a process with one thread. A notebook has more, and so has a process that has fitted a model.
"""

from __future__ import annotations

import contextlib
import multiprocessing
import os
import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from typing import Any, TypeVar

import numpy as np
import psutil

from mse.batch.progress import Progress
from mse.batch.workers import Workers, follow
from mse.settings.plugins import forget_modules

T = TypeVar("T")

_LOOKS = 10  # at the number of threads, since one that has been joined takes a moment to end
_SECONDS_BETWEEN_LOOKS = 0.002

_inherited: Sequence[Callable[[], Any]] = ()  # in a copy: the tasks


class Forks(Workers):
    """Each list of tasks gets new copies, so these suit a few long lists. Where none can be made, joblib's workers serve."""

    def __init__(self, count: int | None, progress: Progress) -> None:
        super().__init__(count)
        self.progress = progress

    @contextlib.contextmanager
    def starting(self) -> Iterator[None]:
        """Copies have nothing to load."""
        with contextlib.nullcontext() if self._can_fork() else super().starting():
            yield

    def _start(self, tasks: Sequence[Callable[[], T]]) -> Iterator[T]:
        return self._in_copies(tasks) if self._can_fork() else super()._start(tasks)

    def _can_fork(self) -> bool:
        with self.progress.paused():
            return self.count > 1 and sys.platform == "linux" and _has_one_thread()

    def _in_copies(self, tasks: Sequence[Callable[[], T]]) -> Iterator[T]:
        others = set(multiprocessing.active_children())
        count = min(self.count, len(tasks))
        with ProcessPoolExecutor(count, multiprocessing.get_context("fork"), _settle, (os.getpid(), tasks)) as pool:
            try:
                with self.progress.paused():  # the first task makes the copies
                    finishing = as_completed([pool.submit(_run, position) for position in range(len(tasks))])
                for finished in finishing:
                    yield finished.result()
            except BaseException:  # such as Ctrl-C. The pool would first finish every task
                for copy in set(multiprocessing.active_children()) - others:
                    copy.kill()
                raise


def _has_one_thread() -> bool:
    """Counting those that compiled libraries start."""
    if threading.active_count() > 1:
        return False
    for _ in range(_LOOKS):
        if psutil.Process().num_threads() == 1:
            return True
        time.sleep(_SECONDS_BETWEEN_LOOKS)
    return False


def _settle(parent: int, tasks: Sequence[Callable[[], Any]]) -> None:
    """A copy starts as a new process would: apart from the progress bars, and with random numbers of its own for plug-ins."""
    global _inherited
    _inherited = tasks
    follow(parent)
    sys.stdout, sys.stderr = sys.__stdout__, sys.__stderr__
    np.random.seed()
    forget_modules()


def _run(position: int) -> Any:
    return _inherited[position]()
