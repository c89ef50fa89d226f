"""Writes docs/validation.md, the one table of every comparison. Read a verdict again when its page is computed again."""

from pathlib import Path

from validation.layout import table

DOCS = Path(__file__).resolve().parents[1] / "docs"
PAGES = DOCS / "validation"

# For each page: what ours is compared with, and the verdict.
VERDICTS = {
    "real_files": (
        "Stock Synthesis, FLR, ICES TAF and ASAP results",
        "**Agrees** on histories, MSY and forecasts. Biomass at MSY **differs** where areas, seasons or bycatch are pooled.",
    ),
    "openmse_sole": ("MSEtool's own projection", "**Agrees.**"),
    "mixme": ("MixME's own tests", "**Agrees.**"),
    "scaa_known_truth": ("A simulated stock of Li and others (2021)", "**Agrees** with the truth in every year."),
    "sam_ns_cod": (
        "SAM's fit to North Sea cod",
        "Mostly within SAM's intervals. Biomass is **lower** from 2001 to 2012.",
    ),
    "eqsim": ("EqSim, on saithe and horse mackerel", "**Agrees,** but for two values that are slightly low."),
    "ns_cod_mse": (
        "ICES WKNSMSE (2019)",
        "**Agrees** on catch and biomass, with the shortcut and with an assessment in the loop. Short-term risk is too high.",
    ),
    "wklife_mse": ("Fischer and others (2021)", "**Agrees,** but for a few risks near one half."),
    "ices_cat3_advice": ("The R package cat3advice", "**Agrees** exactly."),
    "iccat_swordfish_mp": ("ICCAT's adopted limits", "**Agrees** exactly."),
    "perch": ("Punt, Hamel and Stewart (2003)", "**Agrees** within Monte Carlo error."),
    "redfish_fits": (
        "McAllister and others (2021)",
        "On stand-in data. Most refits **agree,** and those that change the model's structure **miss.**",
    ),
    "redfish_draws": (
        "Our own converged chains",
        "On stand-in data. Laplace's approximation **agrees.** The joint mode is optimistic about MSY.",
    ),
    "redfish_study": (
        "McAllister and others (2021)",
        "On stand-in data. The trade-offs **agree,** but ours is **far stricter** on the objectives.",
    ),
    "unit_3": (
        "Rademeyer and Butterworth (2014)",
        "About half of the runs **agree.** Those with domes or a free q **miss.**",
    ),
    "production": ("McAllister and Duplisea (2011)", "Four stocks **agree,** and 2J3K **misses.**"),
    "shrimp": ("Stansbury and Orr (2013)", "**Agrees,** but for the spring survey's sd."),
    "delay_difference": (
        "McAllister and others (2021), Table G.1",
        "On shorter series. It **misses,** and is only a guide.",
    ),
}

OPENING = """# Validation

These are all our comparisons with papers and with other programs, misses included. No setting or seed was chosen to bring the
two sides closer. Each links to its figures, where a cell `a / b` is published / ours.
"""
CLOSING = """
## Computing them again

`python -m validation.regenerate` computes every page again. Those that read other people's files, which the project does not
hold, are computed only when `--data` names the folder of those files. For each published analysis among them,
`python -m validation.outside CASE --data DIR --out DIR` writes an ordinary study, and `compared.csv` with every figure. CASE is
the name of its page, such as `eqsim`. The comments and verdicts are kept in the scripts, and need reading again if the
numbers move.
"""


def page_of(name):
    return PAGES / f"{name}.md"


def write_overview():
    rows = []
    for name, (source, verdict) in VERDICTS.items():
        title = page_of(name).read_text(encoding="utf-8").partition("\n")[0].removeprefix("# ")
        rows.append([f"[{title}](validation/{name}.md)", source, verdict])
    comparisons = table(["Comparison", "With", "Verdict"], rows)
    (DOCS / "validation.md").write_text(f"{OPENING}\n{comparisons}\n{CLOSING}", encoding="utf-8")
