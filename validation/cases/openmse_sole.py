"""The example sole of openMSE (MSEtool 3.7.6): 16 replicates, each with its own biology, curve and future recruitment.

Replicate k takes draw k and openMSE's own recruitment multipliers, so the two projections compare one by one.
"""

import shutil

import numpy as np
import pandas as pd

import mse
from mse.conditioning.operating_model import conditioners
from mse.study.entries import load_model
from validation.cases import Compared
from validation.studies import write_files

FILES = (
    "at_age.csv",
    "recruitment.csv",
    "future_recruitment.csv",
    "expected_reference_points.csv",
    "expected_projection.csv",
)

# Shares of the published value. MSEtool solves for F approximately, and under a constant catch nothing corrects that.
REFERENCE_TOLERANCE = 0.01
PROJECTION_TOLERANCES = {"index": 0.02, "constant": 0.1}

MODEL = {
    "description": "The example sole of openMSE, with no error in observation or implementation.",
    "conditioning": {"in_order": True},
    "future": {"method": "table", "table": {"file": "../data/future_recruitment.csv"}},
    "stocks": {
        "sole": {
            "kind": "at_age",
            "table": {"file": "../data/at_age.csv"},
            "recruitment": {"table": {"file": "../data/recruitment.csv"}},
            "recent_years": 1,
            "surveys": {"biomass": {"per_fish": "weight", "sd": 0}},
        }
    },
}
RULES = '''"""The two procedures of the comparison."""


def past_mean(seen, series):
    return series[seen.years <= seen.last_historical_year].mean(axis=0)


def constant(seen):
    """The mean past catch."""
    return past_mean(seen, seen.catch)


def index(seen):
    """Twice the mean past catch, times last year's biomass over its past mean."""
    return 2 * constant(seen) * seen.index()[-1] / past_mean(seen, seen.index())
'''


def compare(data, out):
    projection = pd.read_csv(data / "expected_projection.csv")
    scenario = write_study(data, out, projection)
    return [*reference_points(data, out), *projections(scenario, projection)]


def write_study(data, out, projection):
    (out / "data").mkdir(exist_ok=True)
    for name in ("at_age.csv", "recruitment.csv", "future_recruitment.csv"):
        shutil.copyfile(data / name, out / "data" / name)

    scenario = {
        "years": projection["year"].nunique(),
        "replicates": projection["replicate"].nunique(),
        "procedures": list(PROJECTION_TOLERANCES),
        "models": {"core": ["sole"]},
        "metrics": {"catch": {"function": "mean_catch"}},
    }
    documents = {"operating_models/sole.toml": MODEL, "scenarios/sole.toml": scenario}
    for name in PROJECTION_TOLERANCES:
        rule = {"function": f"rules.py:{name}"}
        documents[f"procedures/{name}.toml"] = {"lag": 1, "rule": rule}
    write_files(out, documents | {"procedures/rules.py": RULES})
    return out / "scenarios/sole.toml"


def reference_points(data, out):
    entry = load_model(out / "operating_models/sole.toml")[1]
    dynamics = conditioners(entry.spec, entry.document)["sole"].stock().dynamics
    msy = dynamics.msy()
    published = pd.read_csv(data / "expected_reference_points.csv").set_index("replicate").sort_index()
    for name, ours in {"ssb0": dynamics.b0, "msy": msy.catch, "f_msy": msy.rate, "ssb_msy": msy.biomass}.items():
        for (replicate, theirs), own in zip(published[name].items(), ours, strict=True):
            yield Compared(f"{name}, replicate {replicate}", theirs, own, REFERENCE_TOLERANCE * theirs)


def projections(scenario, published):
    """For each procedure and replicate, spawning biomass in the year in which the two differ most."""
    results = mse.run(scenario, trajectories=True, report=False, progress=False, workers=1)
    ours = results.trajectories().query("variable == 'spawning_biomass' and stock == 'sole'")
    ours = ours.assign(replicate=ours["replicate"].rank(method="dense").astype(int))
    both = published.merge(ours, on=["procedure", "replicate", "year"], how="left", validate="one_to_one")
    both["gap"] = (both["value"] / both["ssb"] - 1).abs().fillna(np.inf)
    for row in both.loc[both.groupby(["procedure", "replicate"])["gap"].idxmax()].itertuples():
        quantity = f"ssb under {row.procedure}, replicate {row.replicate}, in its worst year ({row.year})"
        yield Compared(quantity, row.ssb, row.value, PROJECTION_TOLERANCES[row.procedure] * row.ssb)
