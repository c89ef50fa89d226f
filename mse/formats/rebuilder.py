"""Reads `rebuild.dat`, the input of the US West Coast rebuilding program, in versions 2.7 and 3.12."""

from __future__ import annotations

import itertools
import re
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from mse.base import limits
from mse.base.errors import InputError
from mse.tables.lines import Lines

Array = NDArray[np.float64]
SOURCES = ("recruits", "ratios", "curve")
CONTROLS = ("f", "catch", "spr")


@dataclass(frozen=True)
class Vector:
    """One set of parameters. Classes are the females' ages, then the males'."""

    fecundity: Array  # [class]
    weight: Array  # [fleet, class], like selectivity
    selectivity: Array
    mortality: Array  # [class], like the next two
    numbers: Array
    earlier_numbers: Array  # in the year from which T_min is projected
    recruits: Array  # [historical year], like spawning
    spawning: Array
    curve: Array  # steepness, sd and autocorrelation


@dataclass(frozen=True)
class Policy:
    """What a rebuilding analysis asks. The defaults serve a model that has no `rebuild.dat`."""

    declared: int
    t_max: int | None = None
    replicates: int = 1000
    max_years: int = 200
    control: str = "f"  # what a strategy holds constant
    first_catches: dict[int, float] = field(default_factory=dict)
    detailed: int = 70  # the probability whose strategy the figures show
    target: float = 0.4
    target_spr: float = 0.5
    max_rate: float | None = 2.0  # None for the F at the target SPR
    msy_once_rebuilt: bool = False
    stays_recovered: bool = True  # "now or before", rather than "now only"
    ramp: tuple[float, float] = (0.1, 0.4)
    buffer: tuple[float, ...] | None = None  # P*, then the sd's base, first year, slope and maximum
    capped_by_abc: bool = False
    schedule: tuple[tuple[int, str, float], ...] = ()  # the user's own projection: from a year, a control and its value
    sprs: tuple[float, ...] = ()
    target_years: tuple[int, ...] = ()


@dataclass(frozen=True)
class RebuildFile:
    path: Path
    title: str
    sexes: int
    first_age: int
    plus_group: bool
    first_year: int
    earlier_year: int
    source: str
    years: NDArray[np.int64]
    flags: dict[str, NDArray[np.bool_]]  # the years that count for "b0", "recruits" and "ratios"
    overrides: dict[
        int, int | None
    ]  # by year: the position of the past recruitment that it takes, or None for the mean
    splits: dict[int, Array]  # from each year: the fleets' shares of F
    sex_ratio_correction: float | None
    vectors: list[Vector]
    policy: Policy


def read_rebuild_file(path: Path, base_only: bool = False) -> RebuildFile:
    lines = Lines(path)
    correction = _sex_ratio_correction(lines)
    title, sexes = lines.text("the title"), lines.whole("the number of sexes", 1, 2)
    first_age, last_age = map(int, lines.numbers("the youngest and oldest ages", 2, 0, limits.AGES))
    if first_age >= last_age:
        raise lines.error("the ages are out of order", "Put the youngest first.")
    ages, fleets = last_age - first_age + 1, lines.whole("the number of fleets", 1, 100)
    first_year = lines.whole("the first year of the projection", 1, 9999)
    policy: dict = {"declared": lines.whole("the year declared overfished", first_year - 200, first_year + 200)}
    # Version 2.7 has four single values before the fecundities, and 3.12 has nine.
    new = len(list(itertools.takewhile(lambda line: len(line.words) == 1, lines.ahead[:9]))) > 6
    if new:
        policy["replicates"] = lines.whole("the number of simulations", 1, limits.REPLICATES)
        policy["max_years"] = lines.whole("the maximum number of years", 10, limits.YEARS)
        several = lines.whole("the switch for multiple parameter vectors")
        count = lines.whole("the number of parameter vectors", 0, limits.DRAWS)
    plus_group = lines.option("the plus-group switch", (1, 2)) == 1
    source = SOURCES[lines.option("the way of generating recruitment", (1, 2, 3)) - 1]
    policy["control"] = CONTROLS[lines.option("constant F or constant catch", (1, 2)) - 1]
    if new and lines.option("fishing mortality by SPR or by rate", (1, 2)) == 1 and policy["control"] == "f":
        policy["control"] = "spr"
    if (deadline := lines.whole("the year of recovery, or -1", -1, first_year + limits.YEARS)) >= 0:
        policy["t_max"] = deadline if deadline > limits.YEARS else first_year + 1 + deadline
    biology = _biology(lines, sexes, ages, fleets)
    earlier_year = lines.whole("the year of the age structure for T_min", 1, max(first_year, policy["declared"]))
    if not new:
        policy["replicates"] = lines.whole("the number of simulations", 1, limits.REPLICATES)
    years, recruits, spawning, flags = _history(lines, new)
    policy["first_catches"] = _first_catches(lines, first_year)
    overrides = _overrides(lines, years)
    policy["detailed"] = 40 + 10 * min(lines.whole("the probability for detailed results", 1, 9), 5)
    base = Vector(*biology, recruits, spawning, _curve(lines))  # type: ignore[call-arg]
    kind = _options(lines, policy, new)
    if not new:
        several = lines.whole("the switch for multiple parameter vectors")
    vector_file, vector_line = lines.text("the name of the file of parameter vectors"), lines.first.number
    if not new:
        count = lines.whole("the number of parameter vectors", 0, limits.DRAWS)
    splits = _projections(lines, policy, new, fleets, kind)
    if lines.ahead:
        raise InputError(path, f"line {lines.ahead[0].number}", "this comes after the last known input", "Remove it.")
    vectors = [base]
    if several and not base_only:
        found = next(
            (p for p in path.parent.iterdir() if p.name.casefold() == vector_file.casefold()), path.parent / vector_file
        )
        if not found.is_file():
            cure = "Put it beside this file, or run on the base vector alone with --base-only (in a model, base_only = true)."
            raise InputError(
                path, f"line {vector_line}", f"the file of parameter vectors, {vector_file}, is absent", cure
            )
        vectors = _vectors(Lines(found), max(count, 1), sexes, ages, fleets, len(years))
    return RebuildFile(
        path, title, sexes, first_age, plus_group, first_year, earlier_year, source, years, flags, overrides, splits,
        correction, vectors, Policy(**policy),
    )  # fmt: skip


