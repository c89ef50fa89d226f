import numpy as np
import pandas as pd
import pytest
from scipy import integrate, optimize, stats
from toy import conditioner, nested, project

import mse
from mse.base.arrays import NUMPY
from mse.conditioning.production.demography import euler_lotka
from mse.conditioning.production.model import Production
from mse.conditioning.production.space import vectors_at
from mse.management import estimator
from mse.population.biomass import ProductionDynamics

STOCK = {
    "kind": "production",
    "catch": {"file": "data.csv", "column": "catch"},
    "r": {"lognormal": [0.3, 0.4]},
    "k": {"lognormal": [1000, 0.4]},
    "process_sd": 0.05,
    "surveys": {
        "trawl": {"index": {"file": "data.csv", "column": "trawl"}, "sd": 0.15, "catchability": {"lognormal": [0.5, 1]}}
    },
}
SAMPLING = {"chains": 2, "warmup": 400, "samples": 1500}


def simulate(rng, r=0.35, k=900, q=0.6, years=25, noise=1.0):
    biomass, rows = k, []
    for rate in np.interp(range(years), [0, 0.55 * years, years], [0.05, 0.35, 0.05]):
        rows.append((rate * biomass, q * biomass * rng.lognormal(0, 0.15 * noise), biomass))
        biomass = (biomass + r * biomass * (1 - biomass / k) - rate * biomass) * rng.lognormal(
            -0.00125 * noise, 0.05 * noise
        )
    return pd.DataFrame(rows, pd.Index(range(1986, 1986 + years), name="year"), ["catch", "trawl", "biomass"])


@pytest.fixture
def stock(toy):
    """Writes the data and a model, and gives a function that writes a variant of it."""
    toy.truth = simulate(np.random.default_rng(1))
    toy.truth[["catch", "trawl"]].to_csv(toy.folder / "data.csv")
    toy.write("fit.toml", {"stocks": {"cod": STOCK}, "conditioning": SAMPLING})
    return lambda name="om", model=None, **changes: toy.write(
        f"{name}.toml", {"extends": "fit", "every_stock": changes, **(model or {})}
    )


def study(toy, **changes):
    return toy.write("study.toml", {"extends": "base-study", "procedures": ["index-slope"], **changes})


def test_simulated_truth_is_recovered_and_reported(toy, stock, cli):
    status, printed, _ = cli("condition", stock(), "--out", toy.folder / "out", "--retrospective", 1)
    table = pd.read_csv(toy.folder / "out" / "estimates.csv", index_col="quantity")
    assert status == 0 and "R-hat" in printed and "Caution" not in printed
    for name, value in {
        "r": 0.35,
        "k": 900,
        "q_trawl": 0.6,
        "msy": 78.75,
        "biomass": toy.truth["biomass"].iloc[-1],
    }.items():
        assert abs(table["estimate"][name] - value) < 2.5 * table["sd"][name] < 0.7 * value
    figures = {path.stem for path in (toy.folder / "out" / "figures").glob("*.png")}
    assert figures == {
        f"cod-{name}" for name in ("history", "indices", "priors", "process_errors", "kobe", "retrospective")
    }


def test_the_marginal_likelihood_equals_plain_integration_over_the_priors(toy, stock):
    """The plain estimate simulates from the priors, so it shares neither density nor sampler with the fit."""
    rng, count, data = np.random.default_rng(2), 2_000_000, toy.truth
    expected = []
    for median in (0.3, 0.15):
        r, k, q = (rng.lognormal(np.log(m), sd, count) for m, sd in ((median, 0.4), (1000, 0.4), (0.5, 1)))
        biomass, logs = k, 0
        for catch, index in zip(data["catch"], data["trawl"], strict=True):
            logs = logs - (np.log(index / q / biomass) / 0.15) ** 2 / 2 - np.log(0.15 * np.sqrt(2 * np.pi))
            biomass = np.maximum(biomass + r * biomass * (1 - biomass / k) - catch, 1e-9) * rng.lognormal(
                -0.00125, 0.05, count
            )
        expected.append(np.log(np.exp(logs).mean()))
    table = mse.compare(stock(), stock("low", r={"lognormal": [0.15, 0.4]}))
    np.testing.assert_allclose(table["log_marginal_likelihood"], expected, atol=0.2)
    assert table["bayes_factor"][1] == pytest.approx(np.exp(expected[1] - expected[0]), rel=0.25)
    assert 0 < table["mc_error"][1] < 0.1 * table["bayes_factor"][1]


