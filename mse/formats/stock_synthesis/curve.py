"""The source's stock-recruit curve, in our terms. The forms are those of `SS_recruit.tpl` in Stock Synthesis 3.30."""

from __future__ import annotations

import math
from typing import Any

from mse.formats.stock_synthesis.report import Report
from mse.population.recruitment import FIFTH

# The numbers of the curves in the control file
_RICKER = 2
_BEVERTON_HOLT = 3
_NONE = 4
_HOCKEY_STICK = 5
_FLAT_TOPPED = 6
_SURVIVAL = 7
_SHEPHERD = 8
_RICKER_POWER = 9
_ALPHA_BETA = 10

_FUNCTION_OF_LABEL = {
    "SR_Ricker": _RICKER,
    "SR_BH_steep": _BEVERTON_HOLT,
    "SR_SCAA": _NONE,
    "SR_hockey": _HOCKEY_STICK,
    "SR_BH_flat": _FLAT_TOPPED,
    "SR_surv": _SURVIVAL,
    "SR_Shepherd": _SHEPHERD,
    "SR_RkrPower": _RICKER_POWER,
}
_TIME_VARYING = {
    "_BLK": "time blocks",
    "_ENV": "environmental effects",
    "_DEV": "yearly deviations",
    "_dev": "yearly deviations",
    "_Trend": "trends",
}


def read_curve(report: Report, recruits: float, spawning: float, notes: list[str]) -> dict[str, Any]:
    """`recruits` and `spawning` are those of the virgin stock, with the recruits as our table counts them."""
    parameters = report.recruitment_parameters
    own_recruits = report.quantity("Recr_Virgin") or recruits
    stated: dict[str, Any] = {"r0": recruits, "unfished_biomass": spawning}
    stated["autocorrelation"] = parameters.get("SR_autocorr", 0)
    if "SR_sigmaR" in parameters:
        stated["sd"] = parameters["SR_sigmaR"]
    stated |= _form(report, spawning / own_recruits, notes)

    if effects := _effects(report):
        notes.append(f"The stock-recruit curve has {' and '.join(effects)}, which are left out of the future.")
    change = (report.quantity("Recr_unfished") or own_recruits) / own_recruits
    r0_varies = any("(R0)" in label and mark in label for label in parameters for mark in _TIME_VARYING)
    if r0_varies and not math.isclose(change, 1, rel_tol=1e-3):  # otherwise a change comes from the biology
        stated |= {"r0": recruits * change, "unfished_biomass": spawning * change}
        notes.append(
            f"The future keeps the R0 of the source's reference points, which is {change:.3g} times the virgin one."
        )
    return stated


def _form(report: Report, spawning_per_recruit: float, notes: list[str]) -> dict[str, Any]:
    """The curve's name, steepness and shape."""
    parameters = {label: value for label, value in report.recruitment_parameters.items() if "(R0)" not in label}
    function = _function(report)
    first, second, *_ = *parameters.values(), math.nan, math.nan
    if function in (_FLAT_TOPPED, _RICKER_POWER):
        notes.append("The source holds recruitment at R0 above the unfished biomass, where ours follows the curve.")
    if function == _NONE:
        notes.append("The source has no stock-recruit curve. Future recruits average its R0, whatever the spawners.")
        return {"curve": "none"}
    if not parameters:
        function = None
    if function == _ALPHA_BETA and "steep" not in next(iter(parameters)):  # R = alpha S / (1 + beta S), from ln(alpha)
        compensation = math.exp(first) * spawning_per_recruit
        return {"curve": "beverton_holt", "steepness": compensation / (4 + compensation)}
    if function in (_BEVERTON_HOLT, _FLAT_TOPPED, _ALPHA_BETA):
        return {"curve": "beverton_holt", "steepness": first}
    if function == _RICKER:
        return {"curve": "ricker", "steepness": FIFTH * math.exp((1 - FIFTH) * first)}
    if function == _HOCKEY_STICK:
        return {"curve": "hockey_stick", "shape": first, "floor": second}
    if function == _SURVIVAL:  # the first parameter is z_frac (Taylor and others 2013)
        relief = first * math.log(spawning_per_recruit) * (1 - FIFTH**second)
        return {"curve": "survival", "steepness": FIFTH * math.exp(relief), "shape": second}
    if function == _SHEPHERD:  # the first parameter runs from 0.2 to 1 as steepness runs from 0.2 to its highest
        highest = FIFTH ** (1 - second)
        steepness = FIFTH + (first - FIFTH) / (1 - FIFTH) * (highest - FIFTH)
        return {"curve": "shepherd", "steepness": steepness, "shape": second}
    if function == _RICKER_POWER:
        return {"curve": "ricker_power", "steepness": first, "shape": second}
    notes.append("The source's stock-recruit curve is of a kind that we do not have, so one is fitted in its place.")
    return {}


def _function(report: Report) -> int | None:
    """The number of the curve in the control file."""
    if found := report.line(r"SPAWN_RECRUIT.* Function: +(\d+)") or report.line(r"(\d+) +# SR_Function"):
        return int(found[1])
    labels = report.recruitment_parameters
    return next(
        (n for start, n in _FUNCTION_OF_LABEL.items() if any(label.startswith(start) for label in labels)), None
    )


def _effects(report: Report) -> list[str]:
    """What moves the curve from year to year."""
    parameters = report.recruitment_parameters
    effects = [name for mark, name in _TIME_VARYING.items() if any(mark in label for label in parameters)]
    if parameters.get("SR_envlink") and report.line(r"\S+ env_link_to_envvar:_[1-9]"):  # version 3.24
        effects.append(_TIME_VARYING["_ENV"])
    if parameters.get("SR_regime") or any(label.startswith("SR_regime_") for label in parameters):
        effects.append("regime shifts")
    if report.line(r"\d+ RecrDev_Cycle"):
        effects.append("a cycle")
    return list(dict.fromkeys(effects))
