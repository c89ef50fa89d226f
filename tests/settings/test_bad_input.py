import pytest
from toy import DATA, nested

CASES = [
    ({"scenario": {"replicats": 3}}, ["study.toml", "key replicats", "Did you mean 'replicates'"]),
    ({"scenario": {"replicates": 0}}, ["study.toml", "key replicates", "greater than or equal to 1"]),
    ({"scenario": {"replicates": 10**9}}, ["study.toml", "key replicates", "1000000"]),
    ({"scenario": {"procedures": ["mq"]}}, ["study.toml", "procedures[1]", "mse list"]),
    ({"scenario": {"procedures": ["mp", "mp"]}}, ["study.toml", "procedures[2]", "twice"]),
    ({"scenario": nested("objectives.x", {"metric": "helthy", "at_most": 1})}, ["objectives.x", "'healthy'"]),
    ({"scenario": nested("metrics.healthy.years", [2011, 2020])}, ["metrics.healthy.years", "from 1 to 12"]),
    ({"scenario": nested("metrics.healthy.point", "top")}, ["study.toml", "metrics.healthy.point", "'lrp'"]),
    ({"scenario": nested("models.weights.omm", 1)}, ["models.weights.omm", "'om'"]),
    ({"scenario": nested("checks.x.function", "ratio")}, ["study.toml", "checks.x", "`below`"]),
    ({"procedure": nested("rule.mean", {"cod": "geometric", "hake": "arithmetic"})}, ["mp.toml", "only numbers"]),
    ({"stock": nested("growth.lnf", 3)}, ["om.toml", "every_stock.growth.lnf", "Did you mean 'linf'"]),
    ({"stock": {"mortality": -1}}, ["om.toml", "every_stock.mortality", "above 0"]),
    ({"stock": {"mortality": "high"}}, ["om.toml", "every_stock.mortality", "'high'"]),
    ({"stock": nested("recruitment.steepness", 0.1)}, ["recruitment.steepness", "above 0.2"]),
    ({"stock": nested("recruitment.r0", 1)}, ["recruitment.r0", "too small", "2001"]),
    ({"stock": nested("catch", {"file": "date.csv"})}, ["date.csv", "no such file", "data.csv"]),
    ({"stock": nested("catch", {"file": "data.csv", "column": "cach"})}, ["data.csv", "'catch'"]),
    ({"stock": {"kill_ratio": 0.5}}, ["kill_ratio", "1 or more"]),
    ({"stock": nested("changes.x.first_year", 1990)}, ["changes.x", "2011"]),
    ({"model": {"extends": "om"}}, ["om.toml", "cycle: om.toml -> om.toml"]),
    ({"model": {"future": {"correlation": 0.99, "autocorrelation": {"cod": 0.9}}}}, ["future.correlation", "Weaken"]),
    ({"procedure": nested("rule.slop", 1)}, ["mp.toml", "rule.slop", "Did you mean 'slope'"]),
    ({"procedure": nested("rule.slope", "x")}, ["mp.toml", "rule.slope", "number"]),
    ({"procedure": nested("rule.slope.ling", 1)}, ["mp.toml", "ling", "cod, hake"]),
    ({"procedure": nested("rule.index", "trowl")}, ["mp.toml", "key rule", "'trawl'"]),
    ({"procedure": nested("rule.function", "index_slop")}, ["rule.function", "'index_slope'"]),
    ({"procedure": nested("steps.cap", {})}, ["mp.toml", "steps.cap", "`maximum`"]),
    ({"procedure": nested("steps.small_fish", {"size": "tiny", "share": 0.1})}, ["steps.small_fish", "small"]),
    ({"procedure": nested("rule.function", "none.py:rule")}, ["none.py", "no such file"]),
    ({"procedure": nested("rule.function", "own.py:rule"), "code": "def rul(seen): 0"}, ["own.py", "'rul'"]),
    ({"procedure": nested("rule.function", "own.py:rule"), "code": "def rule(:"}, ["own.py", "line 3", "Python"]),
    ({"procedure": nested("rule.function", "own.py:rule"), "code": "import nope"}, ["own.py, line 3", "nope"]),
    ({"procedure": nested("rule.function", "own.py:rule"), "code": "def rule(): 0"}, ["mp.toml", "too few"]),
]


def refused(cli, toy, scenario, expected):
    status, printed, errors = cli("run", scenario, "--out", toy.folder / "out", "--workers", 1)
    assert (status, printed) == (2, "")
    assert errors.strip().count("\n") == 0
    assert [text for text in expected if text not in errors] == [], errors
    assert not (toy.folder / "out" / "results.h5").exists()


@pytest.mark.parametrize(("changes", "expected"), CASES)
def test_a_bad_setting_is_named_with_its_cure(toy, cli, changes, expected):
    refused(cli, toy, toy.scenario(**changes), expected)


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("2003,90", "2003,-90", ["line 4", "catch", "2003", "zero or more"]),
        ("2003,90", "2003,9O", ["line 4", "'9O' is not a number"]),
        ("2003,90", "2002,90", ["line 4", "also on line 3"]),
        ("2003,90", "2003,", ["no catch for 2003"]),
        ("2003,90,2860\n", "", ["no catch for 2003"]),
        ("2860", "0", ["line 4", "trawl", "above zero"]),
        ("2860", "2860,5", ["line 4", "no column name"]),
        ("year", "when", ["header", "'year'"]),
        (DATA, "", ["header"]),
    ],
)
def test_a_bad_table_is_named_with_its_cure(toy, cli, old, new, expected):
    toy.write("data.csv", DATA.replace(old, new))
    refused(cli, toy, toy.scenario(), ["data.csv", *expected])


def test_bad_toml_and_unknown_scenarios(toy, cli):
    refused(cli, toy, toy.write("bad.toml", "years = 3\ntitle = oops\n"), ["bad.toml", "line 2", "quotes"])
    refused(cli, toy, "redfsh", ["Did you mean 'redfish'"])


def test_list_shows_what_is_built_in(cli):
    status, printed, _ = cli("list")
    assert status == 0
    assert all(name in printed for name in ("redfish/OM1", "redfish/MP48", "hockey_stick", "small_fish", "below_umsy"))


def test_a_check_explains_a_count_that_is_given_by_stock(toy, cli):
    status, _, errors = cli("check", toy.scenario(procedure=nested("rule.years", {"cod": 2, "hake": 3})))
    assert status == 2 and "`years` is given by stock" in errors
