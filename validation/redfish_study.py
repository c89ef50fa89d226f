"""McAllister and others (2021): the findings of its Results, and its Table H.1."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

import mse
from mse.report.style import BLUE
from mse.settings.library import built_in_root
from validation.layout import pairs, table
from validation.overview import PAGES

CASE = built_in_root() / "operating_models" / "redfish"
# From a separate, plain implementation of the paper's equations, at the point estimates.
PLAIN = {"MP1": (40.0, 35, 0.73, 0.82), "MP12": (46, 34, 0.57, 0.70), "MP20": (56, 40, 0.30, 0.33)}
GAINS = {
    ("MP46", "MP43"): ("1.4 to 1.9", 58, 984),
    ("MP47", "MP44"): ("1.4 to 1.9", 60, 982),
    ("MP48", "MP45"): ("1.4 to 2.0", 76, 1124),
}
# The paper's results cover the procedures for a mixed catch.
LEFT_OUT = ("MP46", "MP47", "MP48", "tuned-mixed")
PUBLISHED = {
    "reach_lrp": "none",
    "reach_usr": "none",
    "above_lrp": "none",
    "above_usr": "none",
    "below_umsy": "MP20, MP25, MP26, MP27, MP45",
}


def failing(results, objective):
    ranking = results.ranking().set_index("procedure")["reasons"]
    mixed = [name for name in results.inputs["procedures"] if name not in LEFT_OUT]
    names = [name for name in mixed if f" {objective} in " in ranking[name]]
    models = sorted(
        {
            reason.split(" in ")[1].split(":")[0]
            for name in names
            for reason in ranking[name].split("; ")
            if f" {objective} in " in reason
        }
    )
    listed = f"all {len(mixed)}" if names == mixed else ", ".join(names) or "none"
    return listed + f" (worst in {', '.join(models)})" * bool(names)


def point_rows():
    results = mse.run("redfish", models=["redfish/reconstruction"], procedures=list(PLAIN), progress=False)
    medians = results.metrics().query("stock != 'mentella'").set_index(["procedure", "metric"])["median"]
    names = ["catch_mid", "catch_long", "above_usr", "below_umsy"]
    return [[name, *pairs(values, medians[name][names])] for name, values in PLAIN.items()]


def gain_rows(results):
    limits = results.stages("OM1").groupby(["procedure", "year"])["mean_limit"].last()
    for (own, mixed), (times, most, total) in GAINS.items():
        ratio, gain = (limits[own] / limits[mixed]).loc[2022:], limits[own] - limits[mixed]
        span = f"{times} / {ratio.min():.1f} to {ratio.max():.1f}"
        yield [f"{own} over {mixed}", span, *pairs((most, total), (gain.max(), gain.sum()))]


def draw_surveys():
    real = pd.read_csv(CASE / "data" / "mature_survey_biomass.csv").groupby(["stock", "survey"])
    figure, rows = Figure((9, 5), layout="constrained"), []
    for axes, ((stock, survey), seen) in zip(figure.subplots(2, 2, sharex=True).flat, real, strict=True):
        ours = pd.read_csv(CASE / "stand_in" / f"{stock}_indices.csv", comment="#", index_col=0)[f"{survey}_mature"]
        seen = seen.set_index("year")["biomass_kt"]
        axes.semilogy(ours.dropna(), ".-", color=BLUE, label="Reconstruction")
        axes.semilogy(seen, "o", color="black", markersize=4, label="Real survey, not fitted")
        axes.set(title=f"{stock}, {survey.replace('_', ' ').title()}", ylabel="Mature biomass (kt)")
        logs = np.log(seen / ours).dropna()
        rows.append([stock, survey, len(logs), np.exp(logs.mean()), logs.std()])
    figure.axes[0].legend()
    figure.savefig(PAGES / "redfish-surveys.png", dpi=100)
    return rows


def section():
    runs = [mse.run(name, progress=False) for name in ("redfish", "redfish-uncorrected")]
    findings = [
        [f"`{name}`", published, *(failing(run, name) for run in runs)] for name, published in PUBLISHED.items()
    ]
    passing = [", ".join(run.ranking().query("passes")["procedure"].sort_values()) or "none" for run in runs]
    return f"""
# Units 1 and 2 redfish: the study

**Ours rest on stand-in data.** Of the 22 procedures for a mixed catch, these fail each objective in some core model:

{table(["Objective", "The paper", "`redfish`", "`redfish-uncorrected`"], findings)}

Passing every objective in `redfish`: {passing[0]}. In `redfish-uncorrected`: {passing[1]}.

The paper's trade-offs appear in both: uncapped procedures catch more and press fasciatus harder. Its finding that every
procedure meets the biomass objectives does not follow from its equations as we read them. Without the bias correction on future
recruitment, the failures on U_MSY are exactly the paper's, so it may have projected that way. The failures that then remain are
mostly in OM8, which rests on a refit to the stand-in data. Our own procedure, `tuned-mixed`, passes with no margin.

Medians under the reconstruction, from a separate plain implementation of the paper's equations / ours:

{table(["Procedure", "`catch_mid`", "`catch_long`", "fasciatus `above_usr`", "fasciatus `below_umsy`"], point_rows())}

The gain from a limit for each species (Table H.1), in the mean limit under OM1:

{table(["Procedures", "Yearly ratio, from 2022", "Largest yearly gain (kt)", "Gain in 40 years (kt)"], gain_rows(runs[0]))}

Each stock's gain is tuned once, in MP46, on the median over replicates. MP48 then gains most, as in the paper, because it takes
the whole rule where the others take 80%. We found this reading by comparing with Table H.1, so the agreement is no
independent check.

The real surveys of McAllister and Duplisea (2011) were not fitted, so they are an independent check of the reconstruction:

{table(["Stock", "Survey", "Years", "Real over ours, geometric mean", "Sd of the log ratio"], draw_surveys())}

![The real surveys and the reconstruction](redfish-surveys.png)
"""
