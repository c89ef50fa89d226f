"""Checks the pandas tables that the tools for preparing data are given."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd

from mse.base.errors import Place, suggest


def checked_frame(
    table: pd.DataFrame,
    name: str,
    keys: Sequence[str],
    amounts: Sequence[str],
    *,
    unique: bool = True,
    gaps: bool = False,
) -> pd.DataFrame:
    """These columns of a table. `amounts` are numbers, zero or more, and are blank only if `gaps` are allowed."""
    place = Place(f"the table `{name}`")
    for column in (column for column in (*keys, *amounts) if column not in table):
        raise place.error(f"there is no column '{column}'", suggest(column, map(str, table.columns)))
    if table.empty:
        raise place.error("there are no rows", "Check how it was read or filtered.")
    frame = table[[*keys, *amounts]].reset_index(drop=True)
    wrong = {f"'{key}' is blank": frame[key].isna() for key in keys}
    wrong[f"{' and '.join(keys)} repeat an earlier row"] = frame.duplicated(list(keys)) & unique if keys else False
    for column in amounts:
        values = pd.to_numeric(frame[column], errors="coerce").astype(float)
        wrong[f"'{column}' is not a number of zero or more"] = ~values.between(0, np.inf, "left") & ~(
            frame[column].isna() & gaps
        )
        frame[column] = values
    for problem, rows in wrong.items():
        for row in np.flatnonzero(rows)[:1]:
            raise Place(place.file, f"row {table.index[row]}").error(problem, "Correct or remove the row.")
    return frame
