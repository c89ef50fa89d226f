"""What a report has that one area, one season and one fleet cannot hold, in words for the user."""

from __future__ import annotations

import numpy as np

from mse.formats.stock_synthesis.benchmarks import states_benchmark
from mse.formats.stock_synthesis.fleets import Fleet
from mse.formats.stock_synthesis.layout import Layout
from mse.formats.stock_synthesis.pooling import Pooling


def simplifications(layout: Layout, fleets: list[Fleet], pooling: Pooling) -> list[tuple[str, str]]:
    """Each as a short cause of a gap and a sentence, with the likeliest cause first. Some cause no gap."""
    areas = len(layout.areas)
    seasons = len(layout.seasons)
    morphs = len(layout.morphs) // len(set(layout.sex_of_morph))
    first_season = layout.numbers_at("B", layout.years[:1])[0, 0, ..., pooling.first_age].sum(axis=0)
    last_year = layout.years[layout.past - 1]
    retrospective = layout.report.numbers("Retro_year")
    found = []
    if areas > 1:
        found.append((f"{areas} areas are pooled", f"{areas} areas are pooled, with no movement."))
    if bycatch := _bycatch_fleets(layout, fleets):
        sentence = (
            f"Fleets that land nothing ({len(bycatch)}) rise and fall with the others, and add to the killed yield."
        )
        found.append(("bycatch rises and falls with the landings here", sentence))
    if len(fleets) > 1 and states_benchmark(layout) and layout.selex_rows("F").empty:
        sentence = (
            "The report lacks the mix of fleets of its reference points, so that of its last fished year stands in."
        )
        found.append(("the benchmark's mix of fleets is not reported", sentence))
    if layout.changes_sex:
        sentence = "Fish change sex. Here the sexes are one, and the future keeps the share of males at each age."
        found.append(("sex change is held at fixed shares", sentence))
    if seasons > 1:
        found.append((f"{seasons} seasons become one step", f"{seasons} seasons become one yearly step."))
    if morphs > 1:
        sentence = f"{morphs} growth patterns, platoons or settlements of each sex are averaged."
        found.append((f"{morphs} morphs of each sex are averaged", sentence))
    if np.ptp(pooling.settlement_ages):
        sentence = (
            f"Recruits settle at several ages. Ours enter at age {pooling.first_age}, and younger fish are left out."
        )
        found.append(("the youngest fish are left out", sentence))
    if layout.is_pope:
        found.append(("Pope's catch equation becomes Baranov's", "Pope's catch equation becomes Baranov's."))
    if len(fleets) > 1:
        found.append(
            (f"{len(fleets)} fleets become one", f"{len(fleets)} fleets become one, with a fixed mix in the future.")
        )
    if not first_season.all():
        found.append(("", "Recruits settle after the year starts. Ours count from its start, with the same survivors."))
    if retrospective and retrospective[0] < last_year:
        found.append(("", f"This is a retrospective run, whose years after {retrospective[0]:.0f} rest on no data."))
    found.append(("", "Selectivity, maturity and weight by length become values at age, so the model has no lengths."))
    return found


def _bycatch_fleets(layout: Layout, fleets: list[Fleet]) -> list[Fleet]:
    """Those that never land a fish."""
    return [fleet for fleet in fleets if not layout.yearly(f"retain(b):_{fleet.number}").any()]
