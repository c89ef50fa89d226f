"""Runs the command in processes of its own, with a rule that can be held up or made to crash at a known point."""

import contextlib
import os
import signal
import subprocess
import sys
import time

RULE = """
import os, time
from pathlib import Path

def rule(seen, *, catch):
    signals = Path(os.environ.get("SIGNALS", "absent"))
    if catch == 150 and seen.year == 2015 and seen.last_limit.shape[1] == 7:
        if (signals / "crash").exists():
            os._exit(9)
        if (signals / "hold").exists():
            (signals / f"held-{os.getpid()}").touch()
        while (signals / "hold").exists():
            time.sleep(0.02)
    return catch * seen.recent_mean() / seen.reference_mean()
"""
CHANGES = {
    "procedure": {"rule": {"function": "own.py:rule", "catch": [50, 100, 150]}},
    "code": RULE,
    "stock": {"mortality": [0.18, 0.22]},
    "scenario": {"checks": {"odd": {"function": "ratio", "band": [0.1, 0.9]}}},
}


@contextlib.contextmanager
def started(*arguments, module="mse", first="", **options):
    """A process in a group of its own, all of which is ended afterwards. It runs the code `first` before the module."""
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, **options}
    command = [sys.executable, "-c", f"{first}\nimport runpy\nrunpy.run_module('{module}', run_name='__main__')"]
    command += map(str, arguments)
    with subprocess.Popen(command, text=True, start_new_session=True, **options) as process:
        try:
            yield process
        finally:
            with contextlib.suppress(ProcessLookupError, PermissionError):
                os.killpg(process.pid, signal.SIGKILL)


def until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.005)
    return found


def held(signals):
    """The process that is waiting in the rule."""
    return int(until(lambda: list(signals.glob("held-*")))[0].name.removeprefix("held-"))
