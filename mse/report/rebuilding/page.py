"""The report of a rebuilding analysis."""

from __future__ import annotations

from pathlib import Path

from matplotlib.figure import Figure

from mse.analysis.rebuilding.analysis import Rebuilding
from mse.analysis.rebuilding.inputs import Subject
from mse.report.page import save_figure, write_page
from mse.report.style import BLUE, COLOURS, GREY, LINES, fan, panels, styled, whole_years


@styled
def recovery(result: Rebuilding, t_max: float) -> Figure:
    figure, (axes,) = panels(1, 1, (9, 3.8), result.caveats)
    for i, (name, rows) in enumerate(result.yearly.groupby("strategy", sort=False)):
        axes.plot(
            rows["year"], rows["recovered"], LINES[i // len(COLOURS) % 4], color=COLOURS[i % len(COLOURS)], label=name
        )
    axes.axvline(t_max, color=GREY, linewidth=0.7)
    axes.axhline(0.5, color=GREY, linewidth=0.7)
    axes.text(t_max, 1.03, "T_max", ha="center", color=GREY)
    axes.set(ylabel="Probability of recovery", ylim=(0, 1.02))
    whole_years(axes)
    axes.legend(loc="center left", bbox_to_anchor=(1, 0.5), fontsize=8)
    return figure


@styled
def time_to_recovery(result: Rebuilding, t_min: float) -> Figure:
    figure, (axes,) = panels(1, 1, (9, 2.8), result.caveats)
    first = result.unfished_recovery.cummax()
    shares = first.diff().fillna(first)[: int((first < 0.995).sum()) + 1]
    axes.bar(shares.index, shares, 0.9, color=BLUE)
    axes.axvline(t_min, color="black", linewidth=1, label="T_min")
    axes.set(xlabel="Year of recovery with no fishing", ylabel="Share of replicates", ylim=(0, None))
    whole_years(axes)
    axes.legend()
    return figure


@styled
def envelopes(result: Rebuilding, strategy: str, unit: str) -> Figure:
    figure, axes = panels(2, 2, (4.6, 3), result.caveats, f"Strategy {strategy}")
    rows = result.yearly[result.yearly["strategy"] == strategy]
    for panel, prefix, label in zip(
        axes, ("catch_", "status_"), (f"Catch ({unit})", "Spawning output over the target"), strict=True
    ):
        fan(panel, rows["year"].to_numpy(), rows.filter(like=prefix).to_numpy())
        panel.set(ylabel=label, ylim=(0, None))
    axes[1].axhline(1, color=GREY, linewidth=0.7)
    return figure


def write_rebuilding_report(subject: Subject, result: Rebuilding, folder: Path) -> Path:
    value, shown = result.reference.set_index("quantity")["value"], f"p{subject.policy.detailed}"
    figures = {
        "recovery": (recovery(result, value["t_max"]), "The probability of recovery by each year, for every strategy."),
        "time-to-recovery": (time_to_recovery(result, value["t_min"]), "When the stock would recover with no fishing."),
        "envelopes": (envelopes(result, shown, subject.unit), "Medians, with 50% and 90% intervals."),
    }
    by_year = {
        column: result.yearly.pivot(index="year", columns="strategy", values=column)[
            result.strategies["strategy"]
        ].reset_index()
        for column in ("catch_q50", "recovered", "status_q50")
    }
    return write_page(
        "rebuilding/page.html",
        folder / "report.html",
        title=f"Rebuilding analysis: {subject.title}",
        caveats=result.caveats,
        value=value,
        policy=subject.policy,
        unit=subject.unit,
        reference=result.reference,
        strategies=result.strategies.assign(
            t_target=result.strategies["t_target"].map("{:.1f}".format).replace("nan", "–")
        ),
        by_year=by_year,
        pictures=[(save_figure(figure, folder, name), caption) for name, (figure, caption) in figures.items()],
    )
