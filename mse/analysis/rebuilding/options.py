"""The user's options, checked and laid over a file's."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

from mse.analysis.option_error import option_error
from mse.analysis.rebuilding.inputs import Subject

_LEAST_SPR = 0.01


def with_options(
    subject: Subject, tmax: int | str | None, replicates: int | None, catches: Sequence[float] | None
) -> Subject:
    """The subject with each option that is not None. `catches` are those of the first years, in order."""
    policy = subject.policy
    if tmax is not None:
        if not (str(tmax).isdecimal() or tmax == "estimate"):
            raise option_error("tmax", f"'{tmax}' is not a year", "Give a year, or the word estimate.")
        policy = replace(policy, t_max=None if tmax == "estimate" else int(tmax))
    if replicates is not None:
        _require_within("replicates", [replicates], least=1)
        policy = replace(policy, replicates=replicates)
    if catches is not None:
        _require_within("first catch", catches, least=0)
        if len(catches) == 0 and policy.own_projection and policy.own_projection[0].kind == "last_f":
            problem = "the file's own projection starts with last year's F, which needs a fixed catch"
            raise option_error("first catch", problem, "Give at least one.")
        first_year = subject.model.last_year + 1
        policy = replace(policy, first_catches=dict(enumerate(catches, first_year)))
    return replace(subject, policy=policy)


def extra_strategies(
    rates: Sequence[float], sprs: Sequence[float], catches: Sequence[float]
) -> list[tuple[str, float]]:
    """The kind and the value of each constant strategy that the user adds, without repeats."""
    _require_within("fixed F", rates, least=0)
    _require_within("fixed SPR", sprs, least=_LEAST_SPR, most=1)
    _require_within("fixed catch", catches, least=0)
    given = {"f": rates, "spr": sprs, "catch": catches}
    return [(kind, value) for kind, values in given.items() for value in dict.fromkeys(values)]


def _require_within(option: str, values: Sequence[float], least: float, most: float = math.inf) -> None:
    for value in values:
        if not (least <= value <= most and math.isfinite(value)):
            cure = f"Give at least {least:g}" + (f" and at most {most:g}." if most < math.inf else ".")
            raise option_error(option, f"{value:g} is impossible", cure)
