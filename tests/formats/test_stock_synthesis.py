"""The reader alone, against the truth of simulated assessments."""

import functools
import gzip
import re

import numpy as np
import pytest
import synthesis
from synthesis import FIRST, LAST, MORTALITY, R0, VIRGIN, growth

from mse.base import limits
from mse.base.errors import InputError
from mse.formats.stock_synthesis.reader import read_stock_synthesis

assessment = functools.cache(synthesis.Assessment)


@pytest.fixture
def read(tmp_path):
    """Reads a simulated report, after replacing regular expressions in it."""

    def call(*edits, **settings):
        text = assessment(**settings).report()
        for pattern, replacement in edits:
            text, count = re.subn(pattern, replacement, text)
            assert count
        (tmp_path / "Report.sso").write_text(text, encoding="utf-8")
        return read_stock_synthesis(tmp_path / "Report.sso")

    return call


def says(imported, words):
    return any(words in note for note in imported.simplified)


def killed_numbers(imported):
    values = imported.at_age.values
    total = values["mortality"] + values["fishing_mortality"]
    return (values["numbers"] * values["fishing_mortality"] / total * (1 - np.exp(-total)))[0]


@pytest.mark.parametrize(
    "settings",
    [
        *({"version": version} for version in ("3.24", "3.30.11", "3.30.16", "3.30.22")),
        {"areas": 2, "seasons": 2},
        {"seasons": 4, "settling_season": 2},
        {"seasons": 2, "spawning_time": 0.75, "settling_age": 1},
        {"version": "3.30.11", "spawning_time": 0.25},  # which it does not state
        {"counted": 0.5},
        {"pope": True},
        {"sex_change": 0.2},
    ],
    ids=str,
)
def test_one_yearly_step_gives_the_spawners_catches_and_survivors(read, settings):
    imported, truth = read(**settings), assessment(**settings)
    table = imported.at_age
    values = {name: array[0] for name, array in table.values.items()}
    assert table.spawning[0] == pytest.approx([truth.spawning[year] for year in table.years], 1e-4)
    assert np.sum(killed_numbers(imported) * values["catch_weight"], axis=(1, 2)) == pytest.approx(
        imported.killed[0], 1e-3
    )
    alive = values["numbers"] * np.exp(-values["mortality"] - values["fishing_mortality"])
    assert alive[:-1, :, :-2] == pytest.approx(values["numbers"][1:, :, 1:-1], 2e-4)
    following = truth.numbers[LAST + 1][:, table.ages[1:]]
    assert table.survivors[0, :, 1:].sum(axis=0) == pytest.approx(following.sum(axis=0), 2e-4)
    assert np.isnan(table.survivors[0, :, 0]).all() == (truth.settling_age == 0)
    assert imported.recruitment["r0"] == pytest.approx(R0, 1e-5)
    assert imported.recruitment["unfished_biomass"] == pytest.approx(truth.spawning[VIRGIN], 1e-5)
    survey = imported.surveys["TRAWL"]
    seen = (
        values["numbers"]
        * np.exp(-survey.timing * (values["mortality"] + values["fishing_mortality"]))
        * survey.per_fish
    )
    assert (survey.index / seen.sum(axis=(1, 2)))[1::2] == pytest.approx(synthesis.CATCHABILITY, 1e-3)
    if not truth.sex_change:
        assert values["mortality"][[0, 10], :, 1:] == pytest.approx(
            np.multiply.outer([1, 1.2], MORTALITY[:, table.ages[1:]]), abs=2e-3 if truth.areas > 1 else 1e-4
        )


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"areas": 2, "seasons": 2}, "2 areas"),
        ({"areas": 2, "seasons": 2}, "2 seasons"),
        ({"seasons": 4, "settling_season": 2}, "settle after"),
        ({"counted": 0.5}, "times 0.500"),
        ({"pope": True}, "Pope"),
        ({"version": "3.24"}, "mix of fleets of its reference points"),
        ({"sex_change": 0.2}, "change sex"),
    ],
)
def test_what_is_simplified_is_named(read, settings, words):
    assert says(read(**settings), words)
    assert not says(read(), words)


def test_late_spawning_becomes_shares_of_m_and_f(read):
    values = read(seasons=2, spawning_time=0.75, settling_age=1).at_age.values
    assert values["mortality_before_spawning"] == pytest.approx(0.75, abs=1e-3)
    assert values["fishing_before_spawning"] == pytest.approx(0.75, abs=1e-3)
    assert values["fecundity"][0, 0] == pytest.approx(synthesis.FECUNDITY[:, 1:], 1e-5)


