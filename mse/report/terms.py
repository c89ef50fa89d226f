"""Words for the column names and quantities of the package's tables, as pages show them."""

from __future__ import annotations

import re
from typing import Any

_TERMS = {
    "sd": "Standard deviation",
    "q05": "5% point",
    "q25": "25% point",
    "q75": "75% point",
    "q95": "95% point",
    "percent_difference": "Difference (%)",
    "b0": "Unfished spawning output",
    "ssb0": "Unfished spawning biomass",
    "ssb": "Current spawning biomass",
    "depletion": "Share of the unfished stock that is left",
    "msy": "Maximum sustainable yield (MSY)",
    "msy_landed": "Landings at MSY",
    "u_msy": "Harvest rate at MSY",
    "f_msy": "Fishing mortality at MSY",
    "ssb_msy": "Spawning biomass at MSY",
    "b_msy": "Biomass at MSY",
    "harvest_rate": "Current harvest rate",
    "replacement_yield": "Catch that would hold the stock level",
    "steepness": "Steepness of recruitment",
    "mortality": "Natural mortality",
    "q": "Catchability of the survey",
    "f_msy_lower": "Lower end of its range",
    "f_msy_upper": "Upper end of its range",
    "f_p05": "Highest precautionary F",
    "f_lim": "Limit of F",
    "b_lim": "Limit of spawning biomass",
    "b_trigger": "Trigger biomass",
    "f_msy_proxy": "Proxy for F at MSY",
    "target": "Target spawning output",
    "t_min": "Earliest recovery, T_min",
    "t_mid": "Halfway to the deadline, T_mid",
    "t_max": "Deadline, T_max",
    "spr": "Spawning potential (SPR)",
    "p_max": "Chance of recovery by the deadline",
    "p_max_error": "Standard error of that chance",
    "t_target": "Year of an even chance of recovery",
}
_IDENTIFIER = re.compile(r"[a-z][a-z0-9_]*")


def term(name: Any) -> str:
    """A known name in words, and any other identifier with its underscores as spaces."""
    text = str(name)
    if text in _TERMS:
        return _TERMS[text]
    return text.replace("_", " ").capitalize() if _IDENTIFIER.fullmatch(text) else text