def _sex_ratio_correction(lines: Lines) -> float | None:
    """Only some files have this input, so it is known by its comment and taken out of the sequence."""
    for i, line in enumerate(lines.lines):
        if i and len(line.words) == 1 and re.search(r"sex.?ratio", line.heading + line.comment, re.IGNORECASE):
            lines.position = i
            value = lines.number("the sex-ratio correction", 0)
            del lines.lines[i]
            lines.position = 0
            return value
    return None


def _biology(lines: Lines, sexes: int, ages: int, fleets: int) -> tuple[Array, ...]:
    names = ["females", "males"] if sexes == 2 else ["both sexes"]
    fecundity = lines.numbers("fecundity at age", ages, 0)
    if not fecundity[1:].any():
        raise lines.error("no age has any fecundity", "Give the spawning output of a fish of each age.")

    def fleet(sex: str, number: int) -> list[Array]:
        return [lines.numbers(f"{what} at age ({sex}, fleet {number})", ages, 0) for what in ("weight", "selectivity")]

    gear = np.array([[fleet(sex, number + 1) for number in range(fleets)] for sex in names])
    state = np.array([
        [lines.numbers(f"natural mortality at age ({sex})", ages, 1e-6), lines.numbers(f"numbers at age ({sex})", ages, 0)]
        for sex in names
    ])  # fmt: skip
    earlier = np.concatenate([lines.numbers(f"numbers at age for T_min ({sex})", ages, 0) for sex in names])
    weight, selectivity = gear.transpose(2, 1, 0, 3).reshape(2, fleets, -1)
    return (
        np.pad(fecundity, (0, ages * (sexes - 1))),
        weight,
        selectivity,
        state[:, 0].ravel(),
        state[:, 1].ravel(),
        earlier,
    )


def _history(lines: Lines, by_column: bool) -> tuple[NDArray[np.int64], Array, Array, dict[str, NDArray[np.bool_]]]:
    count = lines.whole("the number of historical years", 1, limits.YEARS)
    if by_column:
        names = (
            "years",
            "recruits",
            "spawning output",
            "flags for B0",
            "flags for recruits",
            "flags for recruits per spawner",
        )
        table = np.array([lines.numbers(f"historical {name}", count, 0) for name in names])
    else:
        table = np.array([lines.numbers(f"historical year {i + 1} of {count}", 6, 0) for i in range(count)]).T
    if (np.diff(table[0]) != 1).any() or not np.isin(table[3:], (0, 1)).all() or not (table[3] * table[1]).any():
        cure = "Give consecutive years, flags of 0 or 1, and at least one year with recruits flagged for B0."
        raise lines.error("the historical data that end here are inconsistent", cure)
    return (
        table[0].astype(np.int64),
        table[1],
        table[2],
        dict(zip(("b0", "recruits", "ratios"), table[3:] > 0, strict=True)),
    )


def _first_catches(lines: Lines, first_year: int) -> dict[int, float]:
    catches = {}
    for year in range(first_year, first_year + lines.whole("the number of years with fixed catches", 0, limits.YEARS)):
        stated, catches[year] = lines.numbers("a year and its fixed catch", 2, 0).tolist()
        if stated != year:
            raise lines.error(
                f"expected the catch of {year}, not of {stated:g}", "Fix catches year by year from the first."
            )
    return catches


def _overrides(lines: Lines, years: NDArray[np.int64]) -> dict[int, int | None]:
    overrides: dict[int, int | None] = {}
    for _ in range(lines.whole("the number of recruitments to override", most=limits.YEARS)):
        year, process, taken = map(int, lines.numbers("a year, a process and a past recruitment", 3))
        position = taken - int(years[0]) if taken in years else taken - 1
        if process != 1 or not (taken == -1 or 0 <= position < len(years)):
            cure = "Write the year, 1, and then a historical year, its position in the list, or -1 for the mean."
            raise lines.error("this override of recruitment is not supported", cure)
        overrides[year] = None if taken == -1 else position
    return overrides


