"""A study's answer in plain words."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from mse.analysis.ranking import Test
from mse.analysis.results import Results
from mse.report.page import figures
from mse.report.study.figures.measures import core_means, goodness, main_measures, measure_label, ranked


def answer(results: Results, first_share: Mapping[str, float]) -> list[str]:
    """Paragraphs: which procedures pass, how sure that is, and the main trade-off."""
    standings, about = results.internal.ranked, results.internal.file.about
    if not standings:
        return ["Every procedure failed to run, so there is no ranking."]
    passing, best = [s.procedure for s in standings if s.passes], standings[0]
    models = f"{_count(len(results.internal.criteria.models), 'core model')}"
    if all(model["role"] == "stress" for model in about["models"].values()):
        models = "the stress models that were run"
    leader = f"{best.procedure} (“{about['procedures'][best.procedure]['description'].rstrip('.')}”)"
    if not about["objectives"]:
        first = f"With no objectives, procedures are ranked on their scores alone. {leader} ranks first."
    elif len(passing) == 1:
        first = f"Of {_count(len(standings), 'procedure')}, one meets every objective under {models}: {leader}."
    elif passing:
        first = f"{len(passing)} of {len(standings)} procedures meet every objective under {models}"
        first += f": {_listed(passing)}. {leader} ranks first."
    else:
        first = f"No procedure meets every objective under {models}. The nearest is {leader}."
    sure = (
        f"When the futures are resampled, {best.procedure} ranks first {first_share[best.procedure]:.0%} of the time."
    )
    close = [
        s.procedure for s in standings if any(t.close for t in s.tests) and all(t.passes or t.close for t in s.tests)
    ]
    if close:
        sure += f" Passing or failing is within simulation error for {_listed(close)}."
    return [first, sure, *_commonest_miss(results), *_main_trade_off(results)]


def miss(results: Results, test: Test) -> str:
    """What a procedure failed, and by how much."""
    label = measure_label(results, results.internal.file.measures.index((test.metric, test.stock)))
    needed = "at least" if test.value < test.threshold else "at most"
    mean = f" (mean {figures(test.mean)})" if test.statistic == "median" else ""
    return (
        f"{label}: {test.statistic} {test.shown}{mean} under {test.model}, where {needed} {test.threshold:g} is needed."
    )


def _commonest_miss(results: Results) -> list[str]:
    missed = [(t.metric, t.stock) for standing in results.internal.ranked for t in standing.tests if not t.passes]
    if not missed:
        return []
    common = max(missed, key=missed.count)
    label = measure_label(results, results.internal.file.measures.index(common))
    return [f"The objective missed most often, by {_count(missed.count(common), 'procedure')}, is “{label}”."]


def _main_trade_off(results: Results) -> list[str]:
    """Between the first weighted metric and the one that goes most against it."""
    shown, (first, *others) = ranked(results), main_measures(results)
    values = core_means(results)[shown]
    good = values * [goodness(results, c) for c in range(values.shape[1])]
    varied = [c for c in others if np.ptp(good[:, c]) > 0 and np.ptp(good[:, first]) > 0]
    against = {c: np.corrcoef(good[:, first], good[:, c])[0, 1] for c in varied}
    if not against or min(against.values()) >= 0:
        return []
    other = min(against, key=lambda c: against[c])
    ends = [np.lexsort((good[:, b], good[:, a]))[-1] for a, b in ((first, other), (other, first))]
    a, b = (
        f"{results.internal.ranked[i].procedure} gives {figures(float(values[i, first]))} and {figures(float(values[i, other]))}"
        for i in ends
    )
    labels = f"“{measure_label(results, first)}” and “{measure_label(results, other)}”"
    return [f"The main trade-off is between {labels}. At one end, {a}. At the other, {b}."]


def _count(number: int, noun: str) -> str:
    return f"{number} {noun}{'s' * (number != 1)}"


def _listed(names: Sequence[str]) -> str:
    most = 8 if max(map(len, names)) < 25 else 2
    shown = [*names[:most], f"{len(names) - most} more"] if len(names) > most else list(names)
    return " and ".join(filter(None, [", ".join(shown[:-1]), shown[-1]]))
