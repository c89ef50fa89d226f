"""ICES's MSE of North Sea cod (WKNSMSE, 2019): rule A over its grid of F target and trigger.

The source refitted SAM every year to 1,000 draws. Here ten draws, and the shortcut with the authors' own error, stand in.
"""

import pandas as pd

import mse
from validation.cases import Compared
from validation.studies import write_files

FILES = ("draws_n_f.csv", "biology.csv", "stock_recruit.csv", "recruitment_residuals.csv", "expected.csv")
FIRST_YEAR, FIRST_CATCH = 2018, 53_058
B_LIM = 107_000
PERIODS = {"short": [2, 6], "medium": [7, 11], "long": [12, 21]}  # projected years, where 2018 is 1
FIRST_RECRUITS = 1998  # the future and the forecast draw on the recruits from this year on
BIOLOGY_YEARS = [2013, 2017]
F_AGES = [2, 4]

RELATIVE_TOLERANCE = 0.04
RISK_TOLERANCE = 0.05  # the source suggests none; this is the size of the risk that decides
SAFE = 0.05
HELD_TO_TOLERANCE = {"catch_median_long": "median catch", "ssb_median_long": "median SSB"}
RISKS = {"risk3_long": "risk 3", "risk3_medium": "medium-term risk 3", "risk3_short": "short-term risk 3"}

MODEL = {
    "description": "North Sea cod as in ICES WKNSMSE (2019).",
    "caveat": "Ten draws of the assessment stand in for the source's 1,000.",
    "conditioning": {"in_order": True},
    "future": {"method": "residuals", "years": [FIRST_RECRUITS - 1, FIRST_YEAR - 1], "smooth": True},
    "stocks": {
        "cod": {
            "kind": "at_age",
            "table": {"file": "../data/at_age.csv"},
            "f_ages": F_AGES,
            "recruitment": {"curve": "hockey_stick", "table": {"file": "../data/recruitment.csv"}},
            "future_biology": {"years": BIOLOGY_YEARS, "resample": True},
            "survival_sd": 0.127,
            "assessment_error": {"sd": 0.1066, "autocorrelation": 0.2506},
            "reference": {"basis": B_LIM, "limit": 1, "upper": 1.4},
        }
    },
}


def compare(data, out):
    return compare_cells(data, out, published_cells(data))


def published_cells(data):
    """The runs of rule A with no measures of stability."""
    return pd.read_csv(data / "expected.csv").query("HCR == 'A' and not TACconstr and not BB")


def compare_cells(data, out, cells, replicates=1000):
    scenario = write_study(data, out, cells)
    results = mse.run(scenario, replicates=replicates, report=False, progress=False, workers=1)
    ours = results.metrics().set_index(["procedure", "metric"])["mean"]
    names = procedure_names(cells)
    rows = []
    for cell in cells.itertuples():
        for metric, label in (HELD_TO_TOLERANCE | RISKS).items():
            published = getattr(cell, metric)
            tolerance = RISK_TOLERANCE if metric in RISKS else RELATIVE_TOLERANCE * published
            quantity = f"{label}, F {cell.Ftrgt:g}, trigger {cell.Btrigger:g}"
            rows.append(Compared(quantity, published, ours[names[cell.Ftrgt, cell.Btrigger], metric], tolerance))
    return rows


def write_study(data, out, cells, assessment=None, model=MODEL):
    """Returns the scenario's path. Another `assessment` may need a `model` with surveys."""
    procedures = {
        name: {
            "lag": 1,
            "assessment": assessment or shortcut(data),
            "rule": {"function": "f_target", "target": targets, "trigger": triggers},
            "steps": {"fixed": {"start": FIRST_YEAR, "catches": [FIRST_CATCH]}},
        }
        for name, (targets, triggers) in grids(cells).items()
    }
    metrics = {
        "catch_median_long": {"function": "median", "of": "catch", "years": PERIODS["long"], "weight": 1},
        "ssb_median_long": {"function": "median", "of": "spawning_biomass", "years": PERIODS["long"]},
        **{f"risk3_{period}": {"function": "risk", "kind": 3, "years": years} for period, years in PERIODS.items()},
    }
    scenario = {
        "title": "North Sea cod, by F target and trigger",
        "years": PERIODS["long"][1],
        "models": {"core": ["cod"]},
        "procedures": list(procedures),
        "metrics": metrics,
        "objectives": {"risk3_long": {"at_most": SAFE}},
    }
    documents = {f"procedures/{name}.toml": procedure for name, procedure in procedures.items()}
    write_files(out, tables(data) | documents | {"operating_models/cod.toml": model, "scenarios/cod.toml": scenario})
    return out / "scenarios/cod.toml"


def shortcut(data):
    """The source's forecast resamples recruits and takes the median outcome, so ours takes the median recruitment."""
    recruits = pd.read_csv(data / "draws_n_f.csv").query(f"age == 1 and year >= {FIRST_RECRUITS}")["stock_n"]
    return {"function": "shortcut", "recruits": float(recruits.median())}


def with_first_draws_selectivity(at_age):
    """F at age. In the years that the future resamples, the source gives every draw the selectivity of the first."""
    in_mean = at_age["harvest"].where(at_age["age"].between(*F_AGES))
    f_bar = in_mean.groupby([at_age["draw"], at_age["year"]]).transform("mean")
    selectivity = (at_age["harvest"] / f_bar).groupby([at_age["year"], at_age["age"]]).transform("first")
    return at_age["harvest"].mask(at_age["year"].between(*BIOLOGY_YEARS), f_bar * selectivity)


def tables(data):
    """The last year keeps only its numbers, so that it is the first to be projected."""
    at_age = pd.read_csv(data / "draws_n_f.csv").merge(pd.read_csv(data / "biology.csv"), on=["year", "age"])
    at_age["harvest"] = with_first_draws_selectivity(at_age).mask(at_age["year"] == FIRST_YEAR)
    curves = pd.read_csv(data / "stock_recruit.csv").set_index("draw")
    sd = pd.read_csv(data / "recruitment_residuals.csv").groupby("draw")["log_residual"].std()
    recruitment = pd.DataFrame({"r0": curves["a"] * curves["b"], "breakpoint": curves["b"], "sd": sd})
    return {
        "data/at_age.csv": at_age.rename(columns={"draw": "replicate"}),
        "data/recruitment.csv": recruitment.rename_axis("replicate").reset_index(),
    }


def grids(cells):
    """By the name of its file, the targets and triggers of each grid. Targets that share their triggers make one."""
    targets_by_triggers = {}
    for target, rows in cells.groupby("Ftrgt"):
        targets_by_triggers.setdefault(tuple(sorted(rows["Btrigger"].tolist())), []).append(float(target))
    largest_first = sorted(targets_by_triggers.items(), key=lambda grid: -len(grid[0]))
    return {f"A{i + 1}" if i else "A": (targets, list(triggers)) for i, (triggers, targets) in enumerate(largest_first)}


def procedure_names(cells):
    """By target and trigger, as results name the members of a grid."""
    return {
        (target, trigger): f"{name} target={target} trigger={trigger}"
        for name, (targets, triggers) in grids(cells).items()
        for target in targets
        for trigger in triggers
    }
