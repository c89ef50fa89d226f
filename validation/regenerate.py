"""Writes the pages of docs/validation: published figures beside ours.

    python -m validation.regenerate [SECTION ...] [--data FOLDER] [--compared FOLDER]

Named sections are computed again, and the rest are kept. With no name, all are, which takes about half an hour on two cores
the first time; fits are cached after that. Sections that read other people's files need the folder that holds them, and
are kept as they are without it. The section of a case of `validation.outside` may instead be written from an earlier run,
whose table is CASE/compared.csv in the folder `--compared`.
"""

import argparse
import importlib
from pathlib import Path

from validation import peers
from validation.outside import CASES
from validation.overview import VERDICTS, page_of, write_overview

NEED_DATA = ("real_files", *CASES)
SECTIONS = list(VERDICTS)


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
    parser = argparse.ArgumentParser(prog="python -m validation.regenerate", description="Write the validation pages.")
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
            page_of(name).write_text(text.strip() + "\n", encoding="utf-8")
        else:
            print("  is kept as it is, because it needs --data", flush=True)
    write_overview()


if __name__ == "__main__":
    main()
