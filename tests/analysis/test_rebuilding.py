"""Expected values for perch are from Punt, Hamel and Stewart (2003)."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import mse

PERCH = (Path(__file__).parents[2] / "operating_models" / "perch" / "rebuild.dat").read_text(encoding="utf-8")


def perch(toy, *changes):
    text = PERCH
    for old, new in zip(changes[::2], changes[1::2], strict=True):
        assert old in text
        text = text.replace(old, new, 1)
    return toy.write("rebuild.dat", text)


def between(start, stop):
    return PERCH[PERCH.index(start) : PERCH.index(stop)]


def tables(source, **options):
    result = mse.rebuild(source, **{"replicates": 60, **options})
    return result.reference.set_index("quantity")["value"], result.strategies.set_index("strategy")


def test_perch_as_published(toy, cli):
    assert cli("rebuild", perch(toy), "--tmax", "estimate", "--out", toy.folder / "out")[0] == 0
    reference = pd.read_csv(toy.folder / "out" / "reference.csv", index_col=0)["value"]
    strategies = pd.read_csv(toy.folder / "out" / "strategies.csv", index_col=0)
    np.testing.assert_allclose(reference[["generation_time", "t_min", "t_max"]], [29, 2017, 2046], atol=1)
    np.testing.assert_allclose(strategies["first_catch"][["fixed_f", "abc", "40-10"]], [158.1, 840.5, 449.3], rtol=0.01)
    np.testing.assert_allclose(strategies["first_catch"][["p50", "p70"]], [478.3, 375.5], rtol=0.06)
    np.testing.assert_allclose(strategies["p_max"][:5], [0.5, 0.6, 0.7, 0.8, 0.9], atol=0.002)
    assert strategies["t_target"]["t_mid"] == reference["t_mid"]
    assert len(list((toy.folder / "out" / "figures").glob("*.png"))) == 3


@pytest.mark.parametrize(
    ("recruitment", "tmax", "catches"), [("ratios", 2057, [256.4, 197.1]), ("curve", None, [581.4, 410.2])]
)
def test_the_other_ways_of_generating_recruitment(recruitment, tmax, catches):
    reference, strategies = tables("perch/mode", recruitment=recruitment, tmax=tmax, replicates=1000)
    assert reference["t_max"] == (tmax or 2042)
    np.testing.assert_allclose(strategies["first_catch"][["p50", "p70"]], catches, rtol=0.08)


def test_two_equal_sexes_and_fleets_are_one_of_each(toy):
    gear, state, earlier = (
        between("0.169105", "# M and"),
        between("0.0526361", "2463.69"),
        between("799.597", "# Year for Tmin"),
    )
    numbers, fecundity = between("2463.69", "# Initial age"), between("3.84E-06", "# Age specific")

    def scaled(text, factor):
        return " ".join(str(float(word) * factor) for word in text.split()) + "\n"

    double = perch(
        toy,
        "sexes\n1",
        "sexes\n2",
        "fleets\n1",
        "fleets\n2",
        gear,
        gear * 4,
        earlier,
        scaled(earlier, 0.5) * 2,
        state + numbers,
        (state + scaled(numbers, 0.5)) * 2,
        fecundity,
        scaled(fecundity, 2),
        "2003 1\n-1 1",
        "2003 0.3 0.7\n-1 1 1",
    )
    for ours, expected in zip(tables(double), tables("perch/mode"), strict=True):
        np.testing.assert_allclose(
            pd.DataFrame(ours).select_dtypes("number"), pd.DataFrame(expected).select_dtypes("number"), rtol=1e-6
        )


def test_parameter_vectors_are_drawn_and_their_absence_is_explained(toy):
    path = perch(toy, "(0=No;else yes)\n0", "(0=No;else yes)\n1", "vectors\n1000", "vectors\n2")
    with pytest.raises(mse.InputError, match=r"MCMC\.POP.*--base-only"):
        mse.rebuild(path)
    history = np.array([line.split() for line in between("1955 5279", "# Number of years with").splitlines()])
    vector = (
        between("3.84E-06", "# Year for Tmin") + "".join(" ".join(history[:, i]) + "\n" for i in (1, 2)) + "0.53 1 0\n"
    )
    toy.write("mcmc.pop", vector + vector.replace("3954.24", "1954.24"))
    first_year = mse.rebuild(path, replicates=60).yearly.iloc[0]
    assert first_year["status_q95"] - first_year["status_q05"] == pytest.approx(2000 * 0.589055 / 15716.5, rel=1e-4)
    assert tables(path, base_only=True)[1].equals(tables("perch/mode")[1])


def test_options_of_the_file(toy):
    usual = tables("perch/mode")[1]
    by_catch = mse.rebuild(perch(toy, "Catch (2) projections\n1", "Catch (2) projections\n2"), replicates=60)
    catches = by_catch.yearly.query("strategy == 'p70'")[["catch_q25", "catch_q75"]][1:20]
    assert np.ptp(catches.to_numpy()) < 1e-6
    assert by_catch.strategies["p_max"][2] == pytest.approx(0.7)
    now_only = tables(perch(toy, "now or before)\n2", "now or before)\n1"))[1]
    assert (now_only["first_catch"][:5] <= usual["first_catch"][:5]).all() and now_only["first_catch"]["p50"] < usual[
        "first_catch"
    ]["p50"]
    known = mse.rebuild(perch(toy, "to override\n0", "to override\n2\n2004 1 1957\n2005 1 -1"), replicates=60)
    assert known.strategies["first_catch"][0] > 1.5 * usual["first_catch"]["p50"]
    fixed = tables("perch/mode", fixed_spr=[0.5], fixed_catch=[200], first_catches=[377])[1]["first_catch"]
    assert fixed[["fixed_spr_0.5", "fixed_catch_200"]].tolist() == pytest.approx([fixed["abc"], 200])


def test_a_stock_that_cannot_rebuild_says_so(toy, cli):
    status, printed, _ = cli(
        "rebuild", "perch/mode", "--tmax", 2012, "--replicates", 60, "--out", toy.folder / "soon", "--no-report"
    )
    assert status == 0 and printed.count("Even without fishing") >= 5
    hopeless = perch(toy, "1955 5279.19", "1955 52791.9")
    status, printed, _ = cli(
        "rebuild", hopeless, "--tmax", "estimate", "--replicates", 20, "--out", toy.folder / "never"
    )
    assert status == 0 and "cannot rebuild" in printed


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        (" 0.589055", "", r"line 24: expected 23 value\(s\) of fecundity at age, but found 22"),
        (" 1.17811", " 1.17811 1.2", r"line 28: expected 23 value\(s\) of weight at age"),
        (" 1.17811", "", r"line 28: expected 23 value\(s\) of weight at age"),
        ("1960 9260.10", "1960 92x0", "line 55: expected historical year 6 of 49"),
        ("policy (1=Yes)\n0", "policy (1=Yes)\n1", "1 is not supported for the MacCall transition policy"),
        (
            PERCH[PERCH.index("# Steepness") :],
            "",
            "the file ends here, but steepness, sigma-R and autocorrelation should follow",
        ),
    ],
)
def test_a_bad_file_is_refused_with_its_line(toy, old, new, expected):
    with pytest.raises(mse.InputError, match=rf"rebuild\.dat.*{expected}"):
        mse.rebuild(perch(toy, old, new))


def test_every_truncation_is_refused(toy):
    lines = PERCH.splitlines()
    for count in range(len(lines)):
        with pytest.raises(mse.InputError, match=r"line \d+"):
            mse.rebuild(toy.write("cut.dat", "\n".join(lines[:count])))


@pytest.mark.parametrize("recruitment", [None, "recruits", "ratios"])
def test_any_age_structured_model_can_be_rebuilt(toy, recruitment):
    toy.scenario(stock={"initial_depletion": 0.3, "catch_factor": 1.2, "recruitment": {"estimate": True}})
    reference, strategies = tables(toy.folder / "om.toml", stock="cod", recruitment=recruitment, first_catches=[50])
    assert reference["depletion"] < 0.4 and reference["t_max"] == 2021
    assert strategies["p_max"]["p70"] == pytest.approx(0.7, abs=0.02)


def test_the_file_serves_as_an_operating_model():
    means = (
        mse.run("perch", workers=1, progress=False).metrics().query("operating_model == 'mode' and metric == 'rebuilt'")
    )
    assert means.set_index("procedure")["mean"]["known-f"] == pytest.approx(0.7, abs=0.05)


def test_version_3_12_with_and_without_a_sex_ratio_correction(outside, toy):
    path = outside / "rebuilder" / "quillback_2021_rebuild.dat"
    reference, strategies = tables(path, base_only=True, replicates=200)
    assert (round(reference["b0"], 2), reference["generation_time"]) == (55.08, 26)
    assert abs(reference["t_min"] - 2040) <= 2
    published = {"abc": 1.79, "40-10": 0.04, "spr_0.6": 1.42, "spr_0.7": 0.94, "spr_0.8": 0.56, "spr_0.9": 0.25}
    assert strategies["first_catch"][list(published)].round(2).to_dict() == published
    text = path.read_text(encoding="utf-8").replace(
        "# Fecundity-at-age", "# Sex-ratio correction\n0.5\n# Fecundity-at-age"
    )
    corrected = mse.rebuild(toy.write("corrected.dat", text), base_only=True, replicates=5)
    assert (corrected.reference["value"][0], corrected.caveats) == (reference["b0"], [])


def test_base_only_is_said_to_have_no_effect_on_a_model(toy):
    with pytest.warns(UserWarning, match="only a rebuild.dat"):
        mse.rebuild(toy.scenario().with_name("om.toml"), stock="cod", base_only=True, replicates=5)
