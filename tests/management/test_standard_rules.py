"""The library of rules and steps, against hand calculations and published advice."""

import numpy as np
import pandas as pd
import pytest

import mse
from mse.authoring.catalogue import catalogue
from mse.management.record import Record
from mse.management.replay import replay
from mse.settings.plugins import PluginFailure

pytestmark = pytest.mark.filterwarnings("ignore::mse.InputWarning")

INDEX = np.array([9.0, 4, 6, 8, 10, 12, 11, 7, 6, 5])
CATCH = np.array([10.0, 20, 30, 40, 50, 60, 50, 40, 30, 20])
LENGTHS = np.array([np.nan] * 7 + [33, 31, 29])
R = 5.5 / 10
B = 5 / (1.4 * 4)


def advised(toy, procedure, first_year=2001, last_limit=100, ahead=1, catch=CATCH, lengths=LENGTHS, **indices):
    """The manager after a replay on one stock's series, all of which are history."""

    def series(values):
        return np.append(values, [np.nan] * ahead)[:, None, None]

    indices = indices or {"trawl": INDEX}
    indices = {name: series(values) for name, values in indices.items()}
    last_year = first_year + len(catch) - 1
    record = Record(
        ("cod",), first_year, last_year, np.ones((1, 1)), indices, series(catch), *[series(lengths)] * 2, {}
    )
    study = mse.load(toy.scenario()).with_procedure("mine", **procedure)
    return replay(study.internal.procedures["mine"].procedure, record, ahead, np.array([[last_limit]]), {})


def limit(toy, rule, **data):
    return advised(toy, {"rule": rule}, **data).limits[-1].item()


@pytest.mark.parametrize(
    ("function", "keys", "expected"),
    [
        ("rfb", {"reference_length": 30}, 100 * R * 29 / 30 * B * 0.95),
        ("rfb", {"reference_length": 30, "base": "catch", "delay": 1, "b_power": 2}, 30 * R * 31 / 30 * B**2 * 0.95),
        ("rb", {}, 100 * R * B * 0.5),
        ("rb", {"trigger": 2, "mean": "geometric"}, 100 * 30**0.5 / (12 * 11 * 7) ** (1 / 3) * 0.5),
        ("chr", {"chosen_years": [2002, 2006]}, 5 * 5 * B * 0.5),
        ("index_harvest_rate", {}, 5 * np.mean(CATCH / INDEX)),
        ("index_harvest_rate", {"harvest_rate": 2, "years": 3}, 12),
        ("two_over_three", {}, 80),
        ("two_over_three", {"most": 0.5, "buffer": 0.8}, 100 * R * 0.8),
        ("gb_target", {}, 40 * (0.5 + 0.5 * (8.2 / 7.8 - 0.8) / 0.7)),
        ("gb_target", {"years": 2, "reference_years": [2005, 2007]}, 25 * 0.5 * (0.5 / 0.8) ** 2),
        ("gb_slope", {}, 0.8 * 40 * (1 + 0.4 * np.polyfit(range(5), np.log(INDEX[-5:]), 1)[0])),
        ("length_target", {"reference_length": 31}, 40 * (0.5 + 0.5 * 0.1 / 0.15)),
        ("average_catch", {"reference_years": [2001, 2003], "multiplier": 0.5}, 10),
        ("dcac", {"depletion": 0.6, "mortality": 0.1}, 350 / (10 + 0.4 / 0.032)),
        ("index_target", {"mean": "arithmetic", "gain": 1}, 100 * 6 / 7.8),
    ],
)
def test_rules_by_hand(toy, function, keys, expected):
    assert limit(toy, {"function": function, **keys}) == pytest.approx(expected)


def test_a_factor_without_data_is_one_and_is_told(toy):
    manager = advised(toy, {"rule": {"function": "rfb", "reference_length": 30}}, lengths=LENGTHS * np.nan)
    assert manager.limits[-1].item() == pytest.approx(100 * R * B * 0.95)
    assert [check.name for check in manager.procedure.checks] == ["data_lacking"]
    assert manager.watch.triggered.all()


def test_indices_are_combined_by_weight_on_one_scale(toy):
    acoustic = np.array([np.nan] * 7 + [1000, 2000, 3000])
    rule = {"function": "index_harvest_rate", "harvest_rate": 1, "index": {"trawl": 3, "acoustic": 1}}
    assert limit(toy, rule, trawl=INDEX, acoustic=acoustic) == pytest.approx(0.75 * 5 / 6 + 0.25 * 1.5)
    acoustic[-1] = np.nan
    assert limit(toy, rule, trawl=INDEX, acoustic=acoustic) == pytest.approx(5 / 6.5)


