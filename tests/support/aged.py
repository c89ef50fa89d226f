"""Made-up models with age samples, and procedures run on them."""

import tomli_w

from mse.management.assembly import build_procedure
from mse.settings.documents import read_document
from mse.simulation.futures import Futures
from mse.simulation.loop import Projection
from mse.simulation.streams import Streams
from tests.support.at_age import Imported, history

ALMOST_EXACT = {"sd": 0.01}
STOCK = {"f_ages": [3, 5], "recruitment": {"r0": 1000, "steepness": 0.7, "sd": 0.4}}
ASSESSED = {"assessment": {"function": "catch_at_age"}, "rule": {"function": "f_target", "target": 0.25}}


def aged_model(folder, catch_ages=ALMOST_EXACT, survey_ages=ALMOST_EXACT, survey=None, table=None, **keys):
    """The stock of `at_age.history`, with a survey of all its fish in mid-year."""
    table = history(one=1) if table is None else table
    trawl = {"sd": 0.2, "per_fish": "one", "weighed": False, "timing": 0.5, "ages": survey_ages} | (survey or {})
    return Imported(folder, table, **STOCK | {"catch_ages": catch_ages, "surveys": {"trawl": trawl}} | keys).model


def procedure_of(folder, settings):
    (folder / "procedure.toml").write_text(tomli_w.dumps(settings))
    return build_procedure(read_document(folder / "procedure.toml", "procedures"))


def project(folder, model, settings=ASSESSED, years=4, replicates=range(3)):
    return Projection(Futures(model, Streams(1, replicates), years), procedure_of(folder, settings))
