"""Which reader takes which file. To add a program, write its reader and add a line to FORMATS."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

from mse.base import limits
from mse.base.errors import InputError
from mse.formats.asap.reader import is_asap, read_asap
from mse.formats.content import files_in, opening
from mse.formats.draws import stacked
from mse.formats.flr.long_table import is_flr_table, read_flr_table
from mse.formats.flr.r_files import is_r_file, read_r_files
from mse.formats.imported import Imported
from mse.formats.openmse import is_openmse, read_openmse
from mse.formats.plain_tables import read_plain_tables
from mse.formats.stock_synthesis.reader import read_stock_synthesis
from mse.formats.taf.reader import is_taf, read_taf

Reader = Callable[[Sequence[Path]], list[Imported]]


class Format(NamedTuple):
    recognises: Callable[[Path], bool]
    read: Reader  # gets all the paths of its kind, because some programs spread one assessment over several


def _each(read: Callable[[Path], Imported]) -> Reader:
    return lambda paths: [read(path) for path in paths]


def _is_stock_synthesis(path: Path) -> bool:
    return path.is_file() and (".sso" in path.name.lower() or b"Stock_Synthesis" in opening(path))


FORMATS = (
    Format(is_r_file, read_r_files),
    Format(_is_stock_synthesis, _each(read_stock_synthesis)),
    Format(is_asap, _each(read_asap)),
    Format(is_flr_table, _each(read_flr_table)),
    Format(is_openmse, _each(read_openmse)),
    Format(is_taf, read_taf),
)
PLAIN_TABLES = Format(lambda path: True, _each(read_plain_tables))


def read_assessment(paths: Sequence[Path]) -> Imported:
    """Files or folders, each known by its content. Several assessments become the draws of one."""
    if not 1 <= len(paths) <= limits.DRAWS:
        raise InputError("the assessments", "", f"{len(paths)} are named", f"Name 1 to {limits.DRAWS} files.")
    by_format: dict[Format, list[Path]] = {}
    for path in paths:
        kind, files = _recognised(path)
        by_format.setdefault(kind, []).extend(files)
    return stacked([source for kind, files in by_format.items() for source in kind.read(files)])


def _recognised(path: Path) -> tuple[Format, list[Path]]:
    """A folder that is not an assessment itself stands for the one that it holds."""
    for kind in FORMATS:
        if kind.recognises(path):
            return kind, [path]
    files = files_in(path) if path.is_dir() else []
    files = [file for file in files if file.name.lower().startswith("report.sso")] or files
    for kind in FORMATS:
        held = [file for file in files if kind.recognises(file)]
        if len(held) > 1 and len(kind.read(held)) > 1:
            cure = "Name the one to import, or name them all to make them the draws of one model."
            raise InputError(path, "", f"the folder holds both {held[0].name} and {held[1].name}", cure)
        if held:
            return kind, held
    return PLAIN_TABLES, [path]
