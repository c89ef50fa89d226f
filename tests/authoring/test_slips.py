import pytest
from toy import DATA, nested

import mse

FITTED = {"recruitment": {"r0": {"start": 1000}}, "surveys": {"trawl": {"fit": True}}}
OWN_RULE = nested("rule.function", "own.py:rule")
MIXES = "def rule(seen):\n    return 100 * seen.index()[-1].mean() / seen.reference_mean()"


def warnings_of(scenario):
    found = mse.check(scenario)
    assert all(isinstance(problem, mse.InputWarning) for problem in found), found
    return "\n".join(map(str, found))


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"procedure": nested("steps.relative_change.most", 20)}, "If you meant 20%, write 0.2"),
        ({"procedure": {"rule": {"function": "constant_effort", "harvest_rate": 10}}}, "write 0.1"),
        ({"procedure": nested("steps.absolute_change.most", 0.15)}, "past catches are 80 to 250"),
        ({"procedure": nested("steps.cap", {"maximum": 90, "last_year": 10})}, "ends in 10, before the projection"),
        ({"procedure": nested("steps.cap", {"maximum": 90, "first_year": 3})}, "starts in the year 3"),
        ({"procedure": nested("steps.fixed", {"catches": [90], "start": 1})}, "never acts"),
        ({"scenario": nested("objectives.healthy.at_least", 95)}, "write 0.95"),
        ({"scenario": nested("checks.ratio.below", 40)}, "write 0.4"),
        ({"stock": nested("changes.x", {"first_year": 2300, "mortality_factor": 2})}, "starts in 2300"),
        ({"stock": nested("surveys.trawl.sd", 20)}, "write 0.2"),
        ({"stock": nested("surveys.trawl.missed_years", [3])}, "not projected"),
        ({"stock": nested("maturity", {"midpoint": 35, "slope": 5})}, "rises at age 35, but the oldest age is 14"),
        ({"stock": nested("catch_ages", {"sample_size": 50, "missed_years": [3]})}, "not projected"),
        ({"stock": nested("fishery.all.selectivity.falling_slope", 2)}, "no effect without `falling_midpoint`"),
        ({"stock": nested("fishery.all.selectivity.decline", 0.1)}, "no effect without `knots`"),
        ({"code": "def unused(:"}, "own.py, line 3: this is not valid Python"),
    ],
)
def test_a_likely_slip_is_a_warning_in_check_and_in_a_run(toy, changes, expected):
    assert expected in warnings_of(toy.scenario(**changes))
    with pytest.warns(mse.InputWarning, match=expected):
        toy.run(**changes)


def test_a_blank_first_catch_is_told(toy):
    toy.write("data.csv", DATA.replace("2001,80", "2001,"))
    assert "the catch of 2001 is blank, so the history starts in 2002" in warnings_of(toy.scenario())
    assert mse.check(toy.scenario(stock={"first_year": 2002})) == []


def test_a_catchability_left_at_one_is_held_against_the_models(toy):
    stock = nested("surveys.trawl.catchability", 4)
    rule = {"function": "hockey_stick", "harvest_rate": 0.05}
    assert "Set `catchability = 4`" in warnings_of(toy.scenario(stock=stock, procedure={"rule": rule}))
    with pytest.warns(mse.InputWarning, match="4 times the biomass"):
        assert "catchability" in toy.run(stock=stock, procedure={"rule": rule}).caveats[0]
    assert mse.check(toy.scenario(stock=stock, procedure={"rule": rule | {"catchability": 4}})) == []


@pytest.mark.parametrize("stock", [{}, FITTED])
def test_procedures_are_tried_with_or_without_a_fit(toy, stock):
    (error,) = mse.check(toy.scenario(stock=stock, procedure=OWN_RULE, code="def rule(seen):\n    return seen.cach"))
    assert isinstance(error, mse.InputError)
    assert "in 2011, the rule raised AttributeError" in str(error)
    assert "own.py:rule gives a replicate another" in warnings_of(toy.scenario(stock, procedure=OWN_RULE, code=MIXES))
    assert mse.check(toy.scenario(stock=stock, procedure=OWN_RULE, code=MIXES.replace(".mean()", ""))) == []


def test_a_metric_that_mixes_and_a_rule_that_draws_its_own_numbers(toy):
    code = "def odd(run):\n    return run.catch.mean(axis=0) / run.catch.mean()"
    found = warnings_of(toy.scenario(scenario=nested("metrics.odd.function", "own.py:odd"), code=code))
    assert "own.py:odd gives a replicate another answer" in found
    code = "def rule(seen):\n    return np.random.uniform(50, 99, seen.last_limit.shape)"
    assert "different answers to the same data" in warnings_of(toy.scenario(procedure=OWN_RULE, code=code))


def test_a_rule_that_mixes_replicates_runs_with_a_caveat(toy):
    with pytest.warns(mse.InputWarning, match="mixes replicates"):
        results = toy.run(procedure=OWN_RULE, code=MIXES)
    assert "mixes replicates" in results.caveats[0]


def test_an_assessment_that_mixes_replicates_is_named(toy):
    code = "def guess(seen):\n    return [mse.Estimate(year=seen.year, biomass=seen.recent_mean().mean())] * 2"
    procedure = {"assessment": {"function": "own.py:guess"}, "rule": {"function": "f_target", "target": 0.02}}
    assert "own.py:guess gives a replicate another" in warnings_of(toy.scenario(procedure=procedure, code=code))


def test_a_column_of_standard_errors_counts_as_read(toy):
    toy.write("data.csv", DATA.replace("\n", ",0.2\n").replace("trawl,0.2", "trawl,error"))
    assert "nothing reads the column 'error'" in warnings_of(toy.scenario())
    assert not warnings_of(toy.scenario(stock=nested("surveys.trawl.se", {"file": "data.csv", "column": "error"})))


def test_a_model_that_is_a_grid_is_checked_in_each_variant(toy):
    toy.scenario(stock=nested("surveys.trawl.sd", [0.2, 20]))
    assert "write 0.2" in warnings_of(toy.folder / "om.toml")


def test_a_fleet_of_any_model_may_have_a_label(toy):
    boats = {"stocks": {"cod": {"catchability": 0.1}, "hake": {"catchability": 0.1}}}
    toy.write("fished.toml", {"extends": "base-om", "fleets": {"boats": boats}})
    scenario = {"models": {"stress": ["fished"]}, "labels": {"fleets": {"boats": "Small boats"}}}
    assert mse.load(toy.scenario(scenario=scenario)).models == ["om", "fished"]


def test_a_minimum_size_needs_growth(toy):
    weighed = {"growth": False, "observed": {"weight": list(range(1, 15))}, "lengths": [1, 3], "length_step": 1}
    boats = {"stocks": {"cod": {"catchability": 0.1}, "hake": {"catchability": 0.1}}}
    path = toy.scenario(stock=weighed, model={"fleets": {"boats": boats}}, procedure={"minimum_size": 2})
    assert any("'cod' has no lengths" in str(problem) for problem in mse.check(path))


@pytest.mark.parametrize("procedure", [{"minimum_size": 30}, {"limits": "effort", "rule": {"function": "no_fishing"}}])
def test_a_procedure_that_lacks_its_fleets_is_one_error_and_is_not_tried(toy, procedure):
    (problem,) = mse.check(toy.scenario(procedure=procedure))
    assert "Give the model a fleet" in str(problem)
