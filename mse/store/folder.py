"""An output folder: one run at a time, and no result overwritten by a different one."""

from __future__ import annotations

import contextlib
import itertools
from collections.abc import Iterator
from pathlib import Path

from filelock import FileLock, Timeout

from mse.base.errors import InputError

RESULTS = "results.h5"
_TABLES = (
    "metrics.csv",
    "ranking.csv",
    "pooled.csv",
    "estimates.csv",
    "reference.csv",
    "strategies.csv",
    "yearly.csv",
    "caveats.txt",
)


@contextlib.contextmanager
def claimed(folder: Path) -> Iterator[None]:
    """Hold the folder. The system releases the lock if the process dies."""
    lock = FileLock(folder / ".lock")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        lock.acquire(timeout=0)
    except Timeout:
        raise InputError(folder, "", "another run is writing here", "Wait for it, or choose another --out.") from None
    except (FileExistsError, NotADirectoryError, PermissionError) as error:
        raise InputError(
            folder, "", f"this cannot be an output folder ({error.strerror})", "Choose another --out."
        ) from None
    try:
        for leftover in folder.glob(".*.partial"):
            leftover.unlink()
        yield
    finally:
        lock.release()


def set_aside(folder: Path) -> Path:
    """Move the results, and what was made from them, to a new folder under `earlier`."""
    target = next(path for n in itertools.count(1) if not (path := folder / "earlier" / str(n)).exists())
    target.mkdir(parents=True)
    for name in (*_TABLES, "report.html", "figures", RESULTS):
        if (folder / name).exists():
            (folder / name).rename(target / name)
    return target
