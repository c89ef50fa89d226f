"""Writes docs/validation.md: published figures beside ours.

    python -m validation.regenerate [SECTION ...] [--data FOLDER] [--compared FOLDER]

Named sections are computed again, and the rest are kept. With no name, all are, which takes about half an hour on two cores
the first time; fits are cached after that. Sections that read other people's files need the folder that holds them, and
are kept as they are without it. The section of a case of `validation.outside` may instead be written from an earlier run,
whose table is CASE/compared.csv in the folder `--compared`.
"""

import argparse
import importlib
import re
from pathlib import Path

from validation import peers
from validation.outside import CASES

PAGE = Path(__file__).resolve().parents[1] / "docs" / "validation.md"
NEED_DATA = ("real_files", *CASES)
SECTIONS = (
    "redfish_fits",
    "redfish_draws",
    "redfish_study",
    "unit_3",
    "production",
    "shrimp",
    "delay_difference",
    "perch",
    *NEED_DATA,
)
OPENING = """# Validation

Published figures beside ours, misses included. A cell `a / b` is published / ours. No setting or seed was chosen to bring the
two closer. `python -m validation.regenerate` computes every table again and writes this page. The sections from "Real
assessments" on read other people's files, which the project does not hold; they are computed only when `--data` names the
folder of those files. For each published analysis among them, `python -m validation.outside CASE --data DIR --out DIR` writes
an ordinary study, and `compared.csv` with every figure. The comments are kept in the scripts, and need reading again if the
numbers move.
"""


def replace_section(name, text):
    pieces = re.split(r"<!-- (\w+) -->", PAGE.read_text(encoding="utf-8") if PAGE.exists() else "")
    texts = dict(zip(pieces[1::2], pieces[2::2], strict=True)) | {name: text}
    body = "".join(f"\n<!-- {each} -->\n{texts[each].strip()}\n" for each in SECTIONS if each in texts)
    PAGE.write_text(OPENING + body, encoding="utf-8")


def section(name, data, compared):
    """Its text, or None if its files are not given."""
    if name in CASES and compared and (compared / name / "compared.csv").is_file():
        return peers.section(name, compared / name)
    if name in NEED_DATA and not data:
        return None
    if name in CASES:
        return peers.section_from_run(name, data / "published" / name)
    write = importlib.import_module(f"validation.{name}").section
    return write(data) if name in NEED_DATA else write()


def main(arguments=None):
    parser = argparse.ArgumentParser(prog="python -m validation.regenerate", description="Write docs/validation.md.")
    parser.add_argument("sections", nargs="*", metavar="SECTION", help=f"any of {', '.join(SECTIONS)}")
    parser.add_argument("--data", type=Path, metavar="FOLDER", help="the folder of other people's files")
    parser.add_argument("--compared", type=Path, metavar="FOLDER", help="the folder of cases that have been run")
    options = parser.parse_args(arguments)
    if unknown := [name for name in options.sections if name not in SECTIONS]:
        parser.error(f"there is no section '{unknown[0]}'. Choose from: {', '.join(SECTIONS)}.")
    for folder in (options.data, options.compared):
        if folder and not folder.is_dir():
            parser.error(f"{folder} is not a folder.")
    for name in options.sections or SECTIONS:
        print(name, flush=True)
        if text := section(name, options.data, options.compared):
            replace_section(name, text)
        else:
            print("  is kept as it is, because it needs --data", flush=True)


if __name__ == "__main__":
    main()
