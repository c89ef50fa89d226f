"""Punt, Hamel and Stewart (2003), Tables 2 and 4."""

from typing import NamedTuple

import numpy as np

import mse
from validation.layout import pairs, table

STRATEGIES = ["p50", "p60", "p70", "p80", "p90", "40-10", "abc", "fixed_f"]
SEEDS = range(1, 9)


class Case(NamedTuple):
    """Our options, and the published results. Each tuple follows STRATEGIES."""

    options: dict
    t_max: int
    catches: tuple  # in 2004, in tonnes
    chances: tuple  # of recovery by T_max, in percent
    median_years: tuple  # of recovery


CASES = {
    "A, B": Case(
        options={"recruitment": "recruits"},
        t_max=2042,
        catches=(448.7, 396.9, 334.7, 278.8, 202.2, 449.3, 840.5, 158.1),
        chances=(50, 60, 69.9, 80.1, 90, 12.2, 2, 93.9),
        median_years=(2042, 2036.6, 2031.6, 2028.6, 2024.8, None, None, 2023.3),
    ),
    "C": Case(
        options={"recruitment": "recruits", "tmax": "estimate"},
        t_max=2046,
        catches=(478.3, 431.1, 375.5, 318.9, 250.8, 449.3, 840.5, 158.1),
        chances=(50, 60.1, 70, 80.1, 90, 14.1, 3.4, 96.4),
        median_years=(2046, 2039.9, 2034.9, 2030.8, 2027.2, None, None, 2023.3),
    ),
    "D, E": Case(
        options={"recruitment": "ratios"},
        t_max=2042,
        catches=(162.9, 129.3, 94.9, 52.9, 0.1, 449.3, 840.5, 158.1),
        chances=(50.1, 60.1, 69.9, 80.1, 88.2, 0, 0, 51.6),
        median_years=(2042, 2038.5, 2035.6, 2032.4, 2029.3, None, None, None),
    ),
    "F": Case(
        options={"recruitment": "ratios", "tmax": "estimate"},
        t_max=2057,
        catches=(256.4, 225.6, 197.1, 157.2, 109.4, 449.3, 840.5, 158.1),
        chances=(50, 60.1, 70, 80.1, 90, 0.1, 0, 79.9),
        median_years=(2057, 2050.9, 2046.3, 2041.4, 2036.5, None, None, 2041.5),
    ),
    "G, H": Case(
        options={"recruitment": "curve"},
        t_max=2042,
        catches=(581.4, 498.9, 410.2, 334.5, 222.6, 449.3, 840.5, 158.1),
        chances=(49.9, 60.1, 69.9, 80, 89.9, 40.4, 21.5, 95.5),
        median_years=(2042.1, 2035.8, 2031.4, 2028.2, 2024.3, None, None, 2022.8),
    ),
}
# The 5%, 50% and 95% quantiles of spawning output in 2014 over the target, by case and strategy.
TABLE_4 = {
    "C": {
        "p70": (0.651, 0.753, 0.905),
        "fixed_catch_200": (0.699, 0.808, 0.972),
        "fixed_catch_400": (0.642, 0.750, 0.914),
    },
    "F": {
        "p70": (0.654, 0.722, 0.819),
        "fixed_catch_200": (0.653, 0.723, 0.824),
        "fixed_catch_400": (0.596, 0.665, 0.766),
    },
}


def table_2_rows(name, case, results):
    """Published values beside those of our first seed, with the spread of our catches over all seeds."""
    tables = [result.strategies.set_index("strategy").loc[STRATEGIES] for result in results]
    ours = tables[0]
    t_max = results[0].reference.set_index("quantity")["value"]["t_max"]
    label = f"{name}: {case.options['recruitment']}, T_max {case.t_max} / {t_max:.0f}"
    sds = np.std([each["first_catch"] for each in tables], axis=0, ddof=1)
    years = [
        f"{published or '–'} / {year:.1f}".replace("nan", "–")
        for published, year in zip(case.median_years, ours["t_target"], strict=True)
    ]
    return [
        [label, "2004 catch (t)", *pairs(case.catches, ours["first_catch"])],
        ["", "Our sd over seeds", *(f"{sd:.0f}" for sd in sds)],
        ["", "P_max (%)", *pairs(case.chances, 100 * ours["p_max"])],
        ["", "T_target", *years],
    ]


def table_4_row(name, strategy, results):
    """Likewise, for the stock's status in 2014."""
    in_2014 = [result.yearly.set_index(["strategy", "year"]).loc[strategy, 2014] for result in results]
    status = np.array([row[["status_q05", "status_q50", "status_q95"]] for row in in_2014], dtype=float)
    sds = ", ".join(f"{sd:.3f}" for sd in status.std(axis=0, ddof=1))
    return [name, strategy, *pairs(TABLE_4[name][strategy], status[0]), sds]


def section():
    """Its page in docs/validation."""
    table_2 = []
    table_4 = []
    for name, case in CASES.items():
        results = [mse.rebuild("perch/mode", fixed_catch=(200, 400), seed=seed, **case.options) for seed in SEEDS]
        table_2 += table_2_rows(name, case, results)
        table_4 += [table_4_row(name, strategy, results) for strategy in TABLE_4.get(name, {})]
    return f"""
# Pacific ocean perch: rebuilding

Punt, Hamel and Stewart (2003), Table 2. Both sides have 1,000 replicates, so a difference has about 1.4 times the sd
shown, which is over {len(SEEDS)} seeds. A probability near a half has an sd of 1.6 points on each side.

{table(["Case", "Quantity", *STRATEGIES], table_2)}

- The ABC and 40-10 catches have no Monte Carlo error, and are 0.4% and 0.8% low. Our B0 is 39,291 against the published
  39,198, probably because the original cuts the plus group at some age, which also shifts the F at the target SPR.
- In case F, T_min is so near a boundary that the seed decides T_max between 2057 and 2058. A later deadline raises each
  catch by about 2%.
- In cases D and E, the chance without any fishing is near 90%, so the seed decides whether `p90` allows a catch.

Table 4, at the mode: spawning output in 2014 over the target. The posterior sample behind Table 3 is not public.

{table(["Case", "Strategy", "5%", "Median", "95%", "Our sds over seeds"], table_4)}
"""
