"""How a long job tells its caller what it is doing."""

from __future__ import annotations

from types import TracebackType

from rich import progress
from rich.console import Console


class Progress:
    """Progress bars and notices on standard error, unless `shown` is false."""

    def __init__(self, shown: bool = False) -> None:
        self._bars = _bars() if shown else None

    def __enter__(self) -> Progress:
        if self._bars:
            self._bars.start()
        return self

    def __exit__(self, kind: type | None, error: BaseException | None, traceback: TracebackType | None) -> None:
        if not self._bars:
            return
        if error:  # leave the error's message on its own
            for task in self._bars.task_ids:
                self._bars.remove_task(task)
        self._bars.stop()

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


def _bars() -> progress.Progress:
    return progress.Progress(
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.MofNCompleteColumn(),
        progress.TimeElapsedColumn(),
        console=Console(stderr=True),
        refresh_per_second=4,
        redirect_stdout=False,
    )
