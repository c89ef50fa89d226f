"""The page, and the requests that it makes."""

from __future__ import annotations

import base64
import hashlib
from collections.abc import Awaitable, Callable
from functools import partial
from importlib import resources
from string import Template
from typing import TypeVar

from pydantic import ValidationError
from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.requests import ClientDisconnect, Request
from starlette.responses import HTMLResponse, JSONResponse, Response
from starlette.routing import Route

from mse.base import limits
from mse.base.errors import InputError
from mse.live.guard import Guard
from mse.live.jobs import Jobs
from mse.live.meeting import Meeting
from mse.live.requests import Candidate, Question, SavingRequest, TuningRequest
from mse.report.charts.data import Data
from mse.report.charts.scripts import joined_script
from mse.settings.schema import Schema

Asked = TypeVar("Asked", bound=Schema)

_BAD_INPUT, _CANCELLED, _TOO_LARGE = 400, 409, 413  # statuses


def application(meeting: Meeting, jobs: Jobs, port: int, token: str) -> Guard:
    """The page holds its own script and styles, and nothing of the study, so no file is served."""
    script = joined_script("../live/page.js")
    style = _text("mse.report", "page.css") + _text("mse.live", "page.css")
    whole_page = Template(_text("mse.live", "page.html")).substitute(script=script, style=style)
    policy = (
        f"default-src 'none'; script-src {_hash(script)}; style-src {_hash(style)}; img-src data:; connect-src 'self'; "
        "base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
    )

    async def page(request: Request) -> Response:
        return HTMLResponse(whole_page)

    async def outline(request: Request) -> Response:
        return JSONResponse(meeting.outline())

    async def progress(request: Request) -> Response:
        return JSONResponse({"share": jobs.latest.share, "round": jobs.latest.round})

    async def cancel(request: Request) -> Response:
        jobs.latest.cancel()
        return JSONResponse({})

    routes = [
        Route("/", page),
        Route("/outline", outline),
        Route("/progress", progress),
        Route("/cancel", cancel, methods=["POST"]),
        _posted("/controls", Candidate, lambda asked: run_in_threadpool(meeting.controls, asked)),
        _posted("/answer", Question, lambda asked: jobs.run(partial(meeting.answer, asked))),
        _posted("/tune", TuningRequest, lambda asked: jobs.run(partial(meeting.tune, asked))),
        _posted("/save", SavingRequest, lambda asked: run_in_threadpool(meeting.save, asked)),
    ]
    return Guard(Starlette(routes=routes), port, token, policy)


def _posted(path: str, schema: type[Asked], work: Callable[[Asked], Awaitable[Data | None]]) -> Route:
    """The work gives None if it was cancelled."""

    async def endpoint(request: Request) -> Response:
        try:
            body = await _bounded_body(request)
            if body is None:
                return _refused(_TOO_LARGE, f"The request is over the limit of {limits.REQUEST_BYTES:,} bytes.")
            answer = await work(schema.model_validate_json(body))
        except ClientDisconnect:
            answer = None
        except ValidationError as error:
            first = error.errors()[0]
            return _refused(_BAD_INPUT, f"{'.'.join(map(str, first['loc'])) or 'The request'}: {first['msg']}.")
        except InputError as error:
            return _refused(_BAD_INPUT, str(error))
        return _refused(_CANCELLED, "It was cancelled.") if answer is None else JSONResponse(answer)

    return Route(path, endpoint, methods=["POST"])


async def _bounded_body(request: Request) -> bytes | None:
    """None as soon as it is too long, whatever length it declared."""
    body = b""
    async for chunk in request.stream():
        body += chunk
        if len(body) > limits.REQUEST_BYTES:
            return None
    return body


def _refused(status: int, reason: str) -> Response:
    return JSONResponse({"error": reason}, status_code=status)


def _text(package: str, name: str) -> str:
    return (resources.files(package) / name).read_text(encoding="utf-8")


def _hash(source: str) -> str:
    """By which a content security policy allows this one script or style."""
    return f"'sha256-{base64.b64encode(hashlib.sha256(source.encode()).digest()).decode()}'"
