"""An assessment's fleets as those of a model."""

from __future__ import annotations

from typing import Any

import numpy as np

from mse.authoring.importing.study_files import Draft, long_table
from mse.base.errors import InputError
from mse.conditioning.at_age_stock.checks import TOLERANCE
from mse.formats.imported import Imported, ImportedFleet
from mse.simulation.model import OperatingModel
from mse.tables.cells import fold

_POOLED_NOTES = ("fleets become one", "Fleets that land nothing")  # which no longer hold


def add_fleets(draft: Draft, imported: Imported) -> None:
    """Each has an effort of 1 at the F of the source's forecast, or else of its last year."""
    if not imported.fleets:
        cure = (
            "Leave the option out, and add fleets to the model yourself. They are read from one Stock Synthesis report."
        )
        raise InputError("the options", "fleets", "the source gives no fleets", cure)
    active = {name: fleet for name, fleet in imported.fleets.items() if fleet.fishing.any()}
    draft.model["fleets"] = {name: _keys(draft, imported, fleet) for name, fleet in active.items()}
    draft.notes = [note for note in draft.notes if not any(words in note for words in _POOLED_NOTES)]
    draft.notes.append(
        f"The future has the source's fleets ({len(active)}), each with an effort of 1 at the F of its forecast or, "
        "without one, of its last year. They share each limit as they would then catch: give each a `share` to change that."
    )
    draft.notes.append(
        "The history and the comparison with the source pool the fleets. The study's MSY has their future mix and weights, "
        "so it can differ from that of the comparison."
    )
    if imported.at_age.draws > 1:
        draft.notes.append("Every draw has the fleets of the first assessment.")
    if idle := [name for name in imported.fleets if name not in active]:
        draft.notes.append(f"Fleets that no longer fish are left out: {', '.join(idle)}.")
    if unmanaged := [name for name, keys in draft.model["fleets"].items() if "fixed_effort" in keys]:
        draft.notes.append(f"Fleets that land nothing keep their effort, outside management: {', '.join(unmanaged)}.")


def check_msy(draft: Draft, imported: Imported, model: OperatingModel) -> None:
    """The source's reference points may have another mix of fleets than its forecast, so a gap becomes a caveat."""
    has_discards = "landed_weight" in imported.at_age.values
    theirs = imported.benchmarks.get("msy_landed" if has_discards else "msy")
    ours = float(np.median(model.stocks[draft.stock_name].dynamics.msy().catch))
    if theirs and abs(gap := ours / theirs - 1) > TOLERANCE:
        draft.caveats.append(
            f"With the fleets' future mix and weights, MSY is {gap:+.0%} from the source's. Likely cause: its reference "
            "points have another mix of fleets, or treat bycatch apart."
        )


def _keys(draft: Draft, imported: Imported, fleet: ImportedFleet) -> dict[str, Any]:
    """Its selectivity is of the fish that die, so none of its discards survive."""
    catchability = float(fleet.fishing.max())
    columns = {
        "selectivity": fleet.fishing / catchability,
        "retention": fleet.landed_share,
        "landed_weight": fleet.weight,
        "discarded_weight": fleet.weight,
    }
    axes = {"sex": list(map(fold, imported.at_age.sexes)), "age": imported.at_age.ages}
    table = draft.add_table(f"fleet_{fleet.number}", long_table(axes, {k: v[None] for k, v in columns.items()}))
    keys: dict[str, Any] = {} if fleet.landed_share.any() else {"fixed_effort": 1}
    return keys | {"stocks": {draft.stock_name: {"catchability": float(f"{catchability:.8g}"), "table": table}}}
