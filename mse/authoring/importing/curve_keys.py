"""The stock-recruit curve of an import: the source's own, or our fit to its spawners and recruits."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from mse.authoring.importing.options import BOOTSTRAP, Options
from mse.authoring.importing.study_files import Draft, long_table
from mse.base.errors import InputError, suggest
from mse.conditioning.at_age_stock import AtAgeConditioner, unfished_per_recruit
from mse.formats.imported import Imported
from mse.population.age_dynamics import AgeDynamics
from mse.population.recruitment import CURVES
from mse.population.stock_recruit_fit import FITTED_CURVES

_BEYOND_THE_DATA = 2  # mean unfished recruits of this many times the largest cohort seen rest on no data
_RECENT_COHORTS = 10
_SHIFT = 2  # recent recruits this many times off the curve suggest another regime


def add_curve(draft: Draft, imported: Imported, options: Options) -> None:
    stated = dict(imported.recruitment)
    if options.curve is not None:
        if stated:
            draft.notes.append("Its own stock-recruit curve is replaced by our fit, as asked.")
        stated = {} if options.curve == BOOTSTRAP else {"curve": options.curve}
    curve = stated.setdefault("curve", "beverton_holt")
    if curve not in CURVES:
        raise InputError(imported.program, "curve", f"'{curve}' is unknown", suggest(curve, CURVES))
    if options.steepness is not None:
        if "steepness" not in CURVES[curve].needs:
            draft.notes.append(f"Its curve, '{curve}', has no steepness, so Beverton-Holt takes its place.")
            stated = {key: value for key, value in stated.items() if key not in ("shape", "floor")}
            curve = stated["curve"] = "beverton_holt"
        elif "steepness" in stated:
            draft.notes.append(f"Steepness is {options.steepness:g}, as asked, not the source's.")
        stated["steepness"] = options.steepness

    varying = {key: value for key, value in stated.items() if key != "curve" and np.ptp(value) > 0}
    keys: dict[str, Any] = {key: value if key == "curve" else float(np.median(value)) for key, value in stated.items()}
    if options.curve == BOOTSTRAP:
        keys = {"fit": {"curves": list(FITTED_CURVES), "bootstrap": True}}
    elif not {"r0", "sd", *CURVES[curve].needs} <= stated.keys():
        keys["fit"] = {}
        if varying:
            draft.notes.append(f"Its curves are incomplete, so our fit holds the median of {' and '.join(varying)}.")
    elif varying:
        table = pd.DataFrame({"replicate": np.arange(imported.at_age.draws) + 1} | varying)
        keys = {key: value for key, value in keys.items() if key not in varying}
        keys["table"] = draft.add_table("recruitment", table)
    draft.stock["recruitment"] = keys


def add_future_recruitment(draft: Draft, imported: Imported) -> None:
    """Written but not switched on, because a study may want more years and more futures than the source had."""
    if imported.future_recruitment is not None:
        years, multipliers = imported.future_recruitment
        file = draft.add_table("future_recruitment", long_table({"year": years}, {"multiplier": multipliers}))["file"]
        draft.notes.append(
            f'Future recruitment is drawn anew. To repeat its own, to {years[-1]}, set `method = "table"` and '
            f'`table.file = "{file}"` under [future].'
        )


def _beyond_the_data(conditioner: AtAgeConditioner) -> np.ndarray:
    """For each draw, whether the fitted unfished stock is far outside anything seen."""
    stock = conditioner.stock()
    assert isinstance(stock.dynamics, AgeDynamics) and stock.recruits is not None
    return stock.dynamics.recruitment.r0 > _BEYOND_THE_DATA * stock.recruits.max(axis=1)


def replace_absurd_fit(draft: Draft, conditioner: AtAgeConditioner, options: Options) -> bool:
    """A curve that does not bend within the data gives way to a hockey stick, which must. Returns whether it did."""
    keys = draft.stock["recruitment"]
    if "fit" not in keys or "r0" in keys or _beyond_the_data(conditioner).mean() <= 0.5:
        return False
    times = np.median(conditioner.curve.b0) / conditioner.spawning.max()
    problem = (
        f"spawners and recruits do not determine a '{keys.get('curve', options.curve)}' curve: its unfished spawning "
        f"biomass would be {times:,.0f} times the largest seen"
    )
    if options.curve is not None or options.steepness is not None:
        cure = "Give a higher --steepness, or use --curve hockey_stick."
        raise InputError("the options", "curve" if options.steepness is None else "steepness", problem, cure)
    draft.stock["recruitment"] = {"curve": "hockey_stick", "fit": {}}
    draft.caveats.append(
        f"Its {problem}. A hockey stick that bends within the data takes its place, so unfished biomass and MSY are "
        "assumptions. Try others with --steepness or --curve."
    )
    return True


def describe_curve(draft: Draft, conditioner: AtAgeConditioner) -> None:
    keys, curve = draft.stock["recruitment"], conditioner.curve
    if "fit" in keys and keys["fit"].get("bootstrap"):
        draft.notes.append("Each draw resamples the spawners and recruits, and takes the most likely of three curves.")
    elif "fit" in keys:
        found = f"r0 {np.median(curve.r0):.4g}"
        if "steepness" in CURVES[keys["curve"]].needs:
            found += f", steepness {np.median(curve.steepness):.3g}"
        elif keys["curve"] == "hockey_stick":
            found += f", breakpoint {np.median(curve.shape * curve.b0):.4g}"
        draft.notes.append(f"The curve '{keys['curve']}' is our fit to its spawners and recruits: {found}.")
    if "fit" in keys and "r0" not in keys and (share := _beyond_the_data(conditioner).mean()) > 0:
        draft.caveats.append(
            f"In {share:.0%} of draws, the fitted curve gives unfished recruits over {_BEYOND_THE_DATA} times the largest "
            "cohort seen, so the data do not determine it. Try --curve hockey_stick."
        )
    cohorts = pairs(conditioner)
    if len(cohorts) >= 2 * _RECENT_COHORTS:
        recent = cohorts.tail(_RECENT_COHORTS)
        ratio = recent["recruits"].mean() / recent["curve"].mean()
        if not 1 / _SHIFT < ratio < _SHIFT:
            draft.caveats.append(
                f"Its last {_RECENT_COHORTS} cohorts average {ratio:.2g} times the curve, to which the future returns."
            )


def state_fitted_curve(draft: Draft, conditioner: AtAgeConditioner) -> bool:
    """One fitted curve is written as numbers that the user can see and edit, with its doubts. Returns whether it was."""
    keys, fitted, curve = draft.stock["recruitment"], conditioner.recruitment, conditioner.curve
    if keys.get("fit") != {} or conditioner.table.draws > 1:
        return False
    numbers = {"r0": curve.r0, **{key: getattr(curve, key) for key in CURVES[keys["curve"]].needs}}
    if not np.allclose(curve.b0, curve.r0 * unfished_per_recruit(conditioner.table)):
        numbers["unfished_biomass"] = curve.b0
    numbers["sd"] = fitted.sd
    numbers["autocorrelation"] = np.trunc(1000 * fitted.autocorrelation) / 1000  # toward 0, so never to 1
    rounded = {key: float(f"{values[0]:.7g}") for key, values in numbers.items()}
    draft.stock["recruitment"] = {"curve": keys["curve"], **rounded}
    draft.caveats += [warning[0].upper() + warning[1:] for warning in fitted.warnings]
    return True


def pairs(conditioner: AtAgeConditioner) -> pd.DataFrame:
    """By year of birth, as medians over the draws."""
    table = conditioner.table
    recruits = table.recruits[:, table.ages[0] :]
    parents = conditioner.spawning[:, : recruits.shape[1]]
    series = {"ssb": parents, "recruits": recruits, "curve": conditioner.curve.recruits(parents.T, np.ones(1)).T}
    medians = {name: np.median(values, axis=0) for name, values in series.items()}
    return pd.DataFrame({"year": table.years[: recruits.shape[1]]} | medians)
