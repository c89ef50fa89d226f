"""Repeats someone else's published analysis from its own files, which this project does not hold.

    python -m validation.outside CASE --data DIR --out DIR

The folder `--out` gets the study as plain files, which `mse run` takes, and compared.csv.
"""

import argparse
import importlib
import pkgutil
import sys
from pathlib import Path

import pandas as pd

import mse
from validation import cases

CASES = sorted(module.name for module in pkgutil.iter_modules(cases.__path__))


def run_case(case, data, out):
    """Writes the study and compared.csv, and returns the rows of that file."""
    module = importlib.import_module(f"{cases.__name__}.{case}")
    for name in module.FILES:
        if not (data / name).is_file():
            raise mse.InputError(
                data, "", f"there is no {name}", f"Give the folder that holds {', '.join(module.FILES)}."
            )
    out.mkdir(parents=True, exist_ok=True)
    rows = module.compare(data, out)
    pd.DataFrame(rows).to_csv(out / "compared.csv", index=False, float_format="%.7g")
    return rows


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("case", choices=CASES)
    parser.add_argument("--data", type=Path, required=True, help="the folder of the case's own files")
    parser.add_argument("--out", type=Path, required=True, help="the folder to write")
    arguments = parser.parse_args()
    try:
        rows = run_case(arguments.case, arguments.data, arguments.out)
    except mse.InputError as error:
        print(error, file=sys.stderr)
        sys.exit(2)
    missed = [row for row in rows if not row.agrees]
    print(f"{len(rows) - len(missed)} of {len(rows)} quantities are within their tolerance.")
    for row in missed:
        print(f"{row.quantity}: published {row.published:.5g}, ours {row.ours:.5g}")


if __name__ == "__main__":
    main()
