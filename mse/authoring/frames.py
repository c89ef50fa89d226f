"""Checks the pandas tables that the tools for preparing data are given."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd

from mse.base.errors import InputError, suggest


def checked_frame(
    table: pd.DataFrame,
    name: str,
    keys: Sequence[str],
    amounts: Sequence[str],
    *,
    unique: bool = True,
    gaps: bool = False,
) -> pd.DataFrame:
    """These columns of a table, numbered from 0. Messages call it `name`.

    `keys` are never blank and, if `unique`, identify the rows. `amounts` are numbers, zero or more, and are blank only if
    `gaps` are allowed.
    """
    for column in (*keys, *amounts):
        if column not in table:
            raise table_error(name, f"there is no column '{column}'", suggest(column, map(str, table.columns)))
    if table.empty:
        raise table_error(name, "there are no rows", "Check how it was read or filtered.")

    def refuse(rows: pd.Series, problem: str) -> None:
        """Raise an error at the first of these rows, if there is one."""
        if rows.any():
            place = f"row {table.index[rows.argmax()]}"
            raise table_error(name, problem, "Correct or remove the row.", place)

    frame = table[[*keys, *amounts]].reset_index(drop=True)
    for key in keys:
        refuse(frame[key].isna(), f"'{key}' is blank")
    if unique and keys:
        refuse(frame.duplicated(list(keys)), f"{' and '.join(keys)} repeat an earlier row")
    for column in amounts:
        values = pd.to_numeric(frame[column], errors="coerce").astype(float)
        allowed = values.between(0, np.inf, inclusive="left")
        if gaps:
            allowed |= frame[column].isna()
        refuse(~allowed, f"'{column}' is not a number of zero or more")
        frame[column] = values
    return frame


def table_error(name: str, problem: str, cure: str, place: str = "") -> InputError:
    """An error in the table that was given as the argument `name`."""
    return InputError(f"the table `{name}`", place, problem, cure)
