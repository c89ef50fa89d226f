"""Does the meeting's work away from the server's own thread, one job at a time, so that it can be watched and stopped."""

from __future__ import annotations

import asyncio
import threading
from collections.abc import Callable
from concurrent.futures import Future
from typing import TypeVar

T = TypeVar("T")


class Cancelled(BaseException):
    """It is no `Exception`, so that it is never taken for the failure of a plug-in."""


class Job:
    def __init__(self) -> None:
        self.share = 0.0  # that is done, of the current round
        self.round = 1  # a search, or a list of candidates, takes several
        self.is_cancelled = False

    def watch(self, share: float) -> None:
        """Note the progress of an evaluation, or stop it."""
        if self.is_cancelled:
            raise Cancelled
        self.round += share < self.share
        self.share = share


class Jobs:
    def __init__(self) -> None:
        self._turn = threading.Lock()
        self.latest = Job()

    def cancel(self) -> None:
        self.latest.is_cancelled = True

    async def run(self, work: Callable[[Job], T]) -> T | None:
        """A new job cancels the one before. One that is cancelled gives None."""
        self.cancel()
        job = self.latest = Job()
        outcome: Future[T | None] = Future()
        outcome.set_running_or_notify_cancel()
        # A daemon, so that a plug-in that never returns cannot keep the program from ending.
        threading.Thread(target=self._do, args=(work, job, outcome), daemon=True).start()
        return await asyncio.wrap_future(outcome)

    def _do(self, work: Callable[[Job], T], job: Job, outcome: Future[T | None]) -> None:
        with self._turn:
            try:
                job.watch(0)
                outcome.set_result(work(job))
            except Cancelled:
                outcome.set_result(None)
            except Exception as error:
                outcome.set_exception(error)
