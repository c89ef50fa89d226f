"""Reads a `rebuild.dat` from top to bottom. Its inputs have no names, so their order is all that identifies them."""

from __future__ import annotations

from pathlib import Path

from mse.base import limits
from mse.base.errors import InputError, Place
from mse.formats.rebuilder import options, stock
from mse.formats.rebuilder.contents import SOURCES, Dimensions, Policy, RebuildFile, Vector
from mse.tables.lines import Lines

_MOST_FLEETS = 100
_DECLARED_WITHIN = 200  # years of the first year of the projection
_SWITCH_FOR_VECTORS = "the switch for multiple parameter vectors"
_NUMBER_OF_VECTORS = "the number of parameter vectors"
_NUMBER_OF_REPLICATES = "the number of simulations"


def read_rebuild_file(path: Path, base_only: bool = False) -> RebuildFile:
    """The file, with the parameter vectors that it names unless `base_only` is set."""
    lines = Lines(path)
    warnings: list[str] = []
    sex_ratio_correction = stock.take_sex_ratio_correction(lines)

    title = lines.text("the title")
    sexes = lines.whole("the number of sexes", 1, 2)
    first_age, last_age = map(int, lines.numbers("the youngest and oldest ages", 2, 0, limits.AGES))
    if first_age >= last_age:
        raise lines.error("the ages are out of order", "Put the youngest first.")
    size = Dimensions(sexes, last_age - first_age + 1, lines.whole("the number of fleets", 1, _MOST_FLEETS))
    fleets_place = lines.place
    first_year = lines.whole("the first year of the projection", 1, options.LAST_YEAR)
    declared = lines.whole("the year declared overfished", first_year - _DECLARED_WITHIN, first_year + _DECLARED_WITHIN)
    policy = Policy(declared)

    version_3 = _is_version_3(lines)
    if version_3:
        policy.replicates = lines.whole(_NUMBER_OF_REPLICATES, 1, limits.REPLICATES)
        policy.max_years = lines.whole("the maximum number of years", 10, limits.YEARS)
        has_vectors = lines.whole(_SWITCH_FOR_VECTORS)
        vector_count = lines.whole(_NUMBER_OF_VECTORS, 0, limits.DRAWS)
    plus_group = lines.option("the plus-group switch", (1, 2)) == 1
    source = SOURCES[lines.option("the way of generating recruitment", (1, 2, 3)) - 1]
    policy.control = options.read_control(lines, version_3)
    policy.t_max = options.read_deadline(lines, first_year)

    _check_fleet_count(lines, size, fleets_place)
    biology = stock.read_biology(lines, size)
    earlier_year = lines.whole("the year of the age structure for T_min", 1, max(first_year, declared))
    if not version_3:
        policy.replicates = lines.whole(_NUMBER_OF_REPLICATES, 1, limits.REPLICATES)
    history = stock.read_history(lines, version_3)
    policy.first_catches = options.read_first_catches(lines, first_year)
    overrides = stock.read_overrides(lines, history.years)
    policy.detailed = options.read_detailed_percent(lines)
    vectors = [Vector(biology, history.recruits, history.spawning, stock.read_curve(lines, warnings))]
    projection_type = options.read_harvest_options(lines, policy, version_3)

    if not version_3:
        has_vectors = lines.whole(_SWITCH_FOR_VECTORS)
    vectors_name = lines.text("the name of the file of parameter vectors")
    vectors_place = lines.place
    if not version_3:
        vector_count = lines.whole(_NUMBER_OF_VECTORS, 0, limits.DRAWS)

    options.read_own_projection(lines, policy, first_year, version_3)
    if version_3:
        options.read_catch_options(lines)
    splits = options.read_splits(lines, size.fleets, first_year)
    policy.split_changes = len({tuple(shares) for shares in splits.values()}) > 1
    if version_3:
        options.read_targets(lines, policy, projection_type)
    if lines.ahead:
        raise InputError(path, f"line {lines.ahead[0].number}", "this comes after the last known input", "Remove it.")

    if has_vectors and not base_only:
        vectors_path = _find_vectors(path.parent, vectors_name, vectors_place)
        vectors = stock.read_vectors(vectors_path, max(vector_count, 1), size, len(history.years), warnings)
    return RebuildFile(
        path=path,
        title=title,
        sexes=sexes,
        first_age=first_age,
        plus_group=plus_group,
        first_year=first_year,
        earlier_year=earlier_year,
        source=source,
        years=history.years,
        flags=history.flags,
        overrides=overrides,
        splits=splits,
        sex_ratio_correction=sex_ratio_correction,
        vectors=vectors,
        policy=policy,
        warnings=warnings,
    )


def _is_version_3(lines: Lines) -> bool:
    """Between the year of declaration and the fecundities, version 2.7 has four single values and 3.12 has nine."""
    widths = [len(line.words) for line in lines.ahead[:7]]
    return widths == [1] * 7


def _check_fleet_count(lines: Lines, size: Dimensions, place: Place) -> None:
    """Stock Synthesis may count fleets that do not fish, and surveys, although it writes no rows at age for them."""
    described = stock.fleets_described(lines, size.sexes, size.ages)
    if described not in (None, size.fleets):
        problem = f"the number of fleets is {size.fleets}, but weights and selectivities are given for {described}"
        raise place.error(problem, f"Set it to {described}: surveys, and fleets that do not fish, do not count.")


def _find_vectors(folder: Path, name: str, place: Place) -> Path:
    """The file of parameter vectors, in whatever case: Stock Synthesis writes `rebuild.sso` and names `rebuild.SSO`."""
    beside = (path for path in folder.iterdir() if path.name.casefold() == name.casefold())
    found = next(beside, folder / name)
    if not found.is_file():
        cure = (
            "Put it beside this file, or run on the base vector alone with --base-only (in a model, base_only = true)."
        )
        raise place.error(f"the file of parameter vectors, {name}, is absent", cure)
    return found
