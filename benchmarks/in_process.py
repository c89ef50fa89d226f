"""Timings that need the package's internals."""

import itertools
import runpy
import time
from pathlib import Path

import numpy as np

import mse
from mse.analysis.criteria import Criteria
from mse.analysis.ranking import rank
from mse.analysis.summary import summarise
from mse.analysis.tuning.variants import Variants
from mse.batch.evaluator import Evaluator
from mse.batch.preparing import prepare
from mse.batch.progress import Progress
from mse.batch.workers import Workers
from mse.population.kernels import advance
from mse.simulation.futures import Futures
from mse.simulation.streams import Streams

REFERENCE = runpy.run_path(str(Path(__file__).parent.parent / "tests" / "support" / "reference.py"))
OWN_RULE = """
import numpy as np

def own(seen, *, intercept, slope, threshold, penalty, index):
    excess = seen.recent_mean(index, 3) / seen.reference_mean(index) - threshold
    return np.maximum(intercept + slope * excess - penalty * np.minimum(excess, 0) ** 2, 0)
"""


def least(work, tries):
    times = []
    for _ in range(tries):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def kernels(replicates=1000, years=40):
    """Seconds for a stock, replicate and year of OM1's draws: in the kernel alone, and in plain NumPy."""
    study = mse.load("redfish").select(["OM1"], ["MP1"])
    futures = Futures(prepare(study.internal, Progress())["OM1"].model, Streams(1, range(replicates)), years)
    rate, recruits = np.full(replicates, 0.05), np.full(replicates, 0.4)

    def compiled():
        for s, population in enumerate(futures.populations):
            population.start(futures.sums[0, s], futures.observer.lengths.rows)
            deaths, measures = population.now.deaths, population.now.measures(population.rows)
            for _ in range(years):
                advance(population.numbers, rate, recruits, deaths, population.classes, measures, population.sums)

    def plain():
        for stock in futures.stocks:
            numbers, now = stock.dynamics.numbers, stock.dynamics.schedules[0]
            for _ in range(years):
                numbers = REFERENCE["advance"](numbers, now.mortality, now.vulnerability, rate, recruits, [1], True)
                REFERENCE["sums"](numbers, now)

    work = replicates * years * len(futures.stocks)
    return least(compiled, 100) / work, least(plain, 5) / work


def what_if():
    """Seconds to evaluate one changed procedure under the six core models, when their futures are at hand."""
    scenario = mse.load("redfish").internal
    scenario = scenario.select(list(scenario.core), ["MP14"])
    evaluator = Evaluator(scenario, prepare(scenario, Progress()), Workers(1), keeps_futures=True)
    variants, caps = Variants(scenario, "MP14"), itertools.count(20)

    def changed():
        evaluation = evaluator.evaluate({"changed": variants.build({"steps.cap.maximum": next(caps)}).procedure})
        rank(evaluation, summarise(evaluation), Criteria.of(evaluation))

    return least(changed, 10)


def own_rule(folder):
    """CPU seconds for 20 variants of MP1 under OM1: with a user's copy of its rule, and with the built-in one."""
    (folder / "rule.py").write_text(OWN_RULE, encoding="utf-8")
    settings = {"index": "large_fish", "intercept": 4, "slope": list(range(1, 21)), "threshold": 1.5, "penalty": 1.2}
    studies = []
    for function in (f"{folder / 'rule.py'}:own", "index_ratio"):
        study = mse.load("redfish").with_procedure("grid", extends="MP1", rule={"function": function, **settings})
        studies.append(study.select(["OM1"], [name for name in study.procedures if name.startswith("grid")]))
    rounds = [[least(lambda s=s: mse.run(s, workers=1, progress=False), 1) for s in studies] for _ in range(5)]
    return np.min(rounds, axis=0)
