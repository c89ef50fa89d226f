"""Imports every real assessment that we have, and sets each beside its source's own figures."""

import shutil
import tempfile
from pathlib import Path

import mse
from mse.formats.registry import read_assessment
from mse.formats.stock_synthesis.layout import Layout
from mse.formats.stock_synthesis.report import Report
from validation.layout import table

WORTH_A_CAUSE = 1  # percent
GAPS = {  # each column takes the largest gap among the quantities that start like this
    "SSB": "ssb in|ssb from the tables",
    "SSB0": "ssb0",
    "MSY": "msy$|proxy_yield",
    "SSB at MSY": "ssb_msy|proxy_ssb",
    "Landed MSY": "msy_landed",
    "Forecast": "forecast ssb",
}
TAF_RESULTS = ("natage.csv", "fatage.csv", "maturity.csv", "summary.csv")  # what the Lowestoft inputs lack


def largest_gap(comparison, quantities):
    """In percent, or None if the source gives none of them."""
    gaps = comparison[comparison["quantity"].str.match(quantities)]["percent_difference"].dropna()
    return max(gaps, key=abs, default=None)


def compared(sources):
    """The program, and the cells of its gaps and their likely cause."""
    with tempfile.TemporaryDirectory() as folder:
        result = mse.import_assessment(sources, folder)
    gaps = {column: largest_gap(result.comparison, quantities) for column, quantities in GAPS.items()}
    cells = {column: "–" if gap is None else f"{round(gap, 1) + 0.0:.1f}" for column, gap in gaps.items()}
    if largest_gap(result.comparison, "proxy_yield") is not None:
        cells["MSY"] += " (proxy)"
    explained = any(abs(gap or 0) > WORTH_A_CAUSE for gap in gaps.values())
    causes = read_assessment(sources).likely_causes[:2] or ["none is known"]
    return result.program, [*cells.values(), "; ".join(causes) if explained else ""]


def stock_synthesis_rows(data):
    reports = {path.name.removesuffix(".sso.gz"): path for path in data.glob("stock_synthesis_reports/*.sso.gz")}
    reports["simple_small"] = data / "stock_synthesis" / "Report.sso"
    for name, path in sorted(reports.items()):
        layout = Layout(Report(path))
        _, cells = compared([path])
        yield [f"`{name}`", layout.report.version, f"{len(layout.areas)}, {len(layout.seasons)}", *cells]


def other_sources(folder, scratch):
    """Each name and its files. R's files in a folder are one assessment, and FLR's long table is another."""
    r_files = sorted(path for path in folder.iterdir() if path.suffix.lower() in (".rdata", ".rds"))
    if r_files:
        yield f"`{folder.name}`, R's files", r_files
        if (long_table := folder / "as_data_frame.csv").exists():
            yield f"`{folder.name}`, long table", [long_table]
    elif folder.name.startswith("lowestoft_"):
        results = folder.with_name(folder.name.replace("lowestoft_", "taf_"))
        for name in TAF_RESULTS:
            shutil.copyfile(results / name, scratch / name)
        yield f"`{folder.name}`, with N, F and maturity from `{results.name}`", [folder, scratch]
    else:
        yield f"`{folder.name}`", [folder]


def other_rows(data):
    for folder in sorted((data / "assessments").iterdir()):
        with tempfile.TemporaryDirectory() as scratch:
            for name, sources in other_sources(folder, Path(scratch)):
                program, cells = compared(sources)
                yield [name, program, *cells]


def section(data):
    return f"""
# Real assessments

Each file is imported as it was supplied, with no options. The figures are ours over the source's, as differences in percent;
a dash means that the source gives no such figure. SSB is the worst year of the history, either from the imported tables or
replayed from the catches. SSB0 is unfished spawning biomass. The forecast is its worst year of spawning biomass, under the
source's catches and recruits. A likely cause is given where a gap is over {WORTH_A_CAUSE}%; it is what the import suggests,
not a proven one. MSY is the most that can be killed, as in the source, and landed MSY is the part of it that is kept.

{table(["Stock Synthesis report", "Version", "Areas, seasons", *GAPS, "Likely cause"], stock_synthesis_rows(data))}

The history of a report agrees so closely because each year is pooled with the source's own numbers. The pooling is tested by
the reference points and the forecast, which keep one pattern at age. Yield is flat near its top, so the spawning biomass at
MSY differs more than MSY does. The report of `herring` lacks the fecundity of its forecast, so ours is scaled to it, and
that forecast is no test.

{table(["Other assessment", "Program", *GAPS, "Likely cause"], other_rows(data))}

The files come from the public repositories of r4ss, FLR (FLCore, FLSAM and ss3om), SSMSE, stockplotr, ICES TAF, NOAA FIMS
and several assessment authors.
"""
