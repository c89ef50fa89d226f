"""The inputs of a `rebuild.dat` that describe the stock, and the file of parameter vectors that repeats them."""

from __future__ import annotations

import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from mse.base import limits
from mse.base.arrays import Array
from mse.formats.rebuilder.contents import Biology, Curve, Dimensions, Vector
from mse.population.recruitment import FIFTH
from mse.tables.lines import Lines

_LEAST_MORTALITY = 1e-6
_FLAGS = {"b0": "flags for B0", "recruits": "flags for recruits", "ratios": "flags for recruits per spawner"}
_HISTORY = ("years", "recruits", "spawning output", *_FLAGS.values())
_MEAN_RECRUITMENT = -1  # in an override


class History(NamedTuple):
    """Arrays are [historical year]."""

    years: Array
    recruits: Array
    spawning: Array
    flags: dict[str, Array]


def take_sex_ratio_correction(lines: Lines) -> float | None:
    """Only some files have this input, so it is known by its comment and taken out of the sequence."""
    for line in lines.ahead[1:]:  # the first is the title
        if len(line.words) == 1 and re.search(r"sex.?ratio", line.heading + line.comment, re.IGNORECASE):
            return lines.take_out(line, "the sex-ratio correction", least=0)
    return None


def fleets_described(lines: Lines, sexes: int, ages: int) -> int | None:
    """How many fleets the rows at age that come next describe, or None if they fit no number of fleets.

    The rows are one of fecundity, and for each sex two for each fleet and three more. A line with one value ends them.
    """
    values = 0
    for line in lines.ahead:
        if len(line.words) == 1 and values % ages == 0:
            fleets = ((values / ages - 1) / sexes - 3) / 2
            return int(fleets) if fleets >= 1 and fleets.is_integer() else None
        if values % ages + len(line.words) > ages:  # a row of the wrong length, which is reported when it is read
            return None
        values += len(line.words)
    return None


def read_biology(lines: Lines, size: Dimensions) -> Biology:
    """The rows at age: fecundity; weight and selectivity by sex and fleet; M and numbers; and numbers for T_min."""
    sexes = ["females", "males"] if size.sexes == 2 else ["both sexes"]
    fecundity = np.zeros((size.sexes, size.ages))
    fecundity[0] = lines.numbers("fecundity at age", size.ages, 0)
    if not fecundity[0, 1:].any():
        raise lines.error("no age has any fecundity", "Give the spawning output of a fish of each age.")

    weight, selectivity = np.empty((2, size.fleets, size.sexes, size.ages))
    for s, sex in enumerate(sexes):
        for fleet in range(size.fleets):
            weight[fleet, s] = lines.numbers(f"weight at age ({sex}, fleet {fleet + 1})", size.ages, 0)
            selectivity[fleet, s] = lines.numbers(f"selectivity at age ({sex}, fleet {fleet + 1})", size.ages, 0)

    mortality, numbers = np.empty((2, size.sexes, size.ages))
    for s, sex in enumerate(sexes):
        mortality[s] = lines.numbers(f"natural mortality at age ({sex})", size.ages, _LEAST_MORTALITY)
        numbers[s] = lines.numbers(f"numbers at age ({sex})", size.ages, 0)

    earlier_numbers = [lines.numbers(f"numbers at age for T_min ({sex})", size.ages, 0) for sex in sexes]
    return Biology(
        fecundity=fecundity.ravel(),
        weight=weight.reshape(size.fleets, -1),
        selectivity=selectivity.reshape(size.fleets, -1),
        mortality=mortality.ravel(),
        numbers=numbers.ravel(),
        earlier_numbers=np.concatenate(earlier_numbers),
    )


def read_history(lines: Lines, version_3: bool) -> History:
    """Version 3 has a row for each quantity, and version 2 a row for each year."""
    count = lines.whole("the number of historical years", 1, limits.YEARS)
    if version_3:
        table = np.array([lines.numbers(f"historical {name}", count, 0) for name in _HISTORY])
    else:
        rows = [lines.numbers(f"historical year {i + 1} of {count}", len(_HISTORY), 0) for i in range(count)]
        table = np.array(rows).T
    years, recruits, spawning, *marks = table
    flags = {name: mark > 0 for name, mark in zip(_FLAGS, marks, strict=True)}
    consecutive = (np.diff(years) == 1).all()
    if not (consecutive and np.isin(marks, (0, 1)).all() and recruits[flags["b0"]].any()):
        cure = "Give consecutive years, flags of 0 or 1, and at least one year with recruits flagged for B0."
        raise lines.error("the historical data that end here are inconsistent", cure)
    return History(years.astype(np.int64), recruits, spawning, flags)


def read_overrides(lines: Lines, years: Array) -> dict[int, int | None]:
    """By future year: the position in `years` of the recruitment that it takes, or None for the mean."""
    # Stock Synthesis writes the first year less the year of declaration, so a negative count means none.
    count = lines.whole("the number of recruitments to override", most=limits.YEARS)
    overrides: dict[int, int | None] = {}
    for _ in range(count):
        year, process, taken = map(int, lines.numbers("a year, a process and a past recruitment", 3))
        position = taken - int(years[0]) if taken in years else taken - 1
        if process != 1 or not (taken == _MEAN_RECRUITMENT or 0 <= position < len(years)):
            cure = "Write the year, 1, and then a historical year, its position in the list, or -1 for the mean."
            raise lines.error("this override of recruitment is not supported", cure)
        overrides[year] = None if taken == _MEAN_RECRUITMENT else position
    return overrides


def read_curve(lines: Lines, warnings: list[str]) -> Curve:
    """Steepness, sigma-R and autocorrelation. A fourth value, which some files have, adds to `warnings`."""
    has_fourth = lines.next_width == 4
    values = lines.numbers("steepness, sigma-R and autocorrelation", 4 if has_fourth else 3)
    curve = Curve(*values[:3])
    if not (FIFTH < curve.steepness <= 1 and curve.sd >= 0 and abs(curve.autocorrelation) < 1):
        cure = "Steepness must be over 0.2 and at most 1, sigma-R not negative, and autocorrelation between -1 and 1."
        raise lines.error("the stock-recruit parameters are impossible", cure)
    warning = f"{lines.path.name} has a fourth value after steepness, sigma-R and autocorrelation, which is not used."
    if has_fourth and warning not in warnings:
        warnings.append(warning)
    return curve


def read_vectors(path: Path, count: int, size: Dimensions, years: int, warnings: list[str]) -> list[Vector]:
    """The first `count` parameter vectors, in the layout that Stock Synthesis writes to `rebuild.sso`."""
    lines = Lines(path)
    vectors = []
    for number in range(1, count + 1):
        if number > 1 and not lines.next_width:
            problem = f"the file ends after {number - 1} parameter vector(s), but {count} are asked for"
            raise lines.error(problem, "Correct the number of parameter vectors in the file that names this one.")
        biology = read_biology(lines, size)
        recruits = lines.numbers(f"historical recruits in vector {number}", years, 0)
        spawning = lines.numbers(f"historical spawning output in vector {number}", years, 0)
        vectors.append(Vector(biology, recruits, spawning, read_curve(lines, warnings)))
    if lines.next_width:
        warnings.append(f"{path.name} goes on after the {count} parameter vector(s) asked for; the rest is not used.")
    return vectors
