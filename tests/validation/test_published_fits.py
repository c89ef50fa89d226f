"""Fits of the shipped cases beside the papers' figures, and of another assessment's data beside its own fit."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import mse

PUBLISHED = pd.read_csv(Path(__file__).parents[2] / "validation" / "redfish_fits.csv", index_col=[1, 0])
VARIANTS = [pytest.param(name, marks=pytest.mark.slow) for name in ("OM13a", "OM14a", "OM14b", "OM15", "OM16", "OM18")]


@pytest.mark.parametrize("model", ["OM1", *VARIANTS])
def test_redfish_refits(model):
    table = mse.condition(f"redfish/{model}").set_index(["stock", "quantity"])
    for stock, published in PUBLISHED.loc[model].iterrows():
        ours = table.loc[stock]
        assert ours["estimate"]["ssb0"] == pytest.approx(published["ssb0"], rel=0.07)
        assert ours["estimate"]["steepness"] == pytest.approx(published["steepness"], abs=0.015)
        assert ours["median"]["ssb"] == pytest.approx(ours["estimate"]["ssb"], rel=0.1)


def test_the_papers_normal_draws_warn_that_they_drift():
    assert "drift" in " ".join(mse.condition("redfish/OM1", method="normal").attrs["caveats"])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("run", "published"), [(2, [149, 82, 7.1]), (3, [210, 157, 9.6]), (4, [431, 383, 19.5]), (9, [222, 171, 10.1])]
)
def test_unit_3(run, published):
    ours = mse.condition(f"redfish-unit-3/run-{run}").set_index("quantity")["estimate"]
    np.testing.assert_allclose(ours[["ssb0", "ssb", "msy"]], published, rtol=0.15)


@pytest.mark.slow
def test_a_start_that_ends_on_a_kink_is_passed_over():
    """In run 1 the lowest objective is at a kink, where no normal approximation holds. Other starts find a smooth mode."""
    ours = mse.condition("redfish-unit-3/run-1")
    assert ours.attrs["diagnostics"]["fasciatus"]["largest gradient"] < 0.01


@pytest.mark.slow
def test_unit_3_goes_through_the_loop():
    results = mse.run("redfish-unit-3", replicates=30, workers=1, progress=False)
    assert results.failures().empty
    catch = results.metrics().query("operating_model == 'run-3' and metric == 'catch'").set_index("procedure")["median"]
    assert catch["constant-catch"] == pytest.approx(5.2)


@pytest.mark.slow
def test_big_skate_beside_stock_synthesis(outside, toy):
    """One sex, one fleet and von Bertalanffy growth stand in for the assessment's two sexes, four fleets and its growth."""
    text = (outside / "big_skate" / "BSKT2019_data.ss").read_text(encoding="utf-8")

    def section(marker):
        lines = text[text.index(marker) :].split("-9999")[0].splitlines()
        return pd.DataFrame([line.split("#")[0].split() for line in lines if line.split("#")[0].strip()]).astype(float)

    catch, index = section("#_Catch data"), section("#_year month fleet obs stderr")
    table = pd.DataFrame({"catch": catch[catch[0] > 0].groupby(0)[3].sum()})
    early = index[0] < 1995
    for name, rows in {
        "shelf": index[2] == 5,
        "early": (index[2] == 6) & early,
        "late": (index[2] == 6) & ~early,
    }.items():
        table[name] = index[rows].set_index(0)[3]
    table.rename_axis("year").to_csv(toy.folder / "skate.csv")
    lengths = section("#_year month fleet sex part Nsamp")
    for name, rows in {"shelf": lengths[2] == 5, "landed": (lengths[2] == 1) & (lengths[4] == 2)}.items():
        both = lengths[rows].iloc[:, 6:].to_numpy().reshape(-1, 2, 37).sum(axis=1)
        pd.DataFrame(both, pd.Index(lengths[rows][0], name="year"), 22.5 + 5 * np.arange(37)).to_csv(
            toy.folder / f"{name}.csv"
        )
    model = """
        [stocks.skate]
        ages = [0, 20]
        lengths = [22.5, 202.5]
        length_step = 5
        catch = { file = "skate.csv", column = "catch" }
        kill_ratio = { 1995 = 1.3 }
        catch_equation = "pope"
        growth = { linf = 190, k.start = 0.1, t0.start = -1, cv = 0.2, cv_oldest = 0.08, weight_scale = 7.25e-6 }
        mortality.lognormal = [0.36, 0.438]
        maturity = { by = "length", midpoint = 148.245, slope = 7.6 }
        recruitment = { r0.start = 5000, steepness = 0.4 }
        fishery.all.selectivity = { by = "length", midpoint.start = 70, slope.start = 8 }
        catch_lengths = { data.file = "landed.csv", weight = 20 }
        surveys.early = { sd = 0.6, index = { file = "skate.csv", column = "early" } }
        surveys.late = { sd = 0.6, index = { file = "skate.csv", column = "late" } }
        [stocks.skate.surveys.shelf]
        sd = 0.32
        timing = 0.5
        index = { file = "skate.csv", column = "shelf" }
        catchability.lognormal = [0.701, 0.326]
        selectivity = { by = "length", midpoint.start = 50, slope.start = 8 }
        lengths = { data.file = "shelf.csv", weight = 20 }
    """
    ours = mse.condition(toy.write("skate.toml", model), out=toy.folder / "out").set_index("quantity")
    print(ours)
    # Stock Synthesis's estimates, give or take two of its standard errors.
    assert ours["estimate"]["depletion"] == pytest.approx(0.787, abs=2 * 0.0713)
    assert ours["estimate"]["msy"] == pytest.approx(703, abs=2 * 197)


@pytest.mark.slow
def test_the_papers_own_priors_can_be_fitted():
    """A separate implementation found mentella's SSB0 11% high with these priors, which count twice on the stand-in data."""
    ours = mse.condition("redfish/paper-priors").set_index(["stock", "quantity"])["estimate"]
    assert ours["mentella", "ssb0"] == pytest.approx(1.11 * 1509, rel=0.05)
