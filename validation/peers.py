"""The sections on other people's published analyses, each written from the compared.csv of a case of `validation.outside`.

A quantity's name is its kind, and then after a comma whatever tells it from others of that kind.
"""

import tempfile
from pathlib import Path

import pandas as pd

from validation.cases import ns_cod_mse as cod
from validation.layout import table
from validation.outside import run_case


def section_from_run(case, data):
    with tempfile.TemporaryDirectory() as folder:
        run_case(case, data, Path(folder))
        return section(case, Path(folder))


def section(case, folder):
    """The case's page, from the compared.csv in this folder."""
    rows = pd.read_csv(folder / "compared.csv")
    rows["kind"] = rows["quantity"].str.partition(", ")[0]
    rows["which"] = rows["quantity"].str.partition(", ")[2]
    rows["difference"] = rows["ours"] - rows["published"]
    rows["agrees"] = rows["difference"].abs() <= rows["tolerance"]
    return SECTIONS[case](rows)


def summary(rows, by="kind", relative=False):
    """Ours less the published value, for each kind of quantity. If `relative`, it is a share of the published value."""
    lines = []
    for name, own in rows.groupby(by, sort=False):
        unit = own["published"] if relative else 1
        differences = (own["difference"] / unit).quantile([0, 0.5, 1])
        tolerance = (own["tolerance"] / unit).median()
        shown = [f"{each:+.1%}" if relative else f"{each:+.3f}" for each in differences]
        allowed = f"{tolerance:.0%}" if relative else f"{tolerance:.3g}"
        lines.append([name, *shown, allowed, f"{own['agrees'].sum()} of {len(own)}"])
    return table(["Quantity", "Lowest difference", "Median", "Highest", "Tolerance", "Within it"], lines)


def side_by_side(rows, digits=4):
    def shown(value):
        return f"{value:,.0f}" if value >= 10**digits else f"{value:.{digits}g}"

    lines = [
        [row.quantity, f"{shown(row.published)} / {shown(row.ours)}", "yes" if row.agrees else "no"]
        for row in rows.itertuples()
    ]
    return table(["Quantity", "Published / ours", "Within tolerance"], lines)


def misses(rows):
    missed = rows[~rows["agrees"]]
    return f"These are outside their tolerance:\n\n{side_by_side(missed, 3)}" if len(missed) else "None misses."


def openmse_sole(rows):
    return f"""
# openMSE's sole

In the case `openmse_sole`, the example sole of openMSE (MSEtool 3.7.6) has 16 replicates, each with its own biology and curve.
Each of our replicates takes the same values and the same future recruitment, under a rule that follows an index and under a
constant catch. Spawning biomass is compared in the worst year of each replicate.

{summary(rows, relative=True)}

MSEtool solves for F approximately. The index rule corrects for that each year, and a constant catch does not.
"""


def scaa_known_truth(rows):
    return f"""
# A catch-at-age fit with a known truth

The case `scaa_known_truth` is one simulated stock from the comparison of assessment models by Li and others (2021): 30 years of
catches, an index of numbers, and 200 ages a year from the fishery and from the survey. We [fit it](../fitting.md) by `laplace`,
with M, steepness and the sd of recruitment at their true values. The differences are of our medians from the truth.

{summary(rows, relative=True)}

Coverage is tested on another simulated stock, which has two fleets, ageing error, indices at age and changing biology. Over 30
data sets, the 90% intervals of spawning biomass held the truth in 94% of the years, and the estimated sd of recruitment averaged
0.39 for a true 0.4. The command is `pytest tests/conditioning/test_age_data_fit.py -m slow -s`.
"""


def sam_ns_cod(rows):
    return f"""
# SAM's North Sea cod

The case `sam_ns_cod` [fits](../fitting.md) the catch at age of 1963-2014 and two surveys' indices at age, with observed weights,
maturity and M. Selectivity is constant in each of four blocks of 13 years, and the sds of recruitment and of each source of
data are estimated. The differences are in logs, from SAM's saved fit, and the tolerance is SAM's own 95% interval.

{summary(rows)}

The two models are not the same. We have not tested these likely causes of the differences one by one:

- SAM estimates a scale on each year's catch from 1993 to 2005, from 0.71 to 1.49. We take the catches as reported, with an sd
  of 0.1. Our biomass is furthest under SAM's in 2003, the year in which SAM raises the catch most.
- SAM's F at each age is a random walk, so it is smooth, and its selectivity drifts. Our F follows each year's catch, so it
  misses on both sides, and one selectivity serves 2002-2014, over which F fell by more than half.
- SAM has noise in survival, and uses the first survey of 2015. We have neither.

{misses(rows)}
"""


