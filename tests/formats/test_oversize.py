"""A file that would fill the memory is refused before it is cut into objects. Limits are lowered, to keep the files small."""

import gzip
import struct
import zipfile

import openpyxl
import pytest

from mse import InputError
from mse.base import limits
from mse.formats.asap.r_text import read_r_text
from mse.formats.content import opening
from mse.formats.registry import read_assessment
from mse.formats.taf.lowestoft import read_lowestoft
from mse.settings.table_files import LengthsFile
from mse.tables.lines import Lines
from mse.tables.table import read_table

R_HEADER = b"X\n" + struct.pack(">iiii", 3, 0x40000, 0x30500, 5) + b"UTF-8"


def lengths(path):
    return LengthsFile(file=str(path)).read()


def assessment(path):
    return read_assessment([path])


def r_string(text):
    return struct.pack(">ii", 0x40009, len(text)) + text


def r_sequence(length):
    """1:length, as R saves it."""
    pair, symbol, integers, doubles, compact, end = 2, 1, 13, 14, 238, 254
    kind = b"".join(struct.pack(">ii", pair, symbol) + r_string(name) for name in (b"compact_intseq", b"base"))
    kind += struct.pack(">iiiii", pair, integers, 1, integers, end)
    return struct.pack(">i", compact) + kind + struct.pack(">iidddi", doubles, 3, length, 1, 1, end)


OVERSIZE = {
    "lines": (read_table, b"year,catch\n" + b"\n" * 1001, "1,000 lines"),
    "cells": (read_table, b"year,catch\n2000" + b"," * 1001, "1,000 cells"),
    "short rows": (read_table, b"year" + b",x" * 50 + b"\n2000,1" * 50, "1,000 cells"),
    "spaces": (read_table, b"year catch\n2000" + b" 1" * 1001, "1,000 values"),
    "numbers": (Lines, b"1 " * 1001, "1,000 values"),
    "lengths": (lengths, b"year,length,n\n" + b"".join(b"%d,%d,1\n" % (i, i) for i in range(1, 50)), "years × lengths"),
    "Lowestoft": (read_lowestoft, b"t\n1 4\n2000 2001\n1 2\n1\n" + b"1 " * 700_000, "600,000 values"),
    "R's text": (read_r_text, b"c(" + b"1," * 600 + b"1)", "1,000 words"),
    "R's ranges": (read_r_text, b"c(1:600, 1:600)", "1,000 words"),
    "R's strings": (assessment, R_HEADER + struct.pack(">ii", 16, 1001) + r_string(b"a") * 1001, "1,000 strings"),
    "R's sequences": (assessment, gzip.compress(R_HEADER + r_sequence(2e9)), "1,000 values"),
}


@pytest.mark.parametrize("case", OVERSIZE)
def test_a_file_over_a_limit_is_refused(case, tmp_path, monkeypatch):
    for name in ("TEXT_LINES", "TABLE_CELLS", "R_VALUES"):
        monkeypatch.setattr(limits, name, 1000)
    read, content, message = OVERSIZE[case]
    (tmp_path / "file").write_bytes(content)
    with pytest.raises(InputError, match=f"over the limit of .*{message}"):
        read(tmp_path / "file")


def test_a_short_sequence_of_r_is_read(tmp_path):
    (tmp_path / "years.rds").write_bytes(R_HEADER + r_sequence(50))
    with pytest.raises(InputError, match="holds no FLStock"):
        assessment(tmp_path / "years.rds")


def test_a_workbook_whose_whole_sheet_is_merged_is_refused(tmp_path):
    openpyxl.Workbook().save(tmp_path / "plain.xlsx")
    merged = b'<mergeCells count="1"><mergeCell ref="A5:XFD1048576"/></mergeCells><pageMargins'
    with zipfile.ZipFile(tmp_path / "plain.xlsx") as plain, zipfile.ZipFile(tmp_path / "merged.xlsx", "w") as book:
        for name in plain.namelist():
            book.writestr(name, plain.read(name).replace(b"<pageMargins", merged))
    with pytest.raises(InputError, match="cells are merged"):
        read_table(tmp_path / "merged.xlsx")


def test_a_large_file_beside_an_assessment_is_only_glanced_at(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "FILE_BYTES", 100)
    (tmp_path / "chains.psv").write_bytes(b"x" * 10_000)
    assert opening(tmp_path / "chains.psv").startswith(b"xxx")


def test_a_compressed_table_is_named_as_such(tmp_path):
    (tmp_path / "catch.csv.gz").write_bytes(gzip.compress(b"year,catch\n2000,1\n"))
    with pytest.raises(InputError, match="is compressed"):
        read_table(tmp_path / "catch.csv.gz")
