"""A made-up assessment the size of Stock Synthesis's small example: two sexes of 21 ages, fished under Baranov's equation."""

import numpy as np
import pandas as pd

AGES, YEARS, MORTALITY = np.arange(21), range(1990, 2023), {"female": 0.15, "male": 0.2}


def write_assessment(path):
    generator = np.random.default_rng(1)
    weight, selectivity = 5 * (1 - np.exp(-0.2 * (AGES + 0.5))) ** 3, 1 / (1 + np.exp(4 - AGES))
    numbers = {sex: 500 * np.exp(-mortality * AGES) for sex, mortality in MORTALITY.items()}
    tables = []
    for year in YEARS:
        fishing, recruits = 0.005 * (year - YEARS[0] + 1) * selectivity, 500 * generator.lognormal(0, 0.4)
        for sex, mortality in MORTALITY.items():
            columns = {"numbers": numbers[sex], "m": mortality, "f": fishing, "weight": weight}
            maturity = (AGES > 4) * float(sex == "female")
            tables.append(pd.DataFrame({"year": year, "sex": sex, "age": AGES, **columns, "maturity": maturity}))
            alive = numbers[sex] * np.exp(-mortality - fishing)
            numbers[sex] = np.array([recruits, *alive[:-2], alive[-2:].sum()])
    pd.concat(tables).to_csv(path, index=False)
    return path
