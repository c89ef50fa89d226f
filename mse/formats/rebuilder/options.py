"""The inputs of a `rebuild.dat` that say what to project. Most functions here fill in part of a `Policy`."""

from __future__ import annotations

import itertools

import numpy as np

from mse.base import limits
from mse.base.arrays import Array
from mse.formats.rebuilder.contents import Buffer, Control, Policy
from mse.tables.lines import Lines

# The types of projection that are supported.
BY_PROBABILITY = 1
BY_TARGET_YEAR = 4
BY_SPR = 11

LAST_YEAR = 9999
_FIRST_YEAR = 1000
_CONTROLS = {1: "f", 2: "catch", 3: "spr", 4: "last_f"}  # by their codes in "Catches and Fs"
_OFF = (0,)  # the one supported value of a switch for something that is not supported
_SIGMA_VALUES = 4
_SPECIAL_CATCH_VALUES = 6


def read_control(lines: Lines, version_3: bool) -> str:
    """What the strategies hold constant: "f", "catch" or "spr"."""
    control = _CONTROLS[lines.option("constant F or constant catch", (1, 2))]
    by_spr = version_3 and lines.option("fishing mortality by SPR or by rate", (1, 2)) == 1
    return "spr" if by_spr and control == "f" else control


def read_deadline(lines: Lines, first_year: int) -> int | None:
    """T_max, which the file gives as a year or as a number of years, or None if it is to be estimated."""
    deadline = lines.whole("the year of recovery, or -1", -1, first_year + limits.YEARS)
    if deadline < 0:
        return None
    return deadline if deadline > limits.YEARS else first_year + 1 + deadline


def read_first_catches(lines: Lines, first_year: int) -> dict[int, float]:
    """The catches that are fixed for the first years, by year."""
    count = lines.whole("the number of years with fixed catches", 0, limits.YEARS)
    catches = {}
    for year in range(first_year, first_year + count):
        stated_year, catch = lines.numbers("a year and its fixed catch", 2, 0).tolist()
        if stated_year != year:
            problem = f"expected the catch of {year}, not of {stated_year:g}"
            raise lines.error(problem, "Fix catches year by year from the first.")
        catches[year] = catch
    return catches


def read_detailed_percent(lines: Lines) -> int:
    """The probability of recovery whose strategy the figures show. Codes 1 to 5 are 50 to 90%."""
    code = lines.whole("the probability for detailed results", 1, 9)
    return 40 + 10 * min(code, 5)


def read_harvest_options(lines: Lines, policy: Policy, version_3: bool) -> int:
    """From the target SPR to the random number seed. Returns the type of projection."""
    policy.target_spr = lines.number("the target SPR", 0.01, 1)
    if not version_3:
        lines.option("using the target SPR with a power", _OFF, count=2)
    lines.number("the discount rate")
    lines.option("truncating the series at the target", _OFF)
    policy.msy_once_rebuilt = lines.option("setting F to F_MSY once rebuilt", (0, 1)) == 1
    if not version_3:
        lines.number("the share of F_MSY that defines the target F")
    highest = lines.number("the maximum F, or -1", -1, 100)
    policy.max_rate = highest if highest > 0 else None
    if not version_3:
        lines.option("the MacCall transition policy", _OFF)
    policy.stays_recovered = lines.option("the definition of recovery", (1, 2)) == 2
    supported = (BY_PROBABILITY, BY_TARGET_YEAR, BY_SPR) if version_3 else (BY_PROBABILITY,)
    projection_type = lines.option("the type of projection", supported)
    if version_3:
        _read_control_rule(lines, policy)
    else:
        lines.option("the risk-reward plots", _OFF)
    lines.option("calculating coefficients of variation", _OFF)
    lines.whole("the number of replicates for coefficients of variation")
    lines.whole("the random number seed")
    return projection_type


def _read_control_rule(lines: Lines, policy: Policy) -> None:
    """The 40-10 rule, and the inputs on the ABC and on implementation error that later releases put after it."""
    lower, upper = lines.numbers("the two depletions of the 40-10 rule", 2, 0, 100) / 100
    if lower >= upper:
        raise lines.error("the depletions of the 40-10 rule are out of order", "Put the smaller first.")
    policy.ramp = (lower, upper)
    policy.linear_catch = True
    if lines.next_width > 1:
        what = "the assessment's sigma: base, first year, slope and maximum"
        sigma, first_year, slope, highest_sigma = lines.numbers(what, _SIGMA_VALUES, 0)
        policy.buffer = Buffer(sigma, first_year, slope, highest_sigma, p_star=lines.number("P*", 0.001, 0.5))
    # Without these three inputs, the third line from here is the seed, which is one value.
    has_cap = [len(line.words) for line in lines.ahead[:3]] == [1, 1, 2]
    if has_cap or policy.buffer is not None:
        policy.capped_by_abc = lines.option("constraining catches by the ABC", (0, 1, 2)) == 1
        lines.option("implementation error", _OFF)
        lines.numbers("the parameters of implementation error", 2)


