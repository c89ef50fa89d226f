"""The wall time, CPU time and peak memory of an `mse` command and all its workers, for this code or for an earlier commit's."""

import contextlib
import io
import os
import subprocess
import sys
import tarfile
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import psutil

ROOT = Path(__file__).resolve().parent.parent


class Timing(NamedTuple):
    wall: float
    cpu: float
    memory: int
    out: Path | None


class Version:
    """A copy of the package's source, with caches of its own."""

    def __init__(self, source, scratch):
        self.source = source
        self.scratch = scratch
        self.caches = scratch / f"caches of {source.name}"

    @classmethod
    def of_commit(cls, commit, scratch):
        archive = subprocess.check_output(["git", "archive", commit], cwd=ROOT)
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(scratch / commit, filter="data")
        return cls(scratch / commit, scratch)

    def new_folder(self):
        return Path(tempfile.mkdtemp(dir=self.scratch))

    def time(self, *arguments, out="new"):
        """By default the command writes to a new folder, so that nothing is resumed. With `out=None`, it is given none."""
        out = self.new_folder() if out == "new" else out
        caches = self.caches
        own = {
            "PYTHONPATH": str(self.source),
            "MSE_CACHE": str(caches / "fits"),
            "NUMBA_CACHE_DIR": str(caches / "code"),
        }
        environment = os.environ | own | {"PYTHONDONTWRITEBYTECODE": ""}
        line = [sys.executable, "-m", "mse", *map(str, arguments), *(["--out", out] if out else [])]
        return Timing(*_watched(line, environment, self.scratch), out)


def quickest(versions, *arguments, tries=3):
    """Each version's best time. They take turns, since the machine's speed drifts, and other work only ever adds time."""
    rounds = [[version.time(*arguments) for version in versions] for _ in range(tries)]
    return [min(timings) for timings in zip(*rounds, strict=True)]


def _watched(line, environment, folder):
    memory, spent, start = 0, {}, time.perf_counter()
    with tempfile.TemporaryFile() as log:
        process = psutil.Popen(line, stdout=log, stderr=log, env=environment, cwd=folder)
        while not _ends_soon(process):
            with contextlib.suppress(psutil.Error):
                family = [process, *process.children(recursive=True)]
                memory = max(memory, sum(member.memory_info().rss for member in family))
                spent |= {member.pid: sum(member.cpu_times()[:2]) for member in family}
        if process.returncode:
            log.seek(0)
            raise subprocess.SubprocessError(log.read().decode(errors="replace"))
    return time.perf_counter() - start, sum(spent.values()), memory


def _ends_soon(process):
    try:
        process.wait(0.1)
    except psutil.TimeoutExpired:
        return False
    return True