@pytest.mark.parametrize("changes", [{}, {"shape": 1}, {"shape": 0.6}, {"shape": 3, "max_depletion": 1.2}])
def test_the_samplers_space_has_the_right_jacobian_and_loses_no_viable_biomass(stock, changes):
    import jax

    from mse.conditioning.jax_backend import JAX

    problem, rng = conditioner(stock(**changes)).problem, np.random.default_rng(3)
    shape, data, free = problem.shape, problem.data, problem.parameters.free
    y = rng.normal(0, 0.5, len(free))
    jacobian = jax.jit(jax.jacfwd(lambda y: vectors_at(JAX, shape, data, y)[0][free]))(y)
    assert vectors_at(NUMPY, shape, data, y)[1] == pytest.approx(np.linalg.slogdet(jacobian)[1])

    y[-24:] = -50  # as low as the space goes
    lowest = Production(NUMPY, shape, data, vectors_at(NUMPY, shape, data, y)[0])
    left = ((lowest.depletion + lowest.growth) * lowest.p["k"] / data.killed)[1:-1]
    assert left.max() <= 1 + 1e-9 and lowest.depletion[-1] < 1e-9
    assert left.min() > 0.9 or changes["shape"] < 1  # under 1, the floor is safe but loose


@pytest.mark.parametrize(("mass", "restarted", "modes"), [(1e-4, 1, {0}), (0.2, 0, {0, 30})])
def test_only_a_chain_in_a_negligible_mode_is_restarted(stock, monkeypatch, mass, restarted, modes):
    """The density is two normals far apart, and the stand-in sampler stays in the one where it starts."""
    from mse.conditioning.production import fit

    def potential(backend, shape, data, y):
        return -np.logaddexp(-np.sum(y**2, axis=-1) / 2, np.log(mass) - np.sum((y - 30) ** 2, axis=-1) / 2)

    rng, cod = np.random.default_rng(4), conditioner(stock())
    monkeypatch.setattr(fit, "potential", potential)
    monkeypatch.setattr(fit, "_starts", lambda *_: np.array([[0, 0], [30, 30]]))
    monkeypatch.setattr(
        fit.nuts, "sample", lambda *given, **_: (30 * (given[3][:, None] > 15) + rng.normal(size=(2, 500, 2)), {})
    )
    chains, met = fit.sample_chains(cod.problem, cod.problem.data, cod.setting, rng)
    assert met["trapped chains restarted"] == restarted and set(chains.mean(axis=(1, 2)).round()) == modes


def test_bridge_sampling_and_its_error_on_a_known_integral():
    from mse.conditioning.production.evidence import log_evidence

    scores = []
    for seed in range(60):
        rng = np.random.default_rng(seed)
        chains = np.log(rng.gamma(2, size=(2, 1000, 5)))  # exp(2y - exp(y)) integrates to 1! = 1
        estimate, error = log_evidence(lambda y: 3 + np.sum(2 * y - np.exp(y), axis=1), chains, rng)
        scores.append((estimate - 3) / error)
    assert abs(np.mean(scores)) < 0.4 and 0.7 < np.std(scores) < 1.3


@pytest.mark.parametrize("prior", [{"loguniform": [0.3, 0.62]}, {"lognormal": [0.4, 0.3], "upper": 0.65}])
def test_catchability_is_integrated_out_exactly(toy, stock, prior):
    def likelihood(catchability):
        problem = conditioner(stock(**nested("surveys.trawl.catchability", catchability))).problem
        vector = problem.data.priors.initial.copy()
        vector[0], vector[-24:] = 900, toy.truth["biomass"][1:] / 900
        return Production(NUMPY, problem.shape, problem.data, vector).log_likelihood()

    density = stats.loguniform(0.3, 0.62).pdf if "loguniform" in prior else stats.lognorm(0.3, scale=0.4).pdf
    low, high = prior.get("loguniform", (1e-3, 0.65))
    qs, ours = np.linspace(max(low, 0.45), high, 41), likelihood(prior)
    total = integrate.simpson([np.exp(likelihood(float(q)) - ours) * density(q) for q in qs], x=qs)
    assert total / integrate.quad(density, low, high)[0] == pytest.approx(1, rel=1e-3)


def test_reweighting_finds_the_sd_of_the_residuals(stock):
    table = mse.condition(stock(reweight=True, surveys={"trawl": {"sd": 0.6}})).set_index("quantity")
    assert 0.1 < table["estimate"]["sd_trawl"] < 0.19


