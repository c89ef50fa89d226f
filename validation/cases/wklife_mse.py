"""ICES WKLIFE's 29 stocks (Fischer and others, 2021), after two histories of F, under the rfb and 2-over-3 rules.

Each stock and history is a study of its own, since the rules' parameters differ among them.
"""

from pathlib import Path

import numpy as np
import pandas as pd

import mse
from mse.conditioning.operating_model import conditioners
from mse.population.life_history import caught_share
from mse.study.entries import load_model
from validation.cases import Compared
from validation.studies import write_files

FILES = ("at_age.csv", "stocks.csv", "expected.csv")
PLUG_INS = Path(__file__).parent / "plug_ins" / "wklife.py"
REPLICATES = 500
TOLERANCE = 0.05
OBSERVATION_SD = 0.2
CAPTURE_YEARS = slice(74, 100)  # the years 75 to 100 set the length at first capture
ANY_F = {"f_crash": {"uniform": [0, 1]}}
HISTORIES = {
    "one-way": {
        "1": {"f": 0},
        "2": {"f_msy": 0.5},
        "75": {},
        "100": {"f_crash": 0.8, "interpolation": "geometric"},
    },
    "random": {"1": {"f": 0}, "50": ANY_F, "100": ANY_F},
}
RISKS = {"risk_Blim": "B_lim", "risk_Bmsy": "B_MSY", "risk_halfBmsy": "half B_MSY", "risk_collapse": "collapse"}


def compare(data, out):
    return compare_stocks(data, out, pd.read_csv(data / "stocks.csv")["stock"])


def compare_stocks(data, out, names):
    stocks = {stock.stock: stock for stock in pd.read_csv(data / "stocks.csv").itertuples()}
    at_age = pd.read_csv(data / "at_age.csv")
    published = pd.read_csv(data / "expected.csv")
    rows = []
    for (name, history), rules in published[published["stock"].isin(names)].groupby(["stock", "fhist"]):
        scenario = write_study(out, stocks[name], at_age[at_age["stock"] == name], history, rules)
        metrics = mse.run(scenario, report=False, progress=False, workers=1).metrics()
        ours = metrics.set_index(["procedure", "metric"])["mean"]
        for rule in rules.itertuples():
            for risk, point in RISKS.items():
                own = ours[f"{name}-{history}-{rule.rule}", risk]
                rows.append(Compared(f"{point}, {rule.rule}, {history}, {name}", getattr(rule, risk), own, TOLERANCE))
    return rows


def write_study(out, stock, at_age, history, rules):
    name = f"{stock.stock}-{history}"
    biology = life_table(stock, at_age)
    model_file = f"operating_models/{name}.toml"
    write_files(out, {f"data/{stock.stock}.csv": biology, model_file: model(stock, biology, history, 0)})
    capture = length_at_first_capture(out / model_file, stock, biology)

    procedures = {f"{name}-{rule.rule}": procedure(rule, stock, biology, capture) for rule in rules.itertuples()}
    points = dict(zip(RISKS, (stock.Blim, stock.Bmsy, stock.Bmsy / 2, 1), strict=True))
    scenario = {
        "title": f"{stock.common_name}, after the {history} history",
        "years": 50,
        "replicates": REPLICATES,
        "models": {"core": [name]},
        "procedures": list(procedures),
        "metrics": {
            risk: {"function": "../procedures/wklife.py:share_under", "biomass": point, "better": "lower"}
            for risk, point in points.items()
        },
    }
    files = {f"procedures/{own}.toml": settings for own, settings in procedures.items()}
    files["procedures/wklife.py"] = PLUG_INS.read_text(encoding="utf-8")
    write_files(out, files | {model_file: model(stock, biology, history, capture), f"scenarios/{name}.toml": scenario})
    return out / f"scenarios/{name}.toml"


def life_table(stock, at_age):
    """`index` is what a fish adds to the index. `marked` picks out the age from whose deaths the plug-in reads F."""
    ages = at_age["age"]
    return pd.DataFrame(
        {
            "age": ages,
            "mortality": at_age["m"],
            "weight": at_age["weight"],
            "maturity": at_age["maturity"],
            "selectivity": at_age["selectivity"],
            "mortality_before_spawning": at_age["spawning_time"],
            "fishing_before_spawning": at_age["spawning_time"],
            "length": (at_age["weight"] / stock.lw_a) ** (1 / stock.lw_b),
            "index": at_age["weight"] / (1 + np.exp(-(ages - ages.max() / 10))),
            "marked": (ages == stock.maxfbar).astype(int),
        }
    )


