"""The field's terms, in plain words."""

from __future__ import annotations

from collections.abc import Mapping

_TERMS = {
    "Procedure": "A recipe, agreed in advance, that turns each year's data into a catch limit.",
    "Model": "One account of how the stock and the fishery work. Nobody knows which is true, so there may be several.",
    "Core model": "A model that counts in the verdict. The first is the base model.",
    "Stress test": "A less likely model. It is shown, and does not count in the verdict.",
    "Future": "One simulated run of years, with its own luck in young fish and surveys. All procedures meet the same futures.",
    "Objective": "A threshold that a measure must meet for a procedure to pass.",
    "Score": (
        "What orders the procedures that pass. Each weighted measure is scaled from the worst procedure (0) to the "
        "best (1), and the score is their weighted mean. Those that fail are ordered by how close they come."
    ),
    "Median": "The middle value, with half of the futures above it. A few extreme futures can pull a mean far from it.",
    "Spawning biomass": "The weight of the fish that are old enough to breed.",
    "Limit reference point": "The spawning biomass under which a stock risks serious harm. It is also written LRP or B_lim.",
    "Upper stock reference": "The spawning biomass over which a stock counts as healthy. It is also written USR.",
    "Maximum sustainable yield (MSY)": (
        "The largest catch that can be taken year after year. U_MSY or F_MSY is the fishing pressure that gives it, and "
        "B_MSY is the spawning biomass that goes with it."
    ),
    "Harvest rate": "The share of the fishable stock that is killed by fishing in a year.",
    "Index": "A survey's measure of how many fish there are, which rises and falls with the stock.",
    "Recruitment": "The young fish that join the stock each year. Those of one year are a cohort.",
    "Exceptional circumstance": "A sign that the real stock has left the range that was tested, which calls for a review.",
}


def glossary(own: Mapping[str, str]) -> dict[str, str]:
    """With a study's own terms, in alphabetical order."""
    terms = _TERMS | dict(own)
    return {term: terms[term] for term in sorted(terms, key=str.casefold)}
