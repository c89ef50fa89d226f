"""A study's answer in plain sentences. Each function answers one of a reader's questions."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence

from mse.analysis.closure import closure_standing, few_pass
from mse.analysis.comparison import TIE
from mse.analysis.criteria import TOLERANCE
from mse.analysis.pooling import POOLED
from mse.analysis.ranking import Standing, Test
from mse.report.study.breakdown import Breakdown, hardest_test
from mse.report.words import counted, listed

_SLIGHT_GAIN = 1.05  # a catch within this multiple of another is not worth a sentence


def headline(study: Breakdown) -> str:
    """Which procedures pass?"""
    total = len(study.standings)
    passing = len(study.passing)
    if not total:
        return "Every procedure failed to run, so there is no ranking."
    best = study.words.procedure(study.standings[0].procedure)
    if not study.criteria.objectives:
        return f"The study sets no objectives, so nothing passes or fails. {_best_score(study, study.standings)}."
    if total == 1:
        return f"The one procedure, {best}, {'meets' if passing else 'does not meet'} every objective."
    if passing == 0:
        return f"None of the {total:,} procedures meets every objective. {_closest(study)}."
    if passing == 1:
        return f"One of the {total:,} procedures meets every objective: {best}."
    how_many = f"All {total:,}" if passing == total else f"{passing:,} of the {total:,}"
    return f"{how_many} procedures meet every objective, and {_best_score(study, study.passing)}."


def price_of_passing(study: Breakdown) -> list[str]:
    """What does the leader give up?"""
    if not (study.standings and study.gains and study.is_catch(catch := study.gains[0])):
        return []
    values = [value or 0 for value in catch["values"]]
    shown = catch["shown"]
    most = max(range(len(values)), key=values.__getitem__)
    if values[most] <= _SLIGHT_GAIN * values[0]:
        return []
    rival = study.standings[most]
    verdict = "also passes" if rival.passes else "does not pass"
    units = study.file.about["units"]["biomass"]
    label = catch["label"].removesuffix(f" ({units})")
    starts_with_acronym = label[:2].isupper()
    own = f"Its {label if starts_with_acronym else label[0].lower() + label[1:]} is {shown[0]} {units}."
    other = f"The most is {shown[most]} {units}, from {study.words.procedure(rival.procedure)}"
    return [own, f"{other}, which {verdict}." if study.criteria.objectives else f"{other}."]


def what_decided(study: Breakdown) -> list[str]:
    """Which stock, model and objective made procedures fail?"""
    if not study.failing:
        weighted = [f"“{study.words.metric(name)}”" for name in study.criteria.weights]
        if not weighted:
            return []
        return [f"No procedure fails, so the order comes from the score, which weighs {listed(weighted)}."]
    sentences = _deciding_stock(study)
    missed = Counter(test.objective for standing in study.failing for test in standing.tests if not test.passes)
    objective, count = missed.most_common(1)[0]
    label = study.words.metric(study.criteria.objectives[objective].metric)
    sentences.append(f"The objective missed most often, by {counted(count, 'procedure')}, is “{label}”.")
    model, count = Counter(hardest_test(standing).model for standing in study.failing).most_common(1)[0]
    if len(study.criteria.models) > 1 and model != POOLED:
        if len(study.failing) == 1:
            whose = "The one that fails has its"
        elif count == len(study.failing):
            whose = "Each that fails has its"
        else:
            whose = f"{count:,} of those that fail {_have(count)}"
        sentences.append(f"{whose} worst miss in the model {study.words.model_in_full(model)}.")
    return sentences


def without_fishing(study: Breakdown) -> list[str]:
    """If few procedures pass, could any? Closing the fishery shows what the stock itself allows."""
    if not few_pass(study.findings):
        return []
    closure = closure_standing(study.findings)
    if closure is None:
        return ["These results do not say whether closing the fishery would pass."]
    if closure.passes:
        return ["Closing the fishery would pass."]
    return ["Even with no fishing at all, an objective is missed.", study.words.finding(hardest_test(closure))]


def how_sure(study: Breakdown, first_shares: Mapping[str, float]) -> list[str]:
    """Would other simulated futures give another answer?"""
    replicates = study.file.replicates
    if replicates == 1:
        return ["Only one future was simulated, so chance may have decided everything."]
    sentences = []
    doubtful = [standing for standing in study.standings if standing.doubtful]
    if doubtful:
        verdicts = "The verdict on {} is" if len(doubtful) == 1 else "The verdicts on {} are"
        sentences.append(f"{verdicts.format(_names(study, doubtful))} too close to call with {replicates:,} futures.")
        needed = [test.replicates_to_settle(replicates) for test in doubtful[0].doubtful]
        if len(doubtful) == 1 and None not in needed:
            sentences.append(f"About {max(filter(None, needed)):,} would settle it.")
    elif study.criteria.objectives:
        sentences.append(f"With {replicates:,} simulated futures, no verdict is close enough to be down to chance.")
    if len(study.standings) > 1:
        best = study.standings[0].procedure
        label = study.words.procedure(best)
        sentences.append(f"When the futures are resampled, {label} comes first {first_shares[best]:.0%} of the time.")
    return [*sentences, "None of this says whether the models are right."]


def what_would_change(study: Breakdown) -> list[str]:
    """How far would a threshold have to move, or which model would have to go?"""
    sentences = []
    if study.passing and study.criteria.objectives:
        best = study.passing[0]
        sentences.append(_margin(study, best))
    if study.failing:
        closest = study.failing[0]
        misses = [test for test in closest.tests if not test.passes]
        label = study.words.procedure(closest.procedure)
        others = f", with {counted(len(misses) - 1, 'other objective')} eased too" if len(misses) > 1 else ""
        sentences.append(f"{label} would pass if {_moved(study, hardest_test(closest), is_stricter=False)}{others}.")
    return [*sentences, *_without_a_model(study)]


def under_stress(study: Breakdown) -> list[str]:
    """How does the leader fare in the models that do not decide?"""
    if not study.stress_models:
        return []
    best = study.standings[0].procedure
    label = study.words.procedure(best)
    sentences = []
    if study.criteria.objectives:
        missed = sum(not study.by_model[model][0].passes for model in study.stress_models)
        if len(study.stress_models) == 1:
            outcome = "misses an objective" if missed else "meets every objective"
            sentences.append(f"{label} {outcome} in the one stress test, which does not count in the verdict.")
        else:
            outcome = f"misses an objective in {missed} of the" if missed else "meets every objective in all"
            sentences.append(
                f"{label} {outcome} {len(study.stress_models)} stress tests, which do not count in the verdict."
            )
    under_limit = {model: study.mostly_under_limit(best, model) for model in study.stress_models}
    for stock in study.file.stocks:
        if models := [study.words.model_in_full(model) for model, stocks in under_limit.items() if stock in stocks]:
            where = listed(models, 2) if len(models) <= 2 else f"{len(models)} of them, such as {models[0]}"
            sentences.append(
                f"It leaves {study.words.stock(stock)} under its limit reference point in most years in {where}."
            )
    return sentences


def _closest(study: Breakdown) -> str:
    first = study.failing[0]
    equals = [standing for standing in study.failing if abs(standing.shortfall - first.shortfall) <= TOLERANCE]
    if len(equals) == 1:
        return f"The closest is {study.words.procedure(first.procedure)}"
    if len(equals) == len(study.failing):
        return f"All miss by the same amount, and {_best_score(study, equals)}"
    return f"The closest {len(equals):,} miss by the same amount, and among them {_best_score(study, equals)}"


def _best_score(study: Breakdown, standings: Sequence[Standing]) -> str:
    """Of these, which are in order."""
    first, *others = standings
    label = study.words.procedure(first.procedure)
    tied = sum(abs(other.score - first.score) < TIE for other in others)
    return f"{label} shares the best score with {counted(tied, 'other')}" if tied else f"{label} has the best score"


def _deciding_stock(study: Breakdown) -> list[str]:
    if len(study.file.stocks) == 1:
        return []
    sunk = {stock: sum(not standing.passes for standing in standings) for stock, standings in study.by_stock.items()}
    worst, *others = sorted(sunk, key=lambda stock: -sunk[stock])
    total = len(study.failing)
    if not sunk[worst]:
        return []
    if total == 1:
        return [
            f"The procedure that fails does so for {listed([study.words.stock(name) for name in sunk if sunk[name]])}."
        ]
    how_many = f"all {total:,}" if sunk[worst] == total else f"{sunk[worst]:,} of the {total:,}"
    sentence = f"One stock, {study.words.stock_in_full(worst)}, is enough to sink {how_many} procedures that fail"
    also = [f"{study.words.stock(stock)} would sink {sunk[stock]:,}" for stock in others if sunk[stock]]
    return [f"{sentence}, while {listed(also)}." if also else f"{sentence}."]


def _margin(study: Breakdown, standing: Standing) -> str:
    label = study.words.procedure(standing.procedure)
    movable = [test for test in standing.tests if study.words.tested_value(test) not in ("0%", "100%")]
    if not movable:
        return f"{label} meets every objective in full, so stricter thresholds would hardly touch it."
    narrowest = max(movable, key=lambda test: test.shortfall)
    return f"{label} would fail if {_moved(study, narrowest, is_stricter=True)}."


def _without_a_model(study: Breakdown) -> list[str]:
    if len(study.criteria.models) == 1 or study.has_pooled:
        return []
    lone_obstacles: Counter[str] = Counter()
    for place in range(len(study.standings)):
        obstacles = [model for model in study.criteria.models if not study.by_model[model][place].passes]
        if len(obstacles) == 1:
            lone_obstacles[obstacles[0]] += 1
    if not lone_obstacles:
        return ["Dropping any one core model would change no verdict."] if study.failing else []
    model, count = lone_obstacles.most_common(1)[0]
    return [f"Without the model {study.words.model_in_full(model)}, {count:,} more would pass."]


def _moved(study: Breakdown, test: Test, is_stricter: bool) -> str:
    """Such as "“Mean catch” had to be over 12 instead of 10"."""
    is_floor = study.criteria.objectives[test.objective].is_floor
    value = study.words.tested_value(test)
    threshold = study.words.threshold(test.metric, test.threshold)
    if value == threshold:
        return f"the objective of {threshold} for “{study.words.metric(test.metric)}” were any stricter"
    if is_stricter:
        demand = f"had to be {'over' if is_floor else 'under'} {value}"
    else:
        demand = f"only had to reach {value}" if is_floor else f"could be as high as {value}"
    return f"“{study.words.metric(test.metric)}” {demand} instead of {threshold}"


def _names(study: Breakdown, standings: Sequence[Standing]) -> str:
    labels = [study.words.procedure(standing.procedure) for standing in standings]
    return listed(labels, 4 if max(map(len, labels)) < 20 else 2)


def _have(count: int) -> str:
    return "has its" if count == 1 else "have their"
