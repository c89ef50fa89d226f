"""Version 3 of `rebuild.dat`, on a small made-up stock whose projection is checked against plain NumPy."""

import numpy as np
import pytest

import mse
from mse.analysis.rebuilding.solving import solved_strategy

M = 0.2
R0 = 100
FECUNDITY = np.array([0, 0, 1, 2, 3.0])
WEIGHT = np.array([0.1, 0.5, 1, 2, 3])
SELECTIVITY = np.array([[0, 1, 1, 1, 1], [0, 0, 0, 0.5, 1]])  # of two fleets
NUMBERS = np.array([100, 80, 30, 10, 10.0])
WITH_BUFFER = "1.0 2022 0.075 2.0\n0.45\n{cap}\n0\n1 0.3\n"


def row(values):
    return " ".join(map(str, values)) + "\n"


AT_AGE = "".join(map(row, [FECUNDITY, WEIGHT, SELECTIVITY[0], WEIGHT, SELECTIVITY[1], [M] * 5, NUMBERS, NUMBERS]))
HISTORY = row([R0] * 3) + row([1200, 100, FECUNDITY @ NUMBERS])
# With a steepness of 1 and no variation, every recruitment is R0.
FILE = """Made-up
1
0 4
# Number of fleets
{fleets}
2021
{declared}
4
60
{vectors}
2
1
3
{control}
1
2035
# Fecundity, weight and selectivity, M, and numbers
{at_age}# Year for Tmin
2021
3
2019 2020 2021
{history}1 0 0
0 1 1
0 1 1
{first_catches}
-2
3
1 0 0
0.5
0.1
0
{once_rebuilt}
{max_f}
2
11
10 40
{abc}0
10
-99004
rebuild.SSO
1 5
{rows}
-1 -1 -1
0 2 -1
{special}# Split of Fs
{split}
0.5 0.6 0.7 0.8 0.9
2030 2031 2041 2046 2051 2056 2061 2065
0
none
1
0.4
0
"""
USUAL = {
    "fleets": 2,
    "declared": 2021,
    "vectors": 0,
    "control": 1,
    "at_age": AT_AGE,
    "history": HISTORY,
    "first_catches": "1\n2021 10",
    "once_rebuilt": 0,
    "max_f": 2,
    "abc": "",
    "rows": "2022 1 0.1",
    "special": "",
    "split": "2021 1 0\n-1 1 1",
}


@pytest.fixture
def rebuild(toy):
    return lambda **changes: mse.rebuild(toy.write("rebuild.dat", FILE.format(**USUAL | changes)))


def by_year(result, strategy, column="catch_q50"):
    return result.yearly[result.yearly["strategy"].str.startswith(strategy)][column].to_numpy()


def note(result, strategy):
    return result.strategies.set_index("strategy")["note"][strategy]


def plain_catches(rates, first_shares=None):
    """Baranov's equation at each year's F and the first fleet's share of it."""
    numbers = NUMBERS
    catches = []
    for rate, share in zip(rates, first_shares or [1] * len(rates), strict=True):
        f = rate * (np.array([share, 1 - share]) @ SELECTIVITY)
        catches.append(np.sum(WEIGHT * numbers * f / (f + M) * (1 - np.exp(-f - M))))
        left = numbers * np.exp(-f - M)
        numbers = np.array([R0, *left[:3], left[3] + left[4]])
    return catches


def plain_rate(spr, share=1):
    """The F at an SPR, read off a fine grid."""
    rates = np.linspace(0, 2, 20_001)
    z = M + rates[:, None] * (np.array([share, 1 - share]) @ SELECTIVITY)
    alive = np.exp(z - z.cumsum(axis=1))
    alive[:, -1] /= 1 - np.exp(-z[:, -1])
    output = alive @ FECUNDITY
    return np.interp(-spr, -output / output[0], rates)


