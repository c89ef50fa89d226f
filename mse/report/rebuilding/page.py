"""The report of a rebuilding analysis."""

from __future__ import annotations

import re
from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure

from mse.analysis.rebuilding.analysis import Rebuilding
from mse.analysis.rebuilding.inputs import Subject
from mse.report.page import write_page
from mse.report.pictures import save_figure
from mse.report.style import BLUE, COLOURS, GREY, LINES, fan, panels, styled, whole_years

_NEARLY_ALL = 0.995  # of replicates: the histogram ends once these have recovered
_STRATEGIES = {  # by the pattern of a name
    r"p(\d+)": "Aims for a chance of {0}% by the deadline",
    r"p50_by_(\d+)": "Aims for an even chance by {0}",
    "t_mid": "Aims for an even chance by {t_mid:.0f}",
    "40-10": "The acceptable catch, reduced at low stock",
    "abc": "The acceptable biological catch",
    "no_fishing": "No catch after the fixed first years",
    "fixed_.*_and_.*": "The file's own projection",
    "fixed_f.*": "A fixed fishing mortality",
    "(?:fixed_)?spr.*": "A fixed spawning potential",
    "fixed_catch.*": "A fixed catch",
}


@styled
def recovery(result: Rebuilding, t_max: float) -> Figure:
    """The chance of recovery by each year, with a line for each strategy."""
    figure, (axes,) = panels(1, 1, (9, 3.8), result.caveats)
    for i, (name, rows) in enumerate(result.yearly.groupby("strategy", sort=False)):
        round_of_colours, colour = divmod(i, len(COLOURS))
        line = LINES[round_of_colours % len(LINES)]
        axes.plot(rows["year"], rows["recovered"], line, color=COLOURS[colour], label=name)
    axes.axvline(t_max, color=GREY, linewidth=0.7)
    axes.axhline(0.5, color=GREY, linewidth=0.7)
    axes.text(t_max, 1.03, "T_max", ha="center", color=GREY)
    axes.set(ylabel="Probability of recovery", ylim=(0, 1.02))
    whole_years(axes)
    axes.legend(loc="center left", bbox_to_anchor=(1, 0.5), fontsize=8)
    return figure


@styled
def time_to_recovery(result: Rebuilding, t_min: float) -> Figure:
    """A histogram of the year in which the stock first recovers with no fishing."""
    figure, (axes,) = panels(1, 1, (9, 2.8), result.caveats)
    by_then = result.unfished_recovery.cummax()
    in_that_year = by_then.diff().fillna(by_then)
    shown = in_that_year[: int((by_then < _NEARLY_ALL).sum()) + 1]
    axes.bar(shown.index, shown, 0.9, color=BLUE)
    axes.axvline(t_min, color="black", linewidth=1, label="T_min")
    axes.set(xlabel="Year of recovery with no fishing", ylabel="Share of replicates", ylim=(0, None))
    whole_years(axes)
    axes.legend()
    return figure


@styled
def envelopes(result: Rebuilding, strategy: str, unit: str) -> Figure:
    """One strategy's catch and spawning output by year, as medians with intervals."""
    figure, (catch_axes, status_axes) = panels(2, 2, (4.6, 3), result.caveats, f"Strategy {strategy}")
    rows = result.yearly[result.yearly["strategy"] == strategy]
    years = rows["year"].to_numpy()
    fan(catch_axes, years, rows.filter(like="catch_").to_numpy())
    catch_axes.set(ylabel=f"Catch ({unit})", ylim=(0, None))
    fan(status_axes, years, rows.filter(like="status_").to_numpy())
    status_axes.set(ylabel="Spawning output over the target", ylim=(0, None))
    status_axes.axhline(1, color=GREY, linewidth=0.7)
    return figure


def write_rebuilding_report(subject: Subject, result: Rebuilding, folder: Path) -> Path:
    """Write `report.html` and its figures, and return the page's path."""
    value = result.reference.set_index("quantity")["value"]
    detailed = f"p{subject.policy.detailed}"
    figures = {
        "recovery": (recovery(result, value["t_max"]), "The probability of recovery by each year, for every strategy."),
        "time-to-recovery": (time_to_recovery(result, value["t_min"]), "When the stock would recover with no fishing."),
        "envelopes": (envelopes(result, detailed, subject.unit), "Medians, with 50% and 90% intervals."),
    }
    median_years = result.strategies["t_target"].map("{:.1f}".format).replace("nan", "–")
    strategies = result.strategies.assign(t_target=median_years)
    strategies.insert(1, "what_it_is", [_meaning(name, value["t_mid"]) for name in strategies["strategy"]])
    return write_page(
        "rebuilding/page.html",
        folder / "report.html",
        title=f"Rebuilding analysis: {subject.title}",
        caveats=result.caveats,
        value=value,
        policy=subject.policy,
        unit=subject.unit,
        reference=result.reference,
        strategies=strategies,
        by_year={column: _by_year(result, column) for column in ("catch_q50", "recovered", "status_q50")},
        pictures=[(save_figure(figure, folder, name), caption) for name, (figure, caption) in figures.items()],
    )


def _meaning(strategy: str, t_mid: float) -> str:
    for pattern, words in _STRATEGIES.items():
        if match := re.fullmatch(pattern, strategy):
            return words.format(*match.groups(), t_mid=t_mid)
    return ""


def _by_year(result: Rebuilding, column: str) -> pd.DataFrame:
    """One column of the yearly table, with a row for each year and a column for each strategy."""
    wide = result.yearly.pivot(index="year", columns="strategy", values=column)
    return wide[result.strategies["strategy"]].reset_index()