@pytest.mark.parametrize("edits", [[], [("CATCH_AT_AGE", "ANOTHER_TABLE")]])
def test_discards_are_the_small_fish_of_each_age(read, edits):
    imported = read(*edits)
    landed = killed_numbers(imported) * imported.at_age.values["landed_weight"][0]
    assert landed[-1] == pytest.approx(assessment().landed_at_age[LAST], 1e-3)


def test_the_benchmark_and_the_forecast_keep_their_own_biology(read):
    imported = read()
    assert imported.benchmark_biology["fecundity"][0] == pytest.approx(
        synthesis.FECUNDITY * growth(synthesis.BENCHMARK), 1e-5
    )
    assert imported.future_biology["fecundity"][0] == pytest.approx(synthesis.FECUNDITY * growth(LAST + 1), 1e-5)
    fishing = sum(
        rate * selected for rate, selected in zip(synthesis.BENCHMARK_RATES, synthesis.SELECTED, strict=False)
    )
    assert imported.benchmark_biology["fishing_mortality"][0] == pytest.approx(fishing * synthesis.DYING, 1e-4)
    assert list(imported.forecast.years) == [2021, 2022, 2023]
    assert imported.forecast.spawning == pytest.approx(
        [assessment().spawning[year] for year in (2021, 2022, 2023)], 1e-5
    )
    assert imported.f_ages == (3, 7)
    assert imported.spawning_sd == pytest.approx(np.sqrt(np.log(1.01)), 1e-4)
    assert imported.recruits_sd is None


def test_a_forecast_whose_fecundity_is_written_as_zeros(read):
    imported = read((r"(Fecund NA 202[123] 1 1 1 x) .*", r"\1" + " 0" * len(synthesis.AGES)))
    assert imported.future_biology["fecundity"][0] == pytest.approx(synthesis.FECUNDITY * growth(LAST + 1), 1e-4)
    assert says(imported, "by construction")


def test_a_failed_forecast_is_cut_off(read):
    assert list(read((r"(2022 1 B FORE) \S+", r"\1 -1.#IND")).forecast.years) == [2021]
    assert read((r"(?m)^.* FORE .*\n", "")).forecast is None


@pytest.mark.parametrize(
    ("edits", "keys"),
    [
        ([], {"msy", "ssb_msy"}),
        ([("calculate_FMSY", "find_Fmsy_to_maximize_dead_catch")], {"msy", "ssb_msy"}),
        ([("calculate_FMSY", "set_Fmsy=Fspr")], {"proxy_yield", "proxy_ssb", "proxy_spr"}),
        ([("calculate_FMSY", "set_Fmsy=Fbtgt")], {"proxy_yield", "proxy_ssb", "proxy_depletion"}),
        ([("MSY_basis.*", ""), (r"SSB_MSY( .*)", r"SSB_MSY\1\nSSB_SPR\1")], {"proxy_yield", "proxy_ssb", "proxy_spr"}),
        ([(r"_MSY \S+", "_MSY 0")], set()),
    ],
)
def test_a_proxy_is_not_msy(read, edits, keys):
    assert set(read(*edits).benchmarks) == {"ssb0", *keys}


def curve(number, *parameters):
    return [
        ("Function: 3", f"Function: {number}"),
        ("2 SR_BH_steep 0.7", " _\n".join(f"2 SR_{each}" for each in parameters)),
    ]


@pytest.mark.parametrize(
    ("edits", "expected"),
    [
        (curve(2, "Ricker_beta 1.5"), {"curve": "ricker", "steepness": 0.2 * np.exp(1.5 * (1 - 0.2))}),
        (curve(4, "SCAA_null 0.5"), {"curve": "none"}),
        (curve(5, "hockey_infl 0.3", "hockey_min_R 0.1"), {"curve": "hockey_stick", "shape": 0.3, "floor": 0.1}),
        (curve(6, "BH_flat_steep 0.6"), {"curve": "beverton_holt", "steepness": 0.6}),
        (curve(8, "steepness 0.6", "Shepherd_c 2"), {"curve": "shepherd", "steepness": 2.6, "shape": 2}),
        (
            curve(9, "RkrPower_steep 0.7", "RkrPower_gamma 1.1"),
            {"curve": "ricker_power", "steepness": 0.7, "shape": 1.1},
        ),
        (curve(10, "BH_steep 0.8"), {"curve": "beverton_holt", "steepness": 0.8}),
        (curve(11, "Unknown 1"), {}),
    ],
)
def test_each_curve_is_carried(read, edits, expected):
    stated = read(*edits).recruitment
    assert {key: stated[key] for key in {"curve", "steepness", "shape", "floor"} & set(stated)} == pytest.approx(
        expected
    )
    assert (stated["sd"], stated["autocorrelation"]) == (0.4, 0.2)


