"""All that a browser can say. A name is only ever looked up among those of the study, and is never a path or a function."""

from __future__ import annotations

from typing import Annotated

from pydantic import Field

from mse.base import limits
from mse.settings.schema import Schema


class Candidate(Schema):
    """One of the scenario's procedures, with some of its numbers changed."""

    procedure: str
    values: dict[str, float] = {}


class Question(Schema):
    candidate: Candidate
    pinned: Annotated[list[Candidate], Field(max_length=limits.PINNED)] = []
    model: str | None = None  # whose projections are shown; the first by default


class TuningRequest(Schema):
    candidate: Candidate
    number: str
    low: float
    high: float
    goal: str


class SavingRequest(Schema):
    candidate: Candidate
    name: str