def mixme(rows):
    return f"""
# MixME's mixed fishery

The case `mixme` is the deterministic example of MixME (Cefas): North Sea cod and haddock, caught by two [fleets](../fleets.md)
that each stop at their first quota. The published values are the assertions of MixME's own tests. Effort is almost constant
under a fixed F, so the first row tests the sharing of quotas and the solution for effort, rather than the stocks' dynamics.

{side_by_side(rows, 5)}

The biomass of one stock is 0.0015% under the published value. We did not find the cause.
"""


def eqsim(rows):
    is_saithe = rows["kind"].str.startswith("saithe")
    return f"""
# EqSim's reference points

The case `eqsim` gives [`mse reference`](../reference-points.md) two stocks whose points ICES found with EqSim. Each has 1,000
bootstrapped curves, resampled biology, 200 years and the source's 40 values of F. North Sea saithe is the example of the R
package msy 0.1.19. Its F05, F10 and F50 are where the risk reaches those percentages with error in F, and its catch and biomass
are at F = 0.3077.

{side_by_side(rows[is_saithe])}

Western horse mackerel is from ICES's WKREBUILD repository: three assessments, each under 18 sets of assumptions.

{summary(rows[~is_saithe])}

{misses(rows[~is_saithe])}

The likely cause is that the two programs draw different bootstraps and futures. Three other seeds gave 0.158 to 0.162 for WK17
2.1. They gave 0.097 to 0.099 for WG17 5.2, so about 0.004 of that gap is not our own noise. The source reads F_MSY from a loess
smooth of the median catch, and we read it from a parabola through the three values about the highest.
"""


def cod_with_assessment(rows):
    """The five settings that are run both ways."""
    rows = rows.set_index(["which", "kind"])
    settings = [f"F {target:g}, trigger {trigger:g}" for target, trigger in cod.FIVE_SETTINGS]
    formats = dict(zip(cod.OF_FIVE.values(), (",.0f", ",.0f", ".3f", ".3f", ".3f"), strict=True))
    outcomes = []
    for setting in settings:
        for label, kind, source in (
            (setting if setting != settings[0] else "No fishing", "shortcut", "published"),
            ("with the shortcut", "shortcut", "ours"),
            ("with `catch_at_age`", "assessment", "ours"),
        ):
            values = [format(rows.loc[(setting, f"{name} with the {kind}"), source], formats[name]) for name in formats]
            outcomes.append([f"**{label}**, published" if source == "published" else label, *values])
    statistics = [*cod.ERROR_STATISTICS, "failed fits"]
    errors = [
        [setting, *(f"{rows.loc[(setting, f'{name} with the assessment'), 'ours']:.3f}" for name in statistics)]
        for setting in settings
    ]
    return f"""
## With the assessment in the loop

Five settings are also run with [`catch_at_age`](../assessments.md) refitted every year, on the same 1,000 futures as the
shortcut. It sees the real past of both surveys, and the source's errors at age. We lack the real catch at age, so each
replicate's past is simulated from its draw. Its variances are fixed at those of SAM's fit up to 2015, where the source
estimated them again each year.

{table(["Setting", *formats], outcomes)}

Catch and biomass are within 2.5% of the source's either way. The assessment follows the source more closely in the variation
of the catch, which the shortcut overstates in every setting with fishing, and in the risk at the highest F. The shortcut's
risks are all a little low, and the assessment's a little high: at the source's best setting, it is on the 5% line. Its median
F is up to 5% low, and its catch varies too little at high F. The likely cause is that its fixed variances were estimated from
a history in which F changed slowly.

{table(["Error in SSB", *statistics], errors)}

The authors' shortcut has an sd of 0.107 and an autocorrelation of 0.25. Our error is larger and more persistent, because part
of it lasts through a replicate. That part differs between the draws, and goes with the error in F of the plus group, which no
survey sees. About each replicate's own mean, the sd is near the authors' at the middle settings, but the autocorrelation is
still higher. We do not know whether they took such a mean out.
"""