def model(stock, biology, history, capture):
    unfished_share = stock.B0 / (stock.sr_b + stock.B0)  # of the curve's highest recruitment
    fifth_share = 0.2 * stock.B0 / (stock.sr_b + 0.2 * stock.B0)
    own = {
        "kind": "life_table",
        "table": {"file": f"../data/{stock.stock}.csv"},
        "fishing": HISTORIES[history],
        "f_ages": [stock.minfbar, stock.maxfbar],
        "max_harvest_rate": 5,
        "recruitment": {
            "r0": stock.sr_a * unfished_share,
            "steepness": fifth_share / unfished_share,
            "unfished_biomass": stock.B0,
            "sd": 0.6,
        },
        "lengths": {"over": capture},
        "reference": {"basis": stock.Blim, "limit": 1, "upper": stock.Bmsy / stock.Blim},
        "surveys": {
            "index": {"per_fish": "index", "sd": OBSERVATION_SD},
            "spawning": {"sd": 0, "timing": float(biology["mortality_before_spawning"].iloc[0])},
            "marked": {"per_fish": "marked", "sd": 0},
            "marked_later": {"per_fish": "marked", "sd": 0, "timing": 0.5},
            "marked_with_error": {"per_fish": "marked", "sd": 1},
        },
    }
    return {
        "description": f"{stock.common_name} ({stock.scientific_name}). Only the survey `index` is real data.",
        "conditioning": {"draws": REPLICATES, "in_order": True},
        "future": {"correction": "none"},
        "sizes": {"mean_length_sd": OBSERVATION_SD},
        "stocks": {stock.stock: own},
    }


def length_at_first_capture(model_file, stock, biology):
    """That of the median, over draws and years, of the first age with half the largest catch in numbers; rounded down."""
    entry = load_model(model_file)[1]
    past = conditioners(entry.spec, entry.document)[stock.stock].stock()
    mortality = biology["mortality"].to_numpy()
    numbers = np.zeros((past.draws, len(mortality)))  # by year 75, the fish of year 1 no longer matter
    first_ages = []
    for recruits, rate in zip(past.recruits.T, past.rate.T, strict=True):
        numbers[:, 0] = recruits
        fishing = rate[:, None] * past.dynamics.baseline.vulnerability
        caught = numbers * caught_share(np, True, mortality, fishing)
        first_ages.append(np.argmax(caught >= caught.max(axis=1, keepdims=True) / 2, axis=1))
        alive = numbers * np.exp(-mortality - fishing)
        numbers = np.roll(alive, 1, axis=1)
        numbers[:, -1] += alive[:, -1]
    age = int(np.median(first_ages[CAPTURE_YEARS]))
    return float(np.floor(10 * biology["length"].iloc[age]) / 10)


def procedure(rule, stock, biology, capture):
    """The source decides a year before the limit applies, so its lags are one less than ours."""
    timing = {"lag": int(rule.lag_idx) + 1, "interval": int(rule.interval)}
    if rule.rule == "two_over_three":
        averaged = biology["age"].between(stock.minfbar, stock.maxfbar)
        marked = biology[biology["marked"] == 1].iloc[0]
        selectivity = marked["selectivity"] / biology["selectivity"][averaged].mean()
        own = {"b_msy": stock.Bmsy, "z_at_f_msy": float(marked["mortality"] + selectivity * stock.Fmsy)}
        steps = {"relative_change": {"most": 0.2}}
        return timing | {"rule": {"function": "wklife.py:two_over_three", **own}, "steps": steps}
    settings = {
        "function": "rfb",
        "index": "index",
        "base": "catch",
        "delay": 1 - int(rule.lag_idx),
        "reference_length": (stock.linf + 3 * capture) / 4,
        "trigger_years": [50, 100],
        "recent_years": int(rule.range_idx_1),
        "earlier_years": int(rule.range_idx_2),
        "r_power": rule.exp_r,
        "f_power": rule.exp_f,
        "b_power": rule.exp_b,
        "multiplier": rule.multiplier,
    }
    return timing | {"rule": settings}
