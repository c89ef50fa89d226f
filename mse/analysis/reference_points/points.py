"""Reads one stock's reference points off its curves. A point that the grid does not hold is NaN, with a note."""

from __future__ import annotations

import math

import numpy as np
import pandas as pd

from mse.base.arrays import Array

RANGE_SHARE = 0.95  # of MSY: the catch at the ends of the range of F_MSY
PRECAUTIONARY_RISK = 0.05
_EVEN_CHANCE = 0.5
_SETTLED = 0.05  # the change in mean spawning biomass, within the pooled years, that gets a note


def first_crossing(f: Array, values: Array, level: float) -> float:
    """The F at which the values first reach a level, by linear interpolation. NaN if they start over it, or never do."""
    reached = np.flatnonzero(values >= level)
    if not len(reached) or reached[0] == 0:
        return math.nan
    about = slice(reached[0] - 1, reached[0] + 1)
    return float(np.interp(level, values[about], f[about]))


class StockPoints:
    """Each curve has the columns `f`, `catch_median`, `ssb_median`, `risk` and `ssb_drift`, with F rising evenly."""

    def __init__(self, exact: pd.DataFrame, with_error: pd.DataFrame, with_trigger: pd.DataFrame) -> None:
        self.f = exact["f"].to_numpy()
        self.notes: list[str] = []
        at_msy = self._at_msy(with_error)
        self.values = {
            "f_msy": at_msy["f_msy"],
            "f_msy_lower": at_msy["f_msy_lower"],
            "f_msy_upper": at_msy["f_msy_upper"],
            "f_p05": self._at_risk("F_p05", with_trigger, PRECAUTIONARY_RISK),
            "f_lim": self._at_risk("F_lim", exact, _EVEN_CHANCE),
            "msy": at_msy["msy"],
            "b_msy": at_msy["b_msy"],
        }

    def _at_msy(self, curve: pd.DataFrame) -> dict[str, float]:
        f = self.f
        catch = curve["catch_median"].to_numpy()
        best = int(np.argmax(catch))
        if best in (0, len(f) - 1):
            cure = "Lower `f_min` or `f_max`." if best == 0 else "Raise `f_max`."
            self.notes.append(
                f"the median catch is highest on the grid's end, F = {f[best]:.3g}, so MSY is blank. {cure}"
            )
            return dict.fromkeys(("f_msy", "f_msy_lower", "f_msy_upper", "msy", "b_msy"), math.nan)

        before, peak, after = catch[best - 1 : best + 2]
        steps_to_vertex = (after - before) / (2 * (2 * peak - before - after))  # of the parabola through these three
        f_msy = f[best] + steps_to_vertex * (f[1] - f[0])
        enough = RANGE_SHARE * peak
        lower = first_crossing(f, catch, enough)
        upper = first_crossing(f[::-1], catch[::-1], enough)
        if math.isnan(lower):
            self.notes.append("the range of F_MSY starts below the grid, so that end is blank. Lower `f_min`.")
        if math.isnan(upper):
            self.notes.append("the range of F_MSY ends above the grid, so that end is blank. Raise `f_max`.")
        if min(before, after) < enough:
            self.notes.append("the grid is coarse about F_MSY. Raise `f_count`, or narrow the grid.")
        if abs(drift := curve["ssb_drift"].iloc[best]) > _SETTLED:
            self.notes.append(
                f"at F_MSY, mean spawning biomass moves by {drift:+.0%} between the halves of the pooled years, so it may "
                "not have settled. Raise `years` or `replicates`."
            )
        b_msy = float(np.interp(f_msy, f, curve["ssb_median"]))
        return {"f_msy": f_msy, "f_msy_lower": lower, "f_msy_upper": upper, "msy": peak, "b_msy": b_msy}

    def _at_risk(self, name: str, curve: pd.DataFrame, level: float) -> float:
        f = self.f
        risk = curve["risk"].to_numpy()
        if risk[0] >= level:
            cure = "Lower `f_min`." if f[0] else "Check B_lim."
            self.notes.append(f"the risk is already {risk[0]:.0%} at F = {f[0]:.3g}, so {name} is blank. {cure}")
        elif risk.max() < level:
            self.notes.append(
                f"the risk is under {level:.0%} up to F = {f[-1]:.3g}, so {name} is blank. Raise `f_max`."
            )
        return first_crossing(f, risk, level)