@pytest.mark.parametrize(("trigger", "expected"), [(4.9, 70), (5.1, 100 * R * 0.5 * 5 / 5.1)])
@pytest.mark.parametrize("step", [{"relative_change": {"most": 0.3}}, {"absolute_change": {"most": 30}}])
def test_a_limit_on_change_is_lifted_below_the_trigger(toy, step, trigger, expected):
    steps = {name: keys | {"unless_below": 1} for name, keys in step.items()}
    manager = advised(toy, {"rule": {"function": "rb", "trigger": trigger}, "steps": steps})
    assert manager.limits[-1].item() == pytest.approx(expected)


@pytest.mark.parametrize(
    ("catch", "keys", "expected"),
    [(104, {"share": 0.05}, 100), (94, {"share": 0.05}, 94), (91, {"amount": 10}, 100), (0, {"amount": 500}, 0)],
)
def test_a_slight_change_is_not_made(toy, catch, keys, expected):
    procedure = {"rule": {"function": "constant_catch", "catch": catch}, "steps": {"smallest_change": keys}}
    assert advised(toy, procedure).limits[-1].item() == expected


@pytest.mark.parametrize(("thresholds", "expected"), [([0, 0.5, 0.6], 200), ([0, 0.4, 0.5], 300), ([0, 0.6, 1], 100)])
def test_a_table_of_steps(toy, thresholds, expected):
    keys = {"factors": [1, 2, 3], "years": 1, "reference_years": [2005, 2005], "mean": "arithmetic"}
    procedure = {"rule": {"function": "constant_catch"}, "steps": {"table": keys | {"thresholds": thresholds}}}
    assert advised(toy, procedure).limits[-1].item() == expected


def test_banking_and_borrowing_are_settled_the_year_after(toy):
    code = """
def rule(seen):
    seen.findings["status"] = np.full((2, 7), 0.5 if seen.year == 2014 else 2)
    return 200 if seen.year == 2012 else 100"""
    steps = {"bank_and_borrow": {"unless_below": 1}}
    run = toy.simulate(procedure={"rule": {"function": "own.py:rule"}, "steps": steps}, code=code)
    np.testing.assert_allclose(run.allowed_catch[:6, 0], [90, 230, 70, 110, 90, 120])
    np.testing.assert_allclose(run.catch_limit[:3, 0], [100, 200, 100])


def test_a_step_that_reads_a_finding_says_when_the_rule_has_none(toy):
    steps = {"relative_change": {"most": 0.2, "unless_below": 1}}
    with pytest.raises(PluginFailure, match="no finding 'status'"):
        advised(toy, {"rule": {"function": "constant_catch"}, "steps": steps})


def test_the_list_says_what_each_function_needs():
    rules = dict(catalogue("rules")["rules"])
    assert rules["rfb"].endswith("Needs an index and mean lengths.")
    assert rules["f_target"].endswith("Needs an assessment.")
    assert rules["no_fishing"].endswith("Needs no data.")


def test_the_built_in_procedures_run(toy):
    names = ["ices/msy", "ices/rb", "ices/chr", "ices/two-over-three", "forty-ten"]
    results = toy.run(scenario={"procedures": names})
    assert results.failures().empty
    assert (results.metrics().query("metric == 'mean_catch'")["mean"] > 0).sum() == len(names)


@pytest.mark.parametrize(
    ("rule", "before_the_limit_on_change"),
    [
        ({"function": "rfb", "reference_length": 344.25}, 1133.537),
        ({"function": "rb"}, 643.423),
        ({"function": "chr", "chosen_years": [2016, 2019]}, 1137.582),
    ],
)
def test_the_published_advice_for_plaice(toy, outside, rule, before_the_limit_on_change):
    def column(file, name):
        table = pd.read_csv(outside / "published" / "ices_cat3_advice" / file, index_col="year")
        return table[name].reindex(range(2003, 2022)).to_numpy(float)

    steps = {"relative_change": {"most": 0.2, "most_down": 0.3, "unless_below": 1}}
    data = {"catch": column("catch_2022.csv", "catch"), "trawl": column("index_2022.csv", "index")}
    lengths = [np.nan] * 18 + [319.1974]
    manager = advised(toy, {"rule": rule, "steps": steps}, 2003, 1742, lengths=lengths, **data)
    np.testing.assert_allclose(manager.stages.ravel(), [before_the_limit_on_change, 1219.4], atol=1e-3)
