"""Our projection beside another framework's, from the cases of `validation.outside`."""

import tempfile
from collections import defaultdict
from pathlib import Path

from validation.layout import table
from validation.outside import run_case


def section(data):
    with tempfile.TemporaryDirectory() as folder:
        compared = run_case("openmse_sole", data / "published" / "openmse_sole", Path(folder))
    by_quantity = defaultdict(list)
    for row in compared:
        by_quantity[row.quantity.partition(",")[0]].append(row)

    def cells(rows):
        largest = max(abs(row.ours / row.published - 1) for row in rows)
        agreeing = sum(row.agrees for row in rows)
        return [f"{largest:.2%}", f"{rows[0].tolerance / rows[0].published:.0%}", f"{agreeing} of {len(rows)}"]

    rows = [[quantity, *cells(rows)] for quantity, rows in by_quantity.items()]
    return f"""
## openMSE's sole

The example sole of openMSE (MSEtool 3.7.6) has 16 replicates, each with its own biology and curve. Each of our replicates
takes the same values and the same future recruitment, under a rule that follows an index and under a constant catch.
Spawning biomass is compared in the worst year of each replicate. `python -m validation.outside openmse_sole --data DIR --out
DIR` writes the study and every figure.

{table(["Quantity", "Largest difference", "Tolerance", "Replicates within it"], rows)}

MSEtool solves for F approximately. The index rule corrects for that each year, and a constant catch does not.
"""