def read_own_projection(lines: Lines, policy: Policy, first_year: int, version_3: bool) -> None:
    """The switch for the user's own projection, and the rows of "Catches and Fs" that describe it."""
    wanted = lines.option("the user's own projection", (0, 1), count=2 if version_3 else 4)
    rows = lines.rows("catches and Fs", 3)
    if not wanted:
        return
    if not rows or not all(_is_possible(code, value) for _, code, value in rows):
        cure = "Each row is a year; 1 for F, 2 for catch, 3 for SPR or 4 for last year's F; and its value."
        raise lines.error("the user's own projection, which ends here, is empty or impossible", cure)
    controls = sorted(Control(int(year), _CONTROLS[int(code)], float(value)) for year, code, value in rows)
    _require_distinct(lines, [control.year for control in controls], "the user's own projection")
    if controls[0].kind == "last_f" and not policy.first_catches:
        problem = f"the user's own projection, which ends here, starts with last year's F, but {first_year} has none"
        raise lines.error(problem, f"Fix the catch of {first_year}, or start with a row of F, catch or SPR.")
    policy.own_projection = tuple(controls)


def _is_possible(code: float, value: float) -> bool:
    """Whether a row of "Catches and Fs" has a known code, and a value that suits it."""
    if code not in _CONTROLS:
        return False
    kind = _CONTROLS[int(code)]
    if kind == "spr":
        return 0 < value <= 1
    return kind == "last_f" or value >= 0


def read_catch_options(lines: Lines) -> None:
    """Version 3's other kinds of projection, which must be off. Older releases lack the special catch options."""
    lines.option("the fixed-catch projection", _OFF, count=3)
    # Otherwise the split of F comes next, and starts with a year.
    if lines.next_width and lines.ahead[0].words[0] in ("0", "1"):
        lines.option("the special catch options", _OFF, count=_SPECIAL_CATCH_VALUES)
        lines.number("the target for age 1 and over")


def read_splits(lines: Lines, fleets: int, first_year: int) -> dict[int, Array]:
    """The rows of "Split of Fs": for some years, in order, the fleets' shares of F, which sum to 1."""
    what = "a row of the split of F among fleets, ending with a row of -1"
    splits = []
    while not lines.take_closing_row():
        year, *shares = lines.ragged_row(what, starts_row=_is_year, usual_width=fleets + 1)
        if len(shares) > fleets:  # Stock Synthesis gives a fleet that does not fish a share of 0, and no rows at age
            shares = [share for share in shares if share != 0]
        if len(shares) != fleets:
            problem = f"the split of F has shares for {len(shares)} fleet(s) that fish, but the file has {fleets}"
            raise lines.error(problem, "Give a year and each fleet's share.")
        if not 1 <= year <= first_year + limits.YEARS:
            cure = f"Start the row with a year up to {first_year + limits.YEARS}."
            raise lines.error(f"{year:g} is impossible for a year of the split of F", cure)
        splits.append((int(year), np.array(shares)))
    if not splits or any(shares.min() < 0 or not shares.any() for _, shares in splits):
        problem = "the split of F, which ends here, is empty or negative"
        raise lines.error(problem, "Give a year and each fleet's share.")
    splits.sort(key=lambda row: row[0])
    _require_distinct(lines, [year for year, _ in splits], "the split of F")
    return {year: shares / shares.sum() for year, shares in splits}


def _is_year(value: float) -> bool:
    """Stock Synthesis puts each share on a line of its own, so only a year tells where the next row starts."""
    return value.is_integer() and _FIRST_YEAR <= value <= LAST_YEAR


def _require_distinct(lines: Lines, years: list[int], what: str) -> None:
    """`years` are in order."""
    for year, next_year in itertools.pairwise(years):
        if year == next_year:
            raise lines.error(f"{what}, which ends here, has two rows for {year}", "Keep one row for each year.")


def read_targets(lines: Lines, policy: Policy, projection_type: int) -> None:
    """The last inputs of version 3, from the five SPRs or target years on."""
    what = "the five SPRs or target years"
    if projection_type == BY_SPR:
        policy.sprs = tuple(lines.numbers(what, 5, 0.01, 1).tolist())
    elif projection_type == BY_TARGET_YEAR:
        years = lines.numbers(what, 5, policy.declared, policy.declared + limits.YEARS)
        policy.target_years = tuple(map(int, years))
    else:
        lines.numbers(what, 5, 0, LAST_YEAR)
    lines.numbers("the years for the probability of recovery", 8)
    lines.option("time-varying weight at age", _OFF)
    lines.text("the name of the file of weights at age")
    lines.option("bisection or interpolation", (0, 1))
    policy.target = lines.number("the target depletion", 0.01, 1)
    lines.option("the CV of implementation error", _OFF)
