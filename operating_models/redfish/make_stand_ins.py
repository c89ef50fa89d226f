"""Makes the stand-in data in `stand_in/`, because the study's own data are not public.

For each stock, the catches up to 1993 are scaled by one factor, so that the history at the published estimates ends at
the published spawning biomass. That history's predictions, without noise, stand in for the surveys and the lengths.

    python operating_models/redfish/make_stand_ins.py [FOLDER]
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.optimize import brentq

from mse.base.arrays import NUMPY
from mse.conditioning.parameter_set import unpack
from mse.conditioning.structured.age_model import AgeModel
from mse.conditioning.structured.age_problem import AgeProblem
from mse.settings.documents import read_document
from mse.settings.model_schema import ModelSpec
from mse.settings.schema import validate

HERE = Path(__file__).resolve().parent
# Tables 5 and 6 of McAllister and others (2021). They give no q for Unit 2's mature or large fish, which have Unit 2's.
SSB_2017 = {"mentella": 400.49, "fasciatus": 171.5}
CATCHABILITY = {
    "mentella": {"unit_1": 0.666, "unit_2": 1.745, "unit_1_mature": 0.765, "large_fish": 0.638},
    "fasciatus": {
        "unit_1": 0.533,
        "unit_2": 2.495,
        "unit_1_mature": 0.525,
        "large_fish": 0.444,
    },
}
for each in CATCHABILITY.values():
    each["unit_2_mature"] = each["unit_2_large_fish"] = each["unit_2"]
UNIT_1_YEARS = range(1984, 2018)
UNIT_2_YEARS = [2000, 2001, 2003, 2005, 2007, 2009, 2011, 2016]
FISHERY_YEARS = range(1984, 2017)


def history(stock, factor):
    document = read_document(HERE / "reconstruction.toml", "operating_models")
    published = {"file": str(HERE / "data" / "retained_catch_kt.csv"), "column": stock}
    document = document.with_value(("stocks", stock, "catch"), published)
    document = document.with_value(("stocks", stock, "catch_factor"), {"1951": factor, "1994": 1.0})
    for survey in CATCHABILITY[stock]:
        document = document.with_value(("stocks", stock, "surveys", survey, "index"), None)
    problem = AgeProblem(validate(ModelSpec, document).stocks[stock], document.place)
    values = unpack(problem.parameters.layout, problem.parameters.priors.initial)
    model = AgeModel(NUMPY, problem.shape, problem.constants | values)
    return problem, model, model.history()


def stand_ins():
    """The tables by file name, and each stock's catch factor."""
    tables, catches, factors = {}, {}, {}
    for stock, target in SSB_2017.items():
        factors[stock] = brentq(lambda f, s=stock, t=target: history(s, f)[2].spawning[-2] - t, 0.5, 1.5, xtol=1e-12)
        problem, model, past = history(stock, factors[stock])
        years = pd.Index(problem.past.years, name="year")
        catches[stock] = pd.Series(problem.past.catch, years)
        indices, lengths = {}, {"fishery": (model.fishery.landed_lengths(past, None), FISHERY_YEARS)}
        for survey in problem.shape.surveys:
            made = UNIT_2_YEARS if survey.name.startswith("unit_2") else UNIT_1_YEARS
            index = CATCHABILITY[stock][survey.name] * model.survey_biomass(survey, past)
            indices[survey.name] = pd.Series(index, years).loc[made]
            if survey.name in ("unit_1", "unit_2"):
                lengths[survey.name] = (model.survey_lengths(survey, past), made)
        tables[f"{stock}_indices.csv"] = pd.DataFrame(indices)
        for name, (numbers, made) in lengths.items():
            shares = numbers / numbers.sum(axis=1, keepdims=True)
            table = pd.DataFrame(np.round(1000 * shares, 4), years, model.classes.astype(int))
            tables[f"{stock}_{name}_lengths.csv"] = table.loc[made]
    return tables | {"catch.csv": pd.DataFrame(catches)}, factors


if __name__ == "__main__":
    folder = Path(sys.argv[1]) if len(sys.argv) > 1 else HERE / "stand_in"
    tables, factors = stand_ins()
    for name, table in tables.items():
        note = "# Stand-in data, not observations: made by make_stand_ins.py from published estimates.\n"
        (folder / name).write_text(note + table.to_csv(float_format="%.9g", lineterminator="\n"), encoding="utf-8")
    print("Catch factors up to 1993:", {stock: round(factor, 4) for stock, factor in factors.items()})
