"""Fleets in the loop."""

import numpy as np
import pytest

BY_STOCK = {"limits": "by_stock"}
BARANOV = {"catch_equation": "baranov"}
LENGTH_CURVES = {
    "selectivity": {"by": "length", "midpoint": 45, "slope": 9},
    "retention": {"by": "length", "midpoint": 35, "slope": 3},
}
SERIES = ("spawning_biomass", "harvest_rate", "u_msy", "catch", "discards", "shortfall", "catch_limit")


def constant(amount, **keys):
    return {"rule": {"function": "constant_catch", "catch": amount}, **keys}


def one_fleet_each(**use):
    return {f"{name}_boats": {"stocks": {name: {"catchability": 0.1, **use}}} for name in ("cod", "hake")}


def mixed_fleet(**keys):
    return {"stocks": {"cod": {"catchability": 0.1}, "hake": {"catchability": 0.05}}, **keys}


@pytest.mark.parametrize(
    "stock",
    [
        {},
        {"catch_equation": "pope", "kill_ratio": 1.2, "fishery": {"all": LENGTH_CURVES | {"min_age": 2}}},
        BARANOV | {"fishery": {"all": LENGTH_CURVES}, "mortality": {"uniform": [0.15, 0.25]}},
        BARANOV | {"f_ages": [3, 6], "spawning_time": 0.4, "ages": [0, 14], "surveys": {"trawl": {"timing": 0.5}}},
        BARANOV | {"changes": {"later": {"first_year": 2015, "min_age": 4, "length_factor": 0.9}}},
    ],
)
@pytest.mark.parametrize("amount", [60, 900])
def test_one_fleet_on_a_stock_gives_the_results_of_no_fleet(toy, stock, amount):
    procedure = BY_STOCK | {"rule": {"intercept": amount}}
    common = {"implementation": {"sd": 0.1}, "stocks": {"cod": {"catch_share": [0.5, 0.5]}}}
    without = toy.simulate(stock=stock, model=common, procedure=procedure)
    with_fleets = toy.simulate(stock=stock, model=common | {"fleets": one_fleet_each()}, procedure=procedure)
    for name in SERIES:
        np.testing.assert_allclose(getattr(with_fleets, name), getattr(without, name), 1e-5, 1e-6, err_msg=name)
    np.testing.assert_allclose(with_fleets.catch, without.catch, 1e-8)
    np.testing.assert_allclose(with_fleets.index["trawl"], without.index["trawl"], 1e-8)
    np.testing.assert_allclose(with_fleets.size_share["small"], without.size_share["small"], 1e-8)
    np.testing.assert_allclose(with_fleets.points["b_msy"], without.points["b_msy"], 1e-5)