def _curve(lines: Lines) -> Array:
    steepness, sd, correlation = curve = lines.numbers("steepness, sigma-R and autocorrelation", 3)
    if not (0.2 < steepness <= 1 and sd >= 0 and abs(correlation) < 1):
        cure = "Steepness must be over 0.2 and at most 1, sigma-R not negative, and autocorrelation between -1 and 1."
        raise lines.error("the stock-recruit parameters are impossible", cure)
    return curve


def _options(lines: Lines, policy: dict, new: bool) -> int:
    """Returns the type of projection."""
    policy["target_spr"] = lines.number("the target SPR", 0.01, 1)
    if not new:
        lines.option("using the target SPR with a power", (0,), 2)
    lines.number("the discount rate")
    lines.option("truncating the series at the target", (0,))
    policy["msy_once_rebuilt"] = lines.option("setting F to F_MSY once rebuilt", (0, 1)) == 1
    if not new:
        lines.number("the share of F_MSY that defines the target F")
    highest = lines.number("the maximum F, or -1", -1, 100)
    policy["max_rate"] = highest if highest > 0 else None
    if not new:
        lines.option("the MacCall transition policy", (0,))
    policy["stays_recovered"] = lines.option("the definition of recovery", (1, 2)) == 2
    kind = lines.option("the type of projection", (1, 4, 11) if new else (1,))
    if new:
        policy["ramp"] = tuple(lines.numbers("the two depletions of the 40-10 rule", 2, 0, 100) / 100)
        if policy["ramp"][0] >= policy["ramp"][1]:
            raise lines.error("the depletions of the 40-10 rule are out of order", "Put the smaller first.")
        sigma = lines.numbers("the assessment's sigma: base, first year, slope and maximum", 4, 0)
        policy["buffer"] = (lines.number("P*", 0.001, 0.5), *sigma)
        policy["capped_by_abc"] = lines.option("constraining catches by the ABC", (0, 1, 2)) == 1
        lines.option("implementation error", (0,))
        lines.numbers("the parameters of implementation error", 2)
    else:
        lines.option("the risk-reward plots", (0,))
    lines.option("calculating coefficients of variation", (0,))
    lines.whole("the number of replicates for coefficients of variation")
    lines.whole("the random number seed")
    return kind


def _projections(lines: Lines, policy: dict, new: bool, fleets: int, kind: int) -> dict[int, Array]:
    """Returns the split of F."""
    own = lines.option("the user's own projection", (0, 1), 2 if new else 4)
    rows = lines.rows("catches and Fs", 3)
    if own:
        if not rows or any(
            row[1] not in (1, 2, 3) or row[2] < 0 or (row[1] == 3 and not 0 < row[2] <= 1) for row in rows
        ):
            cure = "Each row is a year; 1 for F, 2 for catch or 3 for SPR; and its value."
            raise lines.error("the user's own projection, which ends here, is empty or impossible", cure)
        policy["schedule"] = tuple(
            sorted((int(year), CONTROLS[int(how) - 1], float(value)) for year, how, value in rows)
        )
    if new:
        lines.option("the fixed-catch projection", (0,), 3)
        lines.option("the special catch options", (0,), 6)
        lines.number("the target for age 1 and over")
    splits = {int(row[0]): row[1:] for row in lines.rows("the split of F among fleets", fleets + 1)}
    if not splits or any(shares.min() < 0 or not shares.any() for shares in splits.values()):
        raise lines.error(
            "the split of F, which ends here, is empty or negative", "Give a year and each fleet's share."
        )
    if new:
        least, most = {11: (0.01, 1), 4: (policy["declared"], policy["declared"] + limits.YEARS)}.get(kind, (0, 9999))
        listed = lines.numbers("the five SPRs or target years", 5, least, most)
        policy |= {11: {"sprs": tuple(listed.tolist())}, 4: {"target_years": tuple(map(int, listed))}}.get(kind, {})
        lines.numbers("the years for the probability of recovery", 8)
        lines.option("time-varying weight at age", (0,))
        lines.text("the name of the file of weights at age")
        lines.option("bisection or interpolation", (0, 1))
        policy["target"] = lines.number("the target depletion", 0.01, 1)
        lines.option("the CV of implementation error", (0,))
    return {year: shares / shares.sum() for year, shares in splits.items()}


def _vectors(lines: Lines, count: int, sexes: int, ages: int, fleets: int, years: int) -> list[Vector]:
    """In the order that Stock Synthesis writes to `rebuild.sso`."""
    vectors = []
    for i in range(count):
        biology = _biology(lines, sexes, ages, fleets)
        history = [
            lines.numbers(f"historical {what} in vector {i + 1}", years, 0) for what in ("recruits", "spawning output")
        ]
        vectors.append(Vector(*biology, *history, _curve(lines)))  # type: ignore[call-arg]
    return vectors
