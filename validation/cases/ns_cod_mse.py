"""ICES's MSE of North Sea cod (WKNSMSE, 2019): rule A over its grid of F target and trigger.

The source refitted SAM every year to 1,000 draws. Here ten draws, and the shortcut with the authors' own error, stand in.
Five settings are run with `catch_at_age` in the loop too.
"""

import pandas as pd

import mse
from validation.cases import Compared
from validation.studies import write_files

FILES = (
    "draws_n_f.csv",
    "biology.csv",
    "stock_recruit.csv",
    "recruitment_residuals.csv",
    "expected.csv",
    "surveys.csv",
    "observation_error.csv",
)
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


FIVE_SETTINGS = [(0, 0), (0.1, 150_000), (0.31, 150_000), (0.38, 170_000), (0.5, 170_000)]
SURVEY_TIMES = {"IBTS_Q1_gam": 0.125, "IBTS_Q3_gam": 0.625}
# The source's timing of the data and its forecast. The variances are those of SAM's own fit to this stock up to 2015.
CATCH_AT_AGE = {
    "function": "catch_at_age",
    "interim_surveys": ["IBTS_Q1_gam"],
    "flat_from": 6,
    "f_sd": 0.09,
    "selectivity_sd": 0.045,
    "survival_sd": 0.11,
    "recruitment_sd": 0.75,
    "recruitment_autocorrelation": 1,
    "biology_years": 4,
    "recruits_from": [FIRST_RECRUITS, FIRST_YEAR + PERIODS["long"][1]],
}
OF_FIVE = HELD_TO_TOLERANCE | {"fbar_median_long": "median F", "iav_long": "catch variation", "risk3_long": "risk 3"}
ERROR_STATISTICS = ("bias", "sd", "autocorrelation", "sd_within", "autocorrelation_within")
ERROR_TOLERANCE = {"bias": RELATIVE_TOLERANCE, "sd": 0.02, "autocorrelation": 0.1}  # our own
VARIATION_TOLERANCE = 0.02  # likewise


def compare(data, out):
    return compare_cells(data, out, published_cells(data)) + compare_assessments(data, out)


def compare_assessments(data, out, settings=FIVE_SETTINGS, replicates=1000):
    """Each setting with the shortcut and with the assessment, on the same futures. Each has a study in a folder."""
    published = pd.read_csv(data / "expected.csv").query("HCR in ('A', 'F0') and not TACconstr and not BB")
    cells = published.set_index(["Ftrgt", "Btrigger"]).loc[settings].reset_index()
    names = procedure_names(cells)
    rows = []
    for kind, assessment in (("shortcut", None), ("assessment", CATCH_AT_AGE)):
        write_files(out / kind, {"data/surveys.csv": pd.read_csv(data / "surveys.csv").query(f"year < {FIRST_YEAR}")})
        scenario = write_study(data, out / kind, cells, assessment, with_age_data(data))
        results = mse.run(scenario, replicates=replicates, report=False, progress=False, workers=1)
        ours = results.metrics().set_index(["procedure", "metric"])["mean"]
        errors = results.assessment_errors().set_index("procedure")
        for cell in cells.itertuples():
            name = names[cell.Ftrgt, cell.Btrigger]
            where = f"with the {kind}, F {cell.Ftrgt:g}, trigger {cell.Btrigger:g}"
            for metric, label in OF_FIVE.items():
                expected = getattr(cell, metric)
                absolute = {"risk3_long": RISK_TOLERANCE, "iav_long": VARIATION_TOLERANCE}
                tolerance = absolute.get(metric, RELATIVE_TOLERANCE * expected)
                rows.append(Compared(f"{label} {where}", expected, ours[name, metric], tolerance))
            if assessment:
                authors = {"bias": 1} | MODEL["stocks"]["cod"]["assessment_error"]
                for key in ERROR_STATISTICS:
                    like = key.removesuffix("_within")
                    rows.append(Compared(f"{key} {where}", authors[like], errors.loc[name, key], ERROR_TOLERANCE[like]))
                rows.append(Compared(f"failed fits {where}", 0, errors.loc[name, "failed"], 1 / replicates))
    return rows


def with_age_data(data):
    """The surveys' past is real. We do not have the real catch at age, so each replicate's is simulated from its draw."""
    errors = pd.read_csv(data / "observation_error.csv").groupby("survey")["log_sd"].agg(list)
    surveys = {}
    for name, timing in SURVEY_TIMES.items():
        past = {"file": "../data/surveys.csv", "where": {"survey": name}}
        surveys[name] = {"sd": 0, "timing": timing, "ages": {"data": past, "sd": errors[name], "plus_group": False}}
    cod = MODEL["stocks"]["cod"] | {"catch_ages": {"sd": errors["catch"]}, "surveys": surveys}
    return MODEL | {"stocks": {"cod": cod}}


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
        "fbar_median_long": {"function": "median", "of": "harvest_rate", "years": PERIODS["long"]},
        "iav_long": {"function": "catch_variation", "years": PERIODS["long"]},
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
