"""Does the meeting's runs away from the server's own thread, one at a time, so that they can be watched and stopped."""

from __future__ import annotations

import asyncio
import contextlib
import threading
from collections.abc import Callable
from concurrent.futures import Future, InvalidStateError
from typing import Any


class Cancelled(BaseException):
    """It is no `Exception`, so that it is never taken for the failure of a plug-in."""


class Job:
    def __init__(self) -> None:
        self.share = 0.0  # that is done, of the current round
        self.round = 1  # a search, or a list of candidates, takes several
        self.outcome: Future[Any] = Future()

    def watch(self, share: float) -> None:
        """Note the progress of an evaluation, or stop it."""
        if self.outcome.done():
            raise Cancelled
        self.round += share < self.share
        self.share = share

    def cancel(self) -> None:
        """Its outcome is None at once, though its work goes on until the next simulated year."""
        with contextlib.suppress(InvalidStateError):  # it has just finished
            self.outcome.set_result(None)


class Jobs:
    def __init__(self) -> None:
        self._turn = threading.Lock()
        self.latest = Job()

    async def run(self, work: Callable[[Job], Any]) -> Any:
        """A new job cancels the one before."""
        self.latest.cancel()
        job = self.latest = Job()
        # A daemon, so that a plug-in that never returns cannot keep the program from ending.
        threading.Thread(target=self._do, args=(work, job), daemon=True).start()
        return await asyncio.wrap_future(job.outcome)

    def _do(self, work: Callable[[Job], Any], job: Job) -> None:
        with self._turn, contextlib.suppress(Cancelled, InvalidStateError):
            job.watch(0)
            try:
                answer = work(job)
            except Exception as error:
                job.outcome.set_exception(error)
            else:
                job.outcome.set_result(answer)
