"""Listens on the loopback address until Ctrl-C."""

from __future__ import annotations

import errno
import os
import secrets
import socket
from types import FrameType

import uvicorn

from mse.base.errors import InputError
from mse.live.app import application
from mse.live.guard import LOOPBACK
from mse.live.jobs import Jobs
from mse.live.meeting import Meeting

_HIGHEST_PORT = 65535
_TOKEN_BYTES = 24
_MOST_CONNECTIONS = 100
_CLOSING_SECONDS = 3  # that open requests get to finish in


def listening(port: int | None) -> socket.socket:
    """At this port, or at any free one."""
    cure = "Give another, or leave it out to get a free one."
    if not 0 <= (port or 0) <= _HIGHEST_PORT:
        raise InputError("the options", "port", f"there is no port {port}", cure)
    try:
        return socket.create_server((LOOPBACK, port or 0))
    except OSError as error:
        reason = "is in use" if error.errno == errno.EADDRINUSE else f"cannot be used ({os.strerror(error.errno or 0)})"
        raise InputError("the options", "port", f"port {port} {reason}", cure) from None


class Server(uvicorn.Server):
    def __init__(self, meeting: Meeting, listener: socket.socket) -> None:
        port = listener.getsockname()[1]
        token = secrets.token_urlsafe(_TOKEN_BYTES)
        self.address = f"http://{LOOPBACK}:{port}/?token={token}"
        self._jobs = Jobs()
        configuration = uvicorn.Config(
            application(meeting, self._jobs, port, token),
            loop="asyncio",
            http="h11",
            ws="none",
            lifespan="off",
            log_config=None,
            access_log=False,  # it would hold the token
            proxy_headers=False,
            server_header=False,
            limit_concurrency=_MOST_CONNECTIONS,
            timeout_graceful_shutdown=_CLOSING_SECONDS,
        )
        super().__init__(configuration)

    def handle_exit(self, sig: int, frame: FrameType | None) -> None:
        self._jobs.latest.cancel()
        super().handle_exit(sig, frame)
