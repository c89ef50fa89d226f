"""The model file and the data tables of an imported study."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
import tomli_w

from mse.authoring.scaffold import basic_scenario
from mse.base import limits
from mse.base.arrays import Array
from mse.base.errors import InputError

NAME = "imported"
MODEL_FILE = f"operating_models/{NAME}.toml"
SCENARIO_FILE = f"scenarios/{NAME}.toml"


@dataclass
class Draft:
    """A study while it is being put together."""

    stock_name: str
    model: dict[str, Any]  # the model file's keys, without its stock and its caveat
    stock: dict[str, Any] = field(default_factory=dict)
    tables: dict[str, bytes] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)  # what was simplified
    caveats: list[str] = field(default_factory=list)  # these go on every result

    def add_table(self, name: str, table: pd.DataFrame) -> dict[str, str]:
        """Returns how the model file refers to it."""
        content = table.to_csv(index=False, float_format="%.8g", lineterminator="\n").encode()
        if len(content) > limits.TABLE_BYTES:
            problem = (
                f"the table would have {len(content) / 1e6:.0f} MB, over the limit of {limits.TABLE_BYTES / 1e6:.0f}"
            )
            raise InputError(f"data/{name}.csv", "", problem, "Import fewer draws.")
        self.tables[f"data/{name}.csv"] = content
        return {"file": f"../data/{name}.csv"}

    def files(self) -> dict[str, bytes]:
        model = {**self.model, "caveat": " ".join(self.caveats), "stocks": {self.stock_name: self.stock}}
        comments = ["What was simplified:", *(f"- {_printable(note)}" for note in self.notes)]
        text = "".join(f"# {comment}\n" for comment in comments) + "\n" + tomli_w.dumps(model)
        scenario = basic_scenario(f"Procedures for {self.stock_name}", NAME)
        return {MODEL_FILE: text.encode(errors="replace"), SCENARIO_FILE: scenario, **self.tables}


def long_table(axes: Mapping[str, Any], values: Mapping[str, Array]) -> pd.DataFrame:
    """A row for each draw and each cell of the axes. What all draws share is written for the first alone."""
    draws = max(len(array) for array in values.values())
    levels = {"replicate": range(1, draws + 1), **axes} if draws > 1 else axes
    index = pd.MultiIndex.from_product([list(level) for level in levels.values()], names=list(levels))
    columns = {}
    for name, array in values.items():
        columns[name] = np.full(len(index), np.nan)
        columns[name][: array.size] = array.ravel()
    return pd.DataFrame(columns, index).reset_index()


def _printable(note: str) -> str:
    """A note may quote a file's name, and a line break in that would end the comment."""
    return "".join(character if character.isprintable() else " " for character in note)
