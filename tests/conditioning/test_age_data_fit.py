import numpy as np
import pandas as pd
import pytest
from aged_stock import MIDPOINTS, R0, YEARS, write_aged_stock
from scipy import stats
from toy import conditioner, nested

import mse
from mse.base.arrays import NUMPY
from mse.conditioning.structured.likelihood import Comparison


def variant(toy, stock=None, **model):
    return toy.write("variant.toml", {"extends": "aged", "every_stock": stock or {}, **model})


def line_ages(**keys):
    return nested("line.stocks.cod.ages", keys)


def test_exact_ages_of_two_fleets_give_back_the_truth(toy):
    truth = write_aged_stock(toy.folder, 1, noise=0)
    assessment = conditioner(toy.folder / "aged.toml").assess(1)
    np.testing.assert_allclose(assessment.best, truth["ssb"], rtol=2e-3)
    np.testing.assert_allclose(assessment.peels[0], truth["ssb"][:-1], rtol=2e-3)
    np.testing.assert_allclose(np.median(assessment.series["Harvest rate"], axis=0), truth["f"], rtol=0.03)
    expected = {f"fleets.{name}.selectivity.midpoint": value for name, value in MIDPOINTS.items()} | {
        "recruitment.r0": R0
    }
    assert {name: assessment.quantities[name][0] for name in expected} == pytest.approx(expected, rel=2e-3)
    assert all(np.nanmax(np.abs(fit.residuals)) < 0.02 for fit in assessment.ages.values())


def test_the_fitted_fleets_go_on_fishing_and_the_page_shows_their_residuals(toy):
    truth = write_aged_stock(toy.folder, 2)
    path = variant(toy, conditioning={"method": "laplace", "draws": 200})
    table = mse.condition(path, out=toy.folder / "out", retrospective=0).set_index("quantity")
    assert abs(table["estimate"]["ssb"] - truth["ssb"].iloc[-1]) < 3 * table["sd"]["ssb"]
    assert list((toy.folder / "out" / "figures").glob("cod-ages.*"))
    assert np.median(conditioner(path).stock().fleets["line"].rate[:, -1]) == pytest.approx(0.15, rel=0.3)
    toy.write("steady.toml", {"rule": {"function": "constant_catch"}})
    scenario = {"years": 3, "replicates": 20, "procedures": ["steady"], "models": {"core": ["variant"]}}
    fleets = mse.run(toy.write("s.toml", scenario | nested("metrics.catch.function", "mean_catch")), workers=1).fleets()
    first = fleets[(fleets["year"] == YEARS[-1] + 1) & (fleets["stock"] == "cod")].set_index("fleet")["landings"]
    assert first.to_dict() == pytest.approx(truth[["trawl", "line"]].iloc[-1].to_dict(), rel=0.15)


def test_the_likelihoods_of_compositions_equal_scipy(toy):
    write_aged_stock(toy.folder, 2)
    counts = pd.read_csv(toy.folder / "line.csv", index_col="year").to_numpy()
    sampled = counts.any(axis=1)
    counts = counts[sampled].astype(int)
    densities = {
        "multinomial": lambda shares: stats.multinomial.logpmf(counts, 200, shares / shares.sum(axis=1)[:, None]),
        "dirichlet_multinomial": lambda shares: stats.dirichlet_multinomial.logpmf(counts, 200 * shares, 200),
    }
    for name, density in densities.items():
        fit = conditioner(variant(toy, fleets=line_ages(likelihood=name)))
        gaps = []
        for midpoint in (3, 4):
            vector = np.where(
                fit.problem.parameters.named("fleets.line.selectivity.midpoint"), midpoint, fit.data.priors.initial
            )
            line = Comparison(NUMPY, fit.shape, fit.data, vector).ages()[-1]
            gaps.append(line.minus_log_likelihood() + density(line.predicted[sampled]).sum())
        assert gaps[0] == pytest.approx(gaps[1])


def test_a_lowestoft_file_may_hold_one_row_for_every_year(toy):
    write_aged_stock(toy.folder, 2)
    (toy.folder / "mo.dat").write_text("Maturity\n1 6\n2001 2020\n1 8\n2\n0 0.2 0.6 1 1 1 1 1\n")
    listed = conditioner(toy.folder / "aged.toml").data.constants["yearly.maturity"]
    from_file = conditioner(variant(toy, nested("observed.maturity", {"file": "mo.dat"}))).data.constants[
        "yearly.maturity"
    ]
    np.testing.assert_array_equal(from_file, listed)


@pytest.mark.parametrize(
    ("stock", "message"),
    [
        (nested("observed.maturity", [0, 20, 60, 100, 100, 100, 100]), "maturity is over 1 at age 2"),
        (nested("observed.maturity", [0, 1]), "2 values for 7 ages"),
        ({"ages": [1, 8], **nested("observed.maturity", [1] * 8)}, "year 2001, age 8.*there is no value"),
        ({"catch": {"file": "series.csv", "column": "trawl"}}, "in 2005, this is not the sum of the fleets' catches"),
        (nested("surveys.count.selectivity", {"by": "length", "minimum": 20}), "goes by length"),
    ],
)
def test_mistakes_are_refused(toy, stock, message):
    write_aged_stock(toy.folder, 2)
    with pytest.raises(mse.InputError, match=message):
        conditioner(variant(toy, stock))


@pytest.mark.slow
def test_reweighting_finds_that_a_sample_size_is_overstated(toy):
    """Both fleets' samples have 25 fish, where the model file says 200."""
    write_aged_stock(toy.folder, 3, sample=25)
    fleets = line_ages(reweight="francis") | nested("trawl.stocks.cod.ages.likelihood", "dirichlet_multinomial")
    assessment = conditioner(variant(toy, fleets=fleets)).assess(0)
    assert 0.5 < assessment.diagnostics["Francis's factor: ages of fleet line"] * 8 < 2.5
    assert 0.5 < assessment.quantities["fleets.trawl.ages.effective_share"][0] * 8 < 2


@pytest.mark.slow
def test_intervals_cover_at_about_their_stated_rate(toy):
    covered = []
    sds = []
    for seed in range(30):
        truth = write_aged_stock(toy.folder, seed)
        path = variant(toy, nested("recruitment.sd", {"start": 0.6}), conditioning={"method": "laplace", "draws": 400})
        assessment = conditioner(path).assess(0)
        low, high = np.quantile(assessment.series["Spawning biomass"], [0.05, 0.95], axis=0)
        covered.append((low < truth["ssb"]) & (truth["ssb"] < high))
        sds.append(assessment.quantities["recruitment.sd"][0])
    print(np.mean(covered), np.mean(sds))
    assert 0.8 < np.mean(covered) < 0.97
    assert np.mean(sds) == pytest.approx(0.4, rel=0.12)
