"""The user's options, checked and laid over a file's."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

from mse.analysis.rebuilding.inputs import Subject
from mse.base.errors import InputError


def with_options(
    subject: Subject, tmax: int | str | None, replicates: int | None, catches: Sequence[float] | None
) -> Subject:
    policy = subject.policy
    if tmax is not None:
        if not (str(tmax).isdecimal() or tmax == "estimate"):
            raise InputError("the options", "tmax", f"'{tmax}' is not a year", "Give a year, or the word estimate.")
        policy = replace(policy, t_max=None if tmax == "estimate" else int(tmax))
    if replicates is not None:
        _within("replicates", [replicates], 1, math.inf)
        policy = replace(policy, replicates=replicates)
    if catches is not None:
        _within("first catch", catches, 0, math.inf)
        policy = replace(policy, first_catches=dict(enumerate(catches, subject.model.last_year + 1)))
    return replace(subject, policy=policy)


def extra_strategies(
    rates: Sequence[float], sprs: Sequence[float], catches: Sequence[float]
) -> list[tuple[str, float]]:
    _within("fixed F", rates, 0, math.inf)
    _within("fixed SPR", sprs, 0.01, 1)
    _within("fixed catch", catches, 0, math.inf)
    given = {"f": rates, "spr": sprs, "catch": catches}
    return [(how, value) for how, values in given.items() for value in dict.fromkeys(values)]


def _within(name: str, values: Sequence[float], least: float, most: float) -> None:
    for value in values:
        if not (least <= value <= most and math.isfinite(value)):
            cure = f"Give at least {least:g}" + (f" and at most {most:g}." if most < math.inf else ".")
            raise InputError("the options", name, f"{value:g} is impossible", cure)
