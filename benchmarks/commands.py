"""The wall time, CPU time and peak memory of an `mse` command and all its workers."""

import contextlib
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import psutil


class Command:
    """With a `folder`, the command writes to a new `out` inside it, so that nothing is resumed."""

    def __init__(self, folder, *arguments, env=None):
        self.out = folder and Path(tempfile.mkdtemp(dir=folder))
        line = [sys.executable, "-m", "mse", *map(str, arguments), *(["--out", self.out] if folder else [])]
        self.memory, spent, start = 0, {}, time.perf_counter()
        with tempfile.TemporaryFile() as log:
            process = psutil.Popen(line, stdout=log, stderr=log, env=os.environ | (env or {}))
            while not self._ended(process):
                with contextlib.suppress(psutil.Error):
                    family = [process, *process.children(recursive=True)]
                    self.memory = max(self.memory, sum(member.memory_info().rss for member in family))
                    spent |= {member.pid: sum(member.cpu_times()[:2]) for member in family}
            self.wall, self.cpu = time.perf_counter() - start, sum(spent.values())
            if process.returncode:
                log.seek(0)
                raise subprocess.SubprocessError(log.read().decode(errors="replace"))

    @staticmethod
    def _ended(process):
        try:
            process.wait(0.1)
        except psutil.TimeoutExpired:
            return False
        return True


def quickest(folder, *arguments, tries=3):
    """Other work on the machine only ever adds time."""
    return min((Command(folder, *arguments) for _ in range(tries)), key=lambda command: command.wall)