@pytest.mark.parametrize(
    "layout",
    [
        {"abc": WITH_BUFFER.format(cap=2), "special": "0 0.18 1.00 1.00 0 6\n150000\n"},
        {"abc": "2\n0\n1 0.3\n"},
        {"split": "2021 1\n0\n-1 1 1 1 1 1"},
    ],
)
def test_each_layout_gives_the_same_projection(rebuild, layout):
    np.testing.assert_array_equal(by_year(rebuild(**layout), "fixed"), by_year(rebuild(), "fixed"))


def test_without_sigma_and_p_star_the_abc_has_no_buffer(rebuild):
    expected = plain_catches([plain_rate(0.5)] * 5)
    np.testing.assert_allclose(by_year(rebuild(first_catches=0), "abc")[:5], expected, rtol=1e-5)


def test_a_fleet_that_does_not_fish_has_a_share_but_no_rows(rebuild):
    result = rebuild(split="2021 0.3\n0\n0.7\n-1 1 1 1 1", first_catches=0)
    np.testing.assert_allclose(by_year(result, "fixed")[:3], plain_catches([0.1] * 3, [0.3] * 3), rtol=1e-5)


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"fleets": 5}, "line 5: the number of fleets is 5, .* Set it to 2"),
        ({"fleets": 1}, "line 5: the number of fleets is 1, .* Set it to 2"),
        ({"split": "2021 0.3 0.3 0.4\n-1 1 1"}, "shares for 3 fleet"),
        ({"split": "2021 1 0\n2021 0 1\n-1 1 1"}, "two rows for 2021"),
        ({"rows": "2022 1 0.1\n2022 2 5"}, "two rows for 2022"),
        ({"rows": "2022 5 0.1"}, "4 for last year's F"),
        ({"rows": "2021 4 0", "first_catches": 0}, "starts with last year's F, but 2021 has none"),
    ],
)
def test_a_bad_file_is_refused_at_its_cause(rebuild, changes, expected):
    with pytest.raises(mse.InputError, match=expected):
        rebuild(**changes)


def test_parameter_vectors_may_have_a_fourth_value(rebuild, toy):
    vector = "# in maximization mode\n" + AT_AGE + HISTORY + "1 0 0 0.5 # steepness\n"
    toy.write("rebuild.sso", vector * 3)
    result = rebuild(vectors=1)
    np.testing.assert_allclose(by_year(result, "fixed"), by_year(rebuild(), "fixed"))
    assert ["fourth value" in result.caveats[0], "the rest is not used" in result.caveats[1]] == [True, True]
    toy.write("rebuild.sso", vector)
    with pytest.raises(mse.InputError, match="ends after 1 parameter vector"):
        rebuild(vectors=1)


@pytest.mark.parametrize(
    ("rows", "rates"),
    [
        ("2022 1 0.1\n2025 1 0.4", [0.1, 0.1, 0.2, 0.3, 0.4, 0.4]),
        ("2021 3 0.8\n2023 3 0.6\n2025 1 0.05", [*map(plain_rate, (0.8, 0.7, 0.6, 0.6)), 0.05]),
    ],
)
def test_rows_of_one_kind_are_interpolated(rebuild, rows, rates):
    catches = by_year(rebuild(rows=rows, first_catches=0), "fixed")
    np.testing.assert_allclose(catches[: len(rates)], plain_catches(rates), rtol=1e-5)


def test_catches_are_interpolated(rebuild):
    catches = by_year(rebuild(rows="2022 2 10\n2026 2 30"), "fixed")
    np.testing.assert_allclose(catches[:7], [10, 10, 15, 20, 25, 30, 30], rtol=1e-5)


def test_type_4_holds_the_f_of_the_year_before(rebuild):
    expected = plain_catches([0.15] * 6)
    after_a_fixed_catch = rebuild(first_catches=f"1\n2021 {expected[0]}", rows="2022 4 0")
    after_a_row = rebuild(first_catches=0, rows=f"2021 1 0.15\n2022 2 {expected[1]}\n2023 4 0")
    for result in (after_a_fixed_catch, after_a_row):
        np.testing.assert_allclose(by_year(result, "fixed")[:6], expected, rtol=1e-5)


