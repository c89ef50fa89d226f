"""The meeting server."""

from __future__ import annotations

import contextlib
import threading
import webbrowser
from pathlib import Path

from mse.batch.preparing import prepare
from mse.batch.progress import Progress
from mse.batch.workers import Workers
from mse.live.meeting import Meeting
from mse.live.server import Server, listening
from mse.study.study import Study, scenario_of


def serve(
    scenario: Study | str | Path, *, port: int | None = None, browser: bool = True, progress: bool = True
) -> None:
    """Serve a page on this computer that reruns a procedure on the core models as its numbers are moved, until Ctrl-C.

    It prints the page's address, and opens it unless `browser` is false. The port is any free one by default.
    """
    whole = scenario_of(scenario)
    core = whole.select(list(whole.core))
    with listening(port) as listener:  # before the fits, which may take minutes
        with Progress(progress) as shown:
            meeting = Meeting(core, prepare(core, shown, Workers(1)))
        server = Server(meeting, listener)
        with contextlib.suppress(KeyboardInterrupt):
            print(f"The meeting's page is at {server.address}", flush=True)
            print(f"Procedures that you save go in {meeting.folder}. Press Ctrl-C to stop.", flush=True)
            if browser:  # a browser in the terminal does not return until it is closed
                threading.Thread(target=webbrowser.open, args=(server.address,), daemon=True).start()
            server.run([listener])
