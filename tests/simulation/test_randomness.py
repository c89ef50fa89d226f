import itertools

import numpy as np
import pytest
from toy import assert_same_results

from mse.simulation.deviations import BlockRules, Lognormal, choose_years
from mse.simulation.streams import Streams
from mse.store import parts

UNCERTAIN = {"mortality": {"uniform": [0.15, 0.25]}, "growth": {"linf": {"normal": [60, 2]}}}


def test_neighbouring_seeds_streams_and_replicates_share_no_number():
    numbers = [Streams(seed, range(200)).uniform(20, name) for seed in (1, 2) for name in "ab"]
    assert len(np.unique(numbers)) == np.size(numbers)


def test_a_number_depends_on_neither_the_block_nor_the_horizon():
    whole = Streams(5, range(50)).normal(30, "x")
    np.testing.assert_array_equal(Streams(5, range(13, 20)).normal(11, "x"), whole[:11, 13:20])


@pytest.mark.parametrize("equation", ["start", "baranov"])
def test_a_replicate_alone_equals_that_replicate_in_a_batch(toy, equation):
    stock = {**UNCERTAIN, "catch_equation": equation}
    model = {"conditioning": {"draws": 5}, "implementation": {"sd": 0.1}}
    batch, alone = (toy.simulate(stock=stock, model=model, replicates=r) for r in (range(7), range(4, 5)))
    assert len(np.unique(batch.points["b0"][0])) > 2
    for name in ("spawning_biomass", "catch", "u_msy", "catch_limit"):
        np.testing.assert_allclose(getattr(alone, name)[..., 0], getattr(batch, name)[..., 4], rtol=1e-12)


def test_results_are_identical_for_any_workers(toy):
    checks = {"odd": {"function": "ratio", "band": [0.1, 0.9], "response": "hold"}}
    changes = {"stock": UNCERTAIN, "procedure": {"rule": {"slope": [50, 100, 150]}}, "scenario": {"checks": checks}}
    serial, parallel = (toy.run({"workers": workers}, **changes) for workers in (1, 2))
    assert_same_results(serial.path, parallel.path)


def test_results_are_identical_for_any_block_size(toy, monkeypatch):
    """Yearly quantiles come from the first block, so only they may differ."""
    whole = toy.run({"replicates": 23, "trajectories": True}, stock=UNCERTAIN)
    monkeypatch.setattr(parts, "BLOCK", 6)
    pieces = toy.run({"replicates": 23, "trajectories": True}, stock=UNCERTAIN)
    for name in ("metrics", "trajectories", "set_by", "stage_trajectories", "triggered_by", "shortfall_chance"):
        np.testing.assert_array_equal(whole.internal.file.read(name), pieces.internal.file.read(name))


def test_futures_stay_when_procedures_are_added_or_reordered(toy):
    alone = toy.run().replicates("om", "mp")
    among = toy.run(scenario={"procedures": ["index-slope", "mp", "no-fishing"]}).replicates("om", "mp")
    assert alone.equals(among)


def test_errors_stay_when_the_interval_changes(toy):
    def errors(interval):
        projection = toy.project(procedure={"interval": interval})
        return projection.trajectories().index["trawl"] / projection.futures.sums[:-1, :, 2]

    np.testing.assert_allclose(errors(1), errors(3), rtol=1e-12)


@pytest.mark.parametrize("rho", [0, 0.5, 0.9])
def test_lognormal_moments_hold_from_the_first_year(rho):
    sd, count = np.array([[0.6], [0.3]]), 60_000
    generator = Lognormal(("a", "b"), sd, -(sd**2) / 2, np.array([rho, rho * 0.9]), 0.6)
    multipliers = generator.generate(Streams(1, range(count)), 6, np.zeros(count, dtype=int))
    logs = np.log(multipliers)
    np.testing.assert_allclose(multipliers.mean(axis=2), 1, atol=0.012)
    np.testing.assert_allclose(logs.std(axis=2) / sd.T, 1, atol=0.012)
    for t in (0, 4):
        assert np.corrcoef(logs[t, 0], logs[t + 1, 0])[0, 1] == pytest.approx(rho, abs=0.015)
        assert np.corrcoef(logs[t, 0], logs[t, 1])[0, 1] == pytest.approx(0.6, abs=0.015)


def test_block_rules_agree_with_a_plain_reading():
    years = range(1970, 2014)
    strong, exceptional = {1972, 1980, 1981, 2011, 2012, 2013}, {1980, 1981, 2011, 2012, 2013}
    flags = [tuple(year in chosen for year in years) for chosen in (strong, exceptional)]
    rules = BlockRules(5, *flags, 5, 4, 3, 2, 8)

    def acceptable(series):
        runs = itertools.groupby(enumerate(1970 + series), key=lambda pair: pair[1] in strong)
        episodes = [list(run) for is_strong, run in runs if is_strong]
        return (
            sum(map(len, episodes)) <= 4
            and all(len(episode) <= 3 for episode in episodes)
            and sum(any(year in exceptional for _, year in episode) for episode in episodes) <= 2
            and all(later[0][0] - earlier[-1][0] >= 8 for earlier, later in itertools.pairwise(episodes))
        )

    unfiltered = choose_years(BlockRules(5, *flags), Streams(1, range(3000)), 40)
    verdicts = [acceptable(series) for series in unfiltered.T]
    assert 0.1 < np.mean(verdicts) < 0.9
    np.testing.assert_array_equal(rules.accept(unfiltered), verdicts)
    chosen = choose_years(rules, Streams(1, range(300)), 40)
    assert all(acceptable(series) for series in chosen.T)
    assert not np.isin(1970 + chosen[:5], list(strong)).any()
    assert (np.diff(chosen.reshape(8, 5, -1), axis=1) == 1).all()