def test_poor_mixing_is_flagged_wherever_results_appear(toy, stock, cli):
    stock(model={"conditioning": {"warmup": 20, "samples": 20}})
    _, printed, _ = cli("run", study(toy), "--out", toy.folder / "out", "--workers", 1)
    texts = [
        (toy.folder / "out" / name).read_text(encoding="utf-8")
        for name in ("report.html", "ranking.csv", "caveats.txt")
    ]
    assert all("mixed poorly" in text for text in (printed, *texts, repr(mse.Results(toy.folder / "out"))))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"r": {"lognormal": [-1, 1]}}, r"every_stock\.r.*impossible"),
        ({"k": {"uniform": [900, 100]}}, r"every_stock\.k.*empty"),
        ({"k": {"uniform": [-5, 100]}}, r"every_stock\.k.*impossible"),
        ({"k": {"start": 100}}, r"every_stock\.k.*nothing determines"),
        ({"msy": 5}, "one of `r`, `msy`"),
        ({"shap": 2}, "Did you mean 'shape'"),
    ],
)
def test_impossible_settings_are_named(stock, changes, message):
    with pytest.raises(mse.InputError, match=message):
        mse.condition(stock(**changes))


def test_a_metric_that_needs_lengths_is_refused_before_the_run(toy, stock):
    stock()
    with pytest.raises(mse.InputError, match=r"metrics\.few.*needs lengths"):
        mse.run(study(toy, metrics={"few": {"function": "years_with_few", "size": "small", "share": 0.1}}))


@pytest.mark.parametrize(("shape", "share"), [(2, 0.5), (1, np.exp(-1)), (3, 3**-0.5)])
def test_fishing_at_the_msy_rate_reaches_the_analytic_msy(shape, share):
    dynamics = ProductionDynamics(*(np.array([value]) for value in (900.0, 0.4, 1000.0, shape)), 0.95)
    state = dynamics.first_state()
    for _ in range(300):
        state = dynamics.step(state, dynamics.msy().rate, 1)
    assert state[0] == pytest.approx(1000 * share, rel=1e-6) == dynamics.msy().biomass


def test_euler_lotka_with_one_breeding_age():
    assert euler_lotka(np.array([[0, 0, 5.0], [0.5, 0, 0]])) == pytest.approx([np.log(5) / 3, np.log(0.5)])


def test_the_estimator_finds_the_mode_that_scipy_finds():
    data = simulate(np.random.default_rng(3), years=40)
    catch, logs, settings = (
        data["catch"].to_numpy()[:-1].copy(),
        np.log(data["trawl"].to_numpy()),
        np.array([1, 0.1, 0.05, 0.15]),
    )
    centre, precision = np.log([0.2, 2000, 0.3]), np.array([1, 1, 1e-4])

    def objective(theta):
        return (
            estimator.run_filter(theta, catch, logs, settings, *np.empty((2, 40)))[0]
            + precision @ (theta - centre) ** 2 / 2
        )

    theta = centre.copy()
    depletion = estimator.fit_one(theta, centre, precision, catch, logs, settings)
    np.testing.assert_allclose(theta, optimize.minimize(objective, centre, method="Nelder-Mead").x, atol=0.01)
    np.testing.assert_allclose(np.exp(theta), [0.35, 900, 0.6], rtol=0.3)
    assert depletion == pytest.approx(data["biomass"].iloc[-1] / 900, abs=0.12)


def test_the_model_based_procedure_holds_the_stock_near_its_target(toy, stock):
    stock()
    run = project(mse.load(study(toy, procedures=["model-based"], years=40)), range(100)).trajectories()
    assert run.triggered["failed_fit"].mean() < 0.01
    assert np.median(run.harvest_rate[20:] / run.u_msy[20:]) == pytest.approx(0.75, abs=0.1)


@pytest.mark.parametrize(("fallback", "limit"), [("hold", 250), ("close", 0)])
def test_failed_fits_are_counted_and_fall_back(toy, fallback, limit):
    toy.write("data.csv", "year,catch,trawl\n2009,125,\n2010,125,3000\n")
    results = toy.run(procedure={"rule": {"function": "production_model", "fallback": fallback}})
    assert results.triggers().query("check == 'failed_fit'")["chance"].tolist()[:2] == [1, 1]
    assert results.quantiles().query("variable == 'catch_limit'")["median"].tolist()[:2] == [limit, limit]


@pytest.mark.slow
def test_intervals_cover_truths_drawn_from_the_priors(toy, stock):
    covered = []
    for seed in range(60):
        rng = np.random.default_rng(seed)
        truth = {
            "r": rng.lognormal(np.log(0.3), 0.4),
            "k": rng.lognormal(np.log(1000), 0.4),
            "q": rng.lognormal(np.log(0.5), 1),
        }
        simulate(rng, **truth)[["catch", "trawl"]].to_csv(toy.folder / "data.csv")
        table = mse.condition(stock()).set_index("quantity").loc[["r", "k", "q_trawl"]]
        covered.append((table["q05"] < list(truth.values())) & (table["q95"] > list(truth.values())))
    print(np.mean(covered, axis=0))
    assert (np.mean(covered, axis=0) >= 0.8).all()
