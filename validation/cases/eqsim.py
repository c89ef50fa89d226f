"""ICES's EqSim reference points for North Sea saithe, and for western horse mackerel under 54 sets of assumptions.

Each is an imported stock with bootstrapped curves and resampled biology, given to `mse reference`.
"""

import numpy as np
import pandas as pd

import mse
from mse.analysis.reference_points.points import first_crossing
from validation.cases import Compared
from validation.studies import write_files

ASSESSMENTS = ("WK17", "WG17", "WG18")
FILES = (
    "saithe_at_age.csv",
    "horse_mackerel_expected.csv",
    *(f"horse_mackerel_{name}_at_age.csv" for name in ASSESSMENTS),
)
COLUMNS = ["year", "age", "stock_n", "harvest", "m", "mat", "stock_wt", "catch_wt"]
CLIP = 3  # EqSim keeps recruitment within this many sds

SAITHE_OPTIONS = {"f_cv": 0.24, "f_phi": 0.42, "f_max": 1.2}
SAITHE_F = 0.3077  # at which its catch and biomass were published
SAITHE = {  # the published value, and the tolerance
    "F_MSY": (0.3075, 0.031),
    "lower F_MSY": (0.1930, 0.031),
    "upper F_MSY": (0.4101, 0.031),
    "F05": (0.3746, 0.015),
    "F10": (0.4027, 0.015),
    "F50": (0.5045, 0.015),
    "median catch": (129_109, 0.03 * 129_109),
    "median SSB": (268_597, 0.03 * 268_597),
}
MACKEREL_GRID = {"f_min": 0.01, "f_max": 0.2}
MACKEREL_POINTS = {"Flim": ("f_lim", 0.005), "Fmsy": ("f_msy", 0.008), "Fp05": ("f_p05", 0.005)}


def compare(data, out):
    rows = list(saithe(data, out))
    for scenario in mackerel_scenarios(data):
        rows += horse_mackerel(data, out, scenario)
    return rows


def mackerel_scenarios(data):
    return list(pd.read_csv(data / "horse_mackerel_expected.csv", dtype={"scenario": str}).itertuples())


def saithe(data, out, **options):
    stock = {
        "f_ages": [3, 6],
        "future_biology": {"years": [2004, 2013], "resample": True},
        "recruitment": {"fit": {"curves": ["ricker", "hockey_stick"], "bootstrap": True}},
        "max_harvest_rate": 5,
    }
    result = simulate(data, out, "saithe", "saithe_at_age.csv", stock, 106_000, SAITHE_OPTIONS | options)
    value = result.points.set_index("quantity")["value"]
    curve = result.curves.query("run == 'error'")
    f = curve["f"].to_numpy()
    ours = {
        "F_MSY": value["f_msy"],
        "lower F_MSY": value["f_msy_lower"],
        "upper F_MSY": value["f_msy_upper"],
        "F05": value["f_p05"],
        "F10": first_crossing(f, curve["risk"].to_numpy(), 0.1),
        "F50": first_crossing(f, curve["risk"].to_numpy(), 0.5),
        "median catch": np.interp(SAITHE_F, f, curve["catch_median"]),
        "median SSB": np.interp(SAITHE_F, f, curve["ssb_median"]),
    }
    for name, (published, tolerance) in SAITHE.items():
        yield Compared(f"saithe {name}", published, ours[name], tolerance)


def horse_mackerel(data, out, scenario, **options):
    """One row of the source's table, which holds its settings too."""
    stock = {
        "f_ages": [1, 10],
        "future_biology": {
            "years": [int(year) for year in scenario.bio_years.split("-")],
            "selectivity_years": [int(year) for year in scenario.sel_years.split("-")],
            "resample": True,
        },
        "recruitment": {
            "curve": "hockey_stick",
            "breakpoint": scenario.breakpoint,
            "autocorrelation": 0,
            "fit": {"years": [scenario.sr_first_year, scenario.sr_last_year], "bootstrap": True},
        },
    }
    settings = MACKEREL_GRID | {"f_cv": scenario.Fcv, "f_phi": scenario.Fphi, "b_trigger": scenario.Btrigger}
    name = f"horse-mackerel-{scenario.assessment}-{scenario.scenario.replace('.', '-')}"
    file = f"horse_mackerel_{scenario.assessment}_at_age.csv"
    result = simulate(data, out, name, file, stock, scenario.Blim, settings | options)
    value = result.points.set_index("quantity")["value"]
    for column, (point, tolerance) in MACKEREL_POINTS.items():
        quantity = f"horse mackerel {column}, {scenario.assessment} {scenario.scenario}"
        yield Compared(quantity, getattr(scenario, column), value[point], tolerance)


def simulate(data, out, name, file, stock, b_lim, options):
    """Writes the model, with the command that finds its points at its head, and does as that command does."""
    own = {"kind": "at_age", "table": {"file": f"../data/{file}"}, "reference": {"basis": b_lim, "limit": 1}}
    flags = " ".join(f"--{option.replace('_', '-')} {value}" for option, value in options.items())
    model = {
        "description": f"For: mse reference operating_models/{name}.toml {flags}",
        "conditioning": {"in_order": True},
        "future": {"clip": CLIP},
        "stocks": {name: own | stock},
    }
    write_files(out, {f"data/{file}": pd.read_csv(data / file)[COLUMNS], f"operating_models/{name}.toml": model})
    path = out / f"operating_models/{name}.toml"
    return mse.reference(path, out=out / "results" / name, report=False, workers=1, **options)
