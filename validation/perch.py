"""Punt, Hamel and Stewart (2003), Tables 2 and 4."""

import numpy as np

import mse
from validation.layout import pairs, table

STRATEGIES = ["p50", "p60", "p70", "p80", "p90", "40-10", "abc", "fixed_f"]
CASES = {  # the options, then the published T_max, 2004 catches, chances of recovery and T_target
    "A, B": ({"recruitment": "recruits"}, 2042, (448.7, 396.9, 334.7, 278.8, 202.2, 449.3, 840.5, 158.1),
             (50, 60, 69.9, 80.1, 90, 12.2, 2, 93.9), (2042, 2036.6, 2031.6, 2028.6, 2024.8, None, None, 2023.3)),
    "C": ({"recruitment": "recruits", "tmax": "estimate"}, 2046, (478.3, 431.1, 375.5, 318.9, 250.8, 449.3, 840.5, 158.1),
          (50, 60.1, 70, 80.1, 90, 14.1, 3.4, 96.4), (2046, 2039.9, 2034.9, 2030.8, 2027.2, None, None, 2023.3)),
    "D, E": ({"recruitment": "ratios"}, 2042, (162.9, 129.3, 94.9, 52.9, 0.1, 449.3, 840.5, 158.1),
             (50.1, 60.1, 69.9, 80.1, 88.2, 0, 0, 51.6), (2042, 2038.5, 2035.6, 2032.4, 2029.3, None, None, None)),
    "F": ({"recruitment": "ratios", "tmax": "estimate"}, 2057, (256.4, 225.6, 197.1, 157.2, 109.4, 449.3, 840.5, 158.1),
          (50, 60.1, 70, 80.1, 90, 0.1, 0, 79.9), (2057, 2050.9, 2046.3, 2041.4, 2036.5, None, None, 2041.5)),
    "G, H": ({"recruitment": "curve"}, 2042, (581.4, 498.9, 410.2, 334.5, 222.6, 449.3, 840.5, 158.1),
             (49.9, 60.1, 69.9, 80, 89.9, 40.4, 21.5, 95.5), (2042.1, 2035.8, 2031.4, 2028.2, 2024.3, None, None, 2022.8)),
}  # fmt: skip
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
SEEDS = range(1, 9)


def section():
    rows, later = [], []
    for case, (options, t_max, catches, chances, years) in CASES.items():
        results = [mse.rebuild("perch/mode", fixed_catch=(200, 400), seed=seed, **options) for seed in SEEDS]
        tables = [result.strategies.set_index("strategy").loc[STRATEGIES] for result in results]
        ours, reference = tables[0], results[0].reference.set_index("quantity")["value"]
        label = f"{case}: {options['recruitment']}, T_max {t_max} / {reference['t_max']:.0f}"
        errors = np.std([each["first_catch"] for each in tables], axis=0, ddof=1)
        rows.append([label, "2004 catch (t)", *pairs(catches, ours["first_catch"])])
        rows.append(["", "Our sd over seeds", *(f"{error:.0f}" for error in errors)])
        rows.append(["", "P_max (%)", *pairs(chances, 100 * ours["p_max"])])
        rows.append(
            [
                "",
                "T_target",
                *(f"{a or '–'} / {b:.1f}".replace("nan", "–") for a, b in zip(years, ours["t_target"], strict=True)),
            ]
        )
        for name, values in TABLE_4.get(case, {}).items():
            rows_of = [result.yearly.set_index(["strategy", "year"]).loc[name, 2014] for result in results]
            status = np.array([row[["status_q05", "status_q50", "status_q95"]] for row in rows_of], dtype=float)
            sds = ", ".join(f"{sd:.3f}" for sd in status.std(axis=0, ddof=1))
            later.append([case, name, *pairs(values, status[0]), sds])
    return f"""
## Pacific ocean perch: rebuilding

Punt, Hamel and Stewart (2003), Table 2. Both sides have 1,000 replicates, so a difference has about 1.4 times the sd
shown, which is over {len(SEEDS)} seeds. A probability near a half has an sd of 1.6 points on each side.

{table(["Case", "Quantity", *STRATEGIES], rows)}

- The ABC and 40-10 catches have no Monte Carlo error, and are 0.4% and 0.8% low. Our B0 is 39,291 against the published
  39,198, probably because the original cuts the plus group at some age, which also shifts the F at the target SPR.
- In case F, T_min is so near a boundary that the seed decides T_max between 2057 and 2058. A later deadline raises each
  catch by about 2%.
- In cases D and E, the chance without any fishing is near 90%, so the seed decides whether `p90` allows a catch.

Table 4, at the mode: spawning output in 2014 over the target. The posterior sample behind Table 3 is not public.

{table(["Case", "Strategy", "5%", "Median", "95%", "Our sds over seeds"], later)}
"""
