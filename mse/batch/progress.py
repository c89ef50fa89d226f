"""How a long job tells its caller what it is doing."""

from __future__ import annotations

import contextlib
import threading
from collections.abc import Iterator
from types import TracebackType

from rich import progress
from rich.console import Console

_REDRAW_SECONDS = 0.25


class Progress:
    """Progress bars and notices on standard error, unless `shown` is false."""

    def __init__(self, shown: bool = False) -> None:
        self._bars = _bars() if shown else None
        self._redrawing: _Redrawing | None = None

    def __enter__(self) -> Progress:
        if self._bars:
            self._bars.start()
            self._redrawing = _Redrawing(self._bars)
        return self

    def __exit__(self, kind: type | None, error: BaseException | None, traceback: TracebackType | None) -> None:
        if not self._bars:
            return
        if self._redrawing:
            self._redrawing.end()
            self._redrawing = None
        if error:  # leave the error's message on its own
            for task in self._bars.task_ids:
                self._bars.remove_task(task)
        self._bars.stop()

    @contextlib.contextmanager
    def paused(self) -> Iterator[None]:
        """Within this, the bars stand still and have no thread."""
        if self._redrawing:
            self._redrawing.end()
        try:
            yield
        finally:
            if self._redrawing:
                self._redrawing = _Redrawing(self._redrawing.bars)

    def stage(self, description: str, total: int | None) -> None:
        """Start a new bar, unless there is nothing to do. A total of None is not known."""
        if self._bars and total != 0:
            self._current = self._bars.add_task(description, total=total)

    def advance(self, done: int = 1) -> None:
        if self._bars:
            self._bars.advance(self._current, done)

    def tell(self, notice: str) -> None:
        if self._bars:
            self._bars.console.print(notice, markup=False, highlight=False, soft_wrap=True)


class _Redrawing:
    """A thread that redraws the bars. Rich has its own, but that one cannot be paused."""

    def __init__(self, bars: progress.Progress) -> None:
        self.bars = bars
        self._ended = threading.Event()
        self._thread = threading.Thread(target=self._redraw, daemon=True)
        self._thread.start()

    def end(self) -> None:
        self._ended.set()
        self._thread.join()

    def _redraw(self) -> None:
        while not self._ended.wait(_REDRAW_SECONDS):
            self.bars.refresh()


def _bars() -> progress.Progress:
    return progress.Progress(
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.MofNCompleteColumn(),
        progress.TimeElapsedColumn(),
        console=Console(stderr=True),
        auto_refresh=False,
        redirect_stdout=False,
    )
