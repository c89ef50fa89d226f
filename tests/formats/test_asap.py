import numpy as np
import pytest

from mse import InputError
from mse.formats.asap.r_text import read_r_text
from mse.formats.registry import read_assessment


def r_text(value):
    if isinstance(value, dict):
        return "structure(list(" + "\n, ".join(f"{name} = {r_text(item)}" for name, item in value.items()) + "))"
    array = np.asarray(value, dtype=float)
    numbers = ", ".join(f"{number:e}" for number in array.ravel("F"))
    if array.ndim == 2:
        return f"structure(c({numbers}),\n.Dim = c({len(array)},{array.shape[1]}))"
    return f"c({numbers})" if array.ndim else numbers


def test_two_fleets_with_discards_and_a_curve(tmp_path):
    ones = np.ones((3, 2))
    numbers = ones * [100, 50] * [[1], [2], [3]]
    fates = {"directed.fleet1": 0.1, "discarded.fleet1": 0.1, "directed.fleet2": 0.2, "discarded.fleet2": 0}
    weights = {
        "catch.fleet1": 2,
        "discard.fleet1": 1,
        "catch.fleet2": 3,
        "discard.fleet2": 9,
        "catch.all": 9,
        "jan1": 9,
    }
    index = 0.01 * numbers[:, 1] * np.exp(-0.6 * 0.5)
    content = {
        "parms": {"styr": 2001, "endyr": 2003, "nfleets": 2},
        "options": {"frac.yr.spawn": 0.5, "Freport.agemin": 2, "Freport.agemax": 2, "Freport.wtopt": 1},
        "control.parms": {"index.month": [7]},
        "N.age": numbers,
        "M.age": 0.2 * ones,
        "F.age": 0.4 * ones,
        "fecundity": ones * [0, 2],
        "fleet.FAA": {f"FAA.{name}": value * ones for name, value in fates.items()},
        "WAA.mats": {f"WAA.{name}": value * ones for name, value in weights.items()},
        "catch.pred": np.ones((2, 3)),
        "discard.pred": np.ones((2, 3)),
        "Fref": {"F40": 0.3},
        "SSB": [1, 2, 3],
        "SR.parms": {"SR.steepness": 0.7, "SR.R0": 100, "SR.S0": 500},
        "SR.resids": {"logR.dev": [-0.5, 0, 0.5]},
        "index.sel": [[0, 1]],
        "index.year.counter": {"ind01": [1, 2, 3]},
        "index.sigma": {"ind01": [0.3] * 3},
        "index.obs": {"ind01": index},
        "index.pred": {"ind01": index},
    }
    (tmp_path / "run.txt").write_text("### This file written with ADMB2R\n" + r_text(content), encoding="utf-8")
    imported = read_assessment([tmp_path / "run.txt"])
    assert imported.at_age.spawning[0] == pytest.approx(np.array([100, 200, 300]) * np.exp(-0.3))
    assert imported.at_age.values["catch_weight"] == pytest.approx((0.2 + 0.1 + 0.6) / 0.4)
    assert imported.at_age.values["landed_weight"] == pytest.approx((0.2 + 0.6) / 0.4)
    assert imported.recruitment["r0"] == pytest.approx(100 * np.exp(0.125))
    assert imported.surveys["ind01"].timing == 0.5


def test_the_spellings_of_c_and_of_newer_r(tmp_path):
    text = 'list(a = c(1.#QNAN0e+000, -nan(ind), NA, 1L), # note\n`b c` = structure(1:4, dim = c(2L, 2L)), d = "#(")'
    (tmp_path / "a").write_text(text, encoding="utf-8")
    content = read_r_text(tmp_path / "a")
    assert np.isnan(content["a"]).tolist() == [True, True, True, False]
    assert content["b c"].tolist() == [[1, 3], [2, 4]]
    assert content["d"] == "#("


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("list(a = c(1, 2", "ends too soon"),
        ("list(a = 1\nb = 2)", "line 2"),
        ("list(" * 200, "too deeply"),
        ("list(a = 1)", r"parms\$styr"),
    ],
)
def test_a_broken_file_is_refused(tmp_path, text, expected):
    (tmp_path / "a.rdat").write_text(f"{text} # ASAP", encoding="utf-8")
    with pytest.raises(InputError, match=expected):
        read_assessment([tmp_path / "a.rdat"])


def test_a_real_output_gives_its_own_spawning_biomass(outside):
    imported = read_assessment([outside / "assessments" / "asap_yellowtail"])
    assert imported.at_age.spawning == pytest.approx(imported.spawning, rel=1e-5)
    assert len(imported.surveys) == 5
    assert imported.recruitment == {"curve": "none"}
