import numpy as np
import pytest
from toy import model_of

import mse
from mse.management.watch import Watch
from mse.simulation.futures import Futures
from mse.simulation.loop import Projection
from mse.simulation.streams import Streams

CHECKS = {
    "ratio": {"below": 1, "years": 2, "first_year": 2013, "last_year": 2020},
    "long": {"function": "ratio", "below": 1, "years": 15, "reference_years": [2005, 2014]},
    "summed": {"function": "ratio", "below": 1, "index": ["trawl", "trawl"]},
    "over_historical_low": {"below": 1, "within": 14},
    "years_without_survey": {"above": 1},
    "mean_length": {"below": 40},
    "length_spread": {"below": 10},
}


@pytest.mark.parametrize("lag", [1, 3, 10])
def test_checks_find_the_same_in_hindsight_as_year_by_year(toy, monkeypatch, lag):
    stock = {"surveys": {"trawl": {"missed_chance": 0.7}}}
    procedure = {"lag": lag, "rule": {"function": "constant_catch"}, "checks": CHECKS}
    study = mse.load(toy.scenario(stock=stock, procedure=procedure))
    futures = Futures(model_of(study).model, Streams(1, range(30)), 25)
    later = Projection(futures, study.internal.procedures["mp"].procedure, keep_values=True).manager.watch
    monkeypatch.setattr(Watch, "postpone", lambda watch: None)
    yearly = Projection(futures, study.internal.procedures["mp"].procedure, keep_values=True).manager.watch
    assert len(later.postponed) == len(yearly.yearly) == len(CHECKS)
    assert np.isfinite(yearly.values).any(axis=(1, 2, 3)).all()
    np.testing.assert_allclose(later.values, yearly.values, rtol=1e-13)
    np.testing.assert_array_equal(later.triggered, yearly.triggered)
