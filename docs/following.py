"""Follows a page of the manual as a reader would. The tests and the making of the pictures both use this.

A block is saved if the text before it ends with "as `NAME`:". Other `sh` and `python` blocks are run. A `text` block
shows what the block before it prints, and `...` in it stands for anything that is left out.
"""

import contextlib
import io
import math
import os
import re
import shlex
import shutil
import subprocess
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from mse.cli.main import main

DOCS = Path(__file__).parent
PARALLEL_COMMANDS = ("run", "tune", "reference")  # these studies are too small to gain by workers
RELATIVE_TOLERANCE = 0.02
NUMBER = r"-?\d+(?:,\d{3})*(?:\.\d+)?(?:e[-+]\d+)?"


class Block(NamedTuple):
    before: str  # the prose since the last block
    language: str
    text: str


class Output(NamedTuple):
    shown: str  # in the page
    printed: str  # by the commands


def follow(page: str) -> list[Output]:
    """Do what the page says, starting in the working folder, and return each output that it shows."""
    outputs = []
    printed = None
    for block in blocks(page):
        if name := re.search(r"as\s`(\S+)`:\s*$", block.before):
            path = Path(name[1])
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(block.text, encoding="utf-8")
        elif block.language == "text" and printed is not None:
            outputs.append(Output(block.text, printed))
        else:
            printed = run(block)
    return outputs


def blocks(page: str) -> Iterator[Block]:
    pieces = re.split(r"(?ms)^```(\w+)\n(.*?)^```$", (DOCS / page).read_text(encoding="utf-8"))
    return map(Block, pieces[::3], pieces[1::3], pieces[2::3])


def run(block: Block) -> str | None:
    """What it prints, or None if it is not run. R is run if it is installed, and the block needs no package."""
    if block.language == "r" and shutil.which("Rscript") and "::" not in block.text:
        return subprocess.run(["Rscript", "-"], input=block.text, stdout=subprocess.PIPE, text=True, check=True).stdout
    if block.language not in ("sh", "python"):
        return None
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        if block.language == "python":
            exec(block.text, {"__name__": "notebook"})
        else:
            for line in block.text.splitlines():
                run_command(line)
    return printed.getvalue()


def run_command(line: str) -> None:
    """`cd` or `mse`. A failure or a warning is an error."""
    program, *arguments = shlex.split(line)
    if program == "cd":
        os.chdir(*arguments)
        return
    if program != "mse":
        raise ValueError(f"only cd and mse can be followed: {line}")
    if arguments[0] in PARALLEL_COMMANDS:
        arguments += ["--workers", "1"]
    with contextlib.redirect_stderr(io.StringIO()) as errors:
        try:
            main(arguments)
        except SystemExit as stop:
            if stop.code or "Warning" in errors.getvalue():
                raise RuntimeError(f"{line}\nexited with {stop.code}:\n{errors.getvalue()}") from None


def agrees(output: Output) -> bool:
    """Whether the words are the same, however they are spaced, and the numbers nearly so."""
    shown = " ".join(output.shown.split())
    printed = " ".join(output.printed.replace("\\", "/").split())
    passages = [f"({NUMBER})".join(map(re.escape, re.split(NUMBER, part.strip()))) for part in shown.split("...")]
    found = re.fullmatch(".*?".join(passages), printed)
    return found is not None and all(map(is_near, re.findall(NUMBER, shown), found.groups()))


def is_near(shown: str, printed: str) -> bool:
    """Within 2%, or one in the last decimal shown. Whole numbers up to 2,100 may be counts or years, and must be equal."""
    expected, actual = (float(number.replace(",", "")) for number in (shown, printed))
    decimals = len(shown.partition(".")[2])
    if not decimals and abs(expected) <= 2100 and "." not in printed:
        return expected == actual
    return math.isclose(expected, actual, rel_tol=RELATIVE_TOLERANCE, abs_tol=1.01 * 10**-decimals if decimals else 0)