def ns_cod_mse(rows):
    is_of_five = rows["kind"].str.contains(" with the ")
    return cod_grid(rows[~is_of_five]) + cod_with_assessment(rows[is_of_five])


def cod_grid(rows):
    is_risk = rows["kind"].isin(cod.RISKS.values())
    cells = {source: rows.pivot(index="which", columns="kind", values=source) for source in ("published", "ours")}
    best = {source: own[own["risk 3"] <= cod.SAFE]["median catch"].idxmax() for source, own in cells.items()}
    shown = ["F 0.1, trigger 150000", "F 0.31, trigger 150000", best["published"], "F 0.5, trigger 170000"]
    formats = {"median catch": ",.0f", "median SSB": ",.0f", "risk 3": ".3f", "short-term risk 3": ".3f"}
    lines = [
        [
            cell,
            *(
                " / ".join(format(own.loc[cell, kind], form) for own in cells.values())
                for kind, form in formats.items()
            ),
        ]
        for cell in shown
    ]
    return f"""
# ICES's North Sea cod

The case `ns_cod_mse` repeats rule A of ICES WKNSMSE (2019) in {len(cells["ours"])} cells of F target and trigger, with 1,000
replicates each. The source refitted SAM every year, from 1,000 draws of the assessment. We have ten such draws, and use the
shortcut with the authors' own error. As in the source, every draw has the first one's selectivity, and the forecast takes the
median recruitment. Figures are for 2029 to 2038, unless they are short-term (2019 to 2023) or medium-term.

{summary(rows[~is_risk], relative=True)}

{table(["Cell", *formats], lines)}

The risks are reported, and not held to a standard. They are counted against a tolerance of our own, which is the size of the
risk that ICES allows.

{summary(rows[is_risk])}

The most catch with a long-term risk 3 of at most 5% is at {best["published"]} in the source, and at {best["ours"]} here. Where
F is high, our medium-term and long-term risks are too low. The likely cause is that the shortcut errs alike at all ages and
knows the last F, which a real assessment does not. Our short-term risk is too high in every cell. It is mostly that of 2019,
before any rule acts, so the likely cause is that ten draws are a poor sample of the stock in 2018.
"""


def wklife_mse(rows):
    rows["rule and history"] = rows["which"].str.rpartition(", ")[0]
    return f"""
# ICES WKLIFE's 29 stocks

The case `wklife_mse` repeats Fischer and others (2021): 29 stocks, each a [table at age with a history driven by
F](../models.md#stocks-known-only-by-their-life-history), under three rules after each of two histories, with 500 replicates. The
rfb rule is the built-in one. The source's 2-over-3 rule has a buffer that follows the true status, so it is a plug-in. The risk
is the share of 50 years with spawning biomass under B_lim.

{summary(rows[rows["kind"] == "B_lim"], by="rule and history")}

These are the same risk and three others, over all rules and histories:

{summary(rows)}

{misses(rows)}

The likely cause is Monte Carlo error. Where half the replicates collapse, the difference of two such estimates has a standard
error of about 0.03. With 5,000 replicates, herring's four risks came within 0.02. Our mean length also differs a little from
the source's: it weights each age by its vulnerable numbers, and not by its catch, which depends on that year's F.
"""


def ices_cat3_advice(rows):
    return f"""
# ICES's advice for plaice

The case `ices_cat3_advice` gives [`mse advise`](../advice.md) the data of western Channel plaice, from the worked examples of
the R package cat3advice. The rules are the built-in ones, and the advice is in tonnes.

{side_by_side(rows, 7)}
"""


def iccat_swordfish_mp(rows):
    return f"""
# ICCAT's swordfish procedure

The case `iccat_swordfish_mp` states MCC11, the procedure that ICCAT adopted for North Atlantic swordfish, as a constant catch and
a table of steps. [`mse advise`](../advice.md) applies it to the index of 2024, and to that index as it was revised.

{side_by_side(rows, 7)}
"""


SECTIONS = {
    write.__name__: write
    for write in (
        openmse_sole,
        mixme,
        scaa_known_truth,
        sam_ns_cod,
        eqsim,
        ns_cod_mse,
        wklife_mse,
        ices_cat3_advice,
        iccat_swordfish_mp,
    )
}