def test_curves_that_depend_on_the_spawners_per_recruit(read):
    unfished = assessment().spawning[VIRGIN]
    alpha = 3.0
    beta = alpha / R0 - 1 / unfished
    stated = read(*curve(10, f"BH_ln(alpha) {np.log(alpha)}", f"BH_ln(beta) {np.log(beta)}")).recruitment
    assert stated["steepness"] == pytest.approx(alpha * 0.2 * unfished / (1 + beta * 0.2 * unfished) / R0, 1e-5)

    unfished_mortality = np.log(unfished / R0)
    mortality = unfished_mortality - 0.4 * unfished_mortality * (1 - 0.2**2)  # Taylor and others (2013)
    stated = read(*curve(7, "surv_zfrac 0.4", "surv_Beta 2")).recruitment
    assert stated["steepness"] == pytest.approx(0.2 * unfished * np.exp(-mortality) / R0, 1e-5)


def test_r0_is_kept_where_only_the_biology_moves_the_unfished_recruits(read):
    assert read(("Recr_Virgin", f"Recr_unfished {0.9 * R0} 1\nRecr_Virgin")).recruitment["r0"] == pytest.approx(R0)


def test_blocks_and_environmental_effects_are_named(read):
    imported = read(
        ("4 SR_autocorr", "5 SR_LN(R0)_ENV_add 0.8 _\n6 SR_BH_steep_BLK1add_2010 0.1 _\n4 SR_autocorr"),
        ("Recr_Virgin", f"Recr_unfished {1.5 * R0} 1\nRecr_Virgin"),
    )
    assert says(imported, "time blocks and environmental effects")
    assert says(imported, "1.5 times the virgin")
    assert (imported.recruitment["r0"], imported.recruitment["steepness"]) == pytest.approx((1.5 * R0, 0.7))


@pytest.mark.parametrize(
    ("version", "definition"),
    [("3.24", r"(lognorm\):  0 0) 0"), ("3.30.11", r"(0.03 1) 0"), ("3.30.22", r"(\n3 3 1) 0(?= TRAWL)")],
)
def test_normal_and_t_errors_of_an_index(read, version, definition):
    def with_cv(found):
        return f"{found[1]} {found[2]} {0.3 * float(found[2])} 1"

    normal = read((definition, r"\1 -1"), (r"(3 TRAWL .*) (\S+) 0.25 1", with_cv), version=version)
    assert normal.surveys["TRAWL"].sd == pytest.approx(np.sqrt(np.log(1 + 0.3**2)))
    assert read((definition, r"\1 4"), version=version).surveys["TRAWL"].sd == pytest.approx(0.25 * np.sqrt(2))


def test_an_index_of_effort_is_left_out(read):
    imported = read(("3 3 1 0 TRAWL", "3 3 2 0 TRAWL"))
    assert not imported.surveys and says(imported, "measures effort")


def test_gzip_is_read_within_a_limit(tmp_path, monkeypatch):
    path = tmp_path / "Report.sso.gz"
    packed = gzip.compress(assessment().report().replace("\n", "\r\n").encode())
    path.write_bytes(packed)
    assert read_stock_synthesis(path).at_age.years[0] == FIRST
    monkeypatch.setattr(limits, "FILE_BYTES", len(packed))
    with pytest.raises(InputError, match="unpacks to over the limit"):
        read_stock_synthesis(path)
    path.write_bytes(packed[:5000])
    with pytest.raises(InputError, match="cannot be unpacked"):
        read_stock_synthesis(path)


@pytest.mark.parametrize(
    ("edit", "expected"),
    [
        ((r"(?s)(2010 1 B TIME \S+).*", r"\1"), r"line \d+: the row has 9 values under 21"),
        ((r"(?s)\nNUMBERS_AT_AGE.*", ""), "NUMBERS_AT_AGE: this table is missing"),
        ((r"(?m)^1 1 2 2 2010 .*\n", ""), "years are missing"),
        ((r"(2010 1 B TIME) \S+", r"\1 nan"), "numbers of 2010"),
        ((r"(?m)^Fecund .*\n", ""), "Fecund rows are missing"),
        (("V3.30", "V3.11"), "3.24 or 3.30"),
    ],
)
def test_a_broken_report_is_refused(read, edit, expected):
    with pytest.raises(InputError, match=expected):
        read(edit)


def test_ages_of_mean_f_that_the_model_lacks_are_remarked_on(read):
    imported = read(("unweighted_3_7", "unweighted_3_99"))
    assert imported.f_ages == (3, imported.at_age.ages[-1])
    assert says(imported, "over ages 3 to 99")
    assert not says(read(), "mean F")