def test_the_split_of_f_is_interpolated_and_the_f_at_an_spr_follows_it(rebuild):
    result = rebuild(split="2022 1 0\n2026 0 1\n-1 1 1", first_catches=0)
    shares = [1, 1, 0.75, 0.5, 0.25, 0, 0]
    np.testing.assert_allclose(by_year(result, "fixed")[:7], plain_catches([0.1] * 7, shares), rtol=1e-5)
    at_target = plain_catches([plain_rate(0.5, share) for share in shares], shares)
    np.testing.assert_allclose(by_year(result, "abc")[:7], at_target, rtol=1e-5)
    assert by_year(result, "p50", "status_q50")[2035 - 2021] == pytest.approx(1, abs=0.1)


def test_f_msy_once_rebuilt_ends_if_the_stock_falls_back(toy):
    # An SPR of 0.2 as the proxy cannot keep this stock at 40% of B0, so it crosses the target again and again.
    text = FILE.format(**USUAL | {"once_rebuilt": 1, "first_catches": 0}).replace("1 0 0\n0.5\n", "1 0 0\n0.2\n")
    result = mse.rebuild(toy.write("rebuild.dat", text))
    rebuilt = by_year(result, "spr_0.9", "status_q50") >= 1
    assert (rebuilt[:-1] & ~rebuilt[1:]).any()
    rates = np.where(rebuilt, plain_rate(0.2), plain_rate(0.9))
    np.testing.assert_allclose(by_year(result, "spr_0.9"), plain_catches(rates), rtol=1e-5)


def test_the_abc_caps_the_files_own_projection_and_says_so(rebuild):
    capped = rebuild(abc=WITH_BUFFER.format(cap=1), rows="2022 1 1")
    np.testing.assert_allclose(by_year(capped, "fixed"), by_year(capped, "abc"), rtol=1e-5)
    assert note(capped, "fixed_f") == "The ABC cut the catch in 100% of replicates, first in 2022."
    assert note(capped, "spr_0.9") == ""
    free = rebuild(abc=WITH_BUFFER.format(cap=2), rows="2022 1 1")
    assert by_year(free, "fixed")[1] > 2 * by_year(free, "abc")[1]
    assert note(free, "fixed_f") == ""


def test_few_replicates_are_not_taken_for_a_search_on_its_bound():
    critical = np.linspace(0.01, 0.15, 15)
    assert solved_strategy("p50", "f", critical, 0.5).note == ""
    assert "heaviest" in solved_strategy("p50", "f", np.minimum(critical, 0.05), 0.5).note


def test_other_caps_are_named(rebuild):
    assert "The maximum F cut the catch" in note(rebuild(control=2, max_f=0.02), "p50")
    assert "F was held at its limit of 2" in note(rebuild(rows="2022 2 5000"), "fixed_catch_5000")


def test_years_without_a_catch_before_the_declaration_are_named(rebuild):
    assert rebuild(declared=2024).caveats == [
        "No catch is fixed for 2022 to 2023, before the declaration, so T_min assumes none."
    ]


def test_yelloweye_runs_once_its_fleet_count_is_corrected(outside, toy):
    path = outside / "rebuilder" / "yelloweye_2017_rebuild.dat"
    with pytest.raises(mse.InputError, match=r"line 8: the number of fleets is 12, .* Set it to 6"):
        mse.rebuild(path)
    corrected = path.read_text(encoding="utf-8").replace("fleets\n12", "fleets\n6")
    result = mse.rebuild(toy.write("corrected.dat", corrected), replicates=5)
    assert result.reference["value"][0] == pytest.approx(2278.09, abs=0.01)
    assert "target SPR of 0.5 is out of reach" in result.caveats[0]  # its fleets select only fish of age 99
