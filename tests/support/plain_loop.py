"""The whole closed loop for one replicate without noise, in scalar Python. It shares no code with the package.

A stock is a dictionary of its stated keys. A procedure is a dictionary in the form of a procedure's file.
"""

import math
from statistics import geometric_mean

AGES = range(1, 9)
FIRST_YEAR, LAST_HISTORICAL_YEAR = 2016, 2025
HIGHEST_RATE = 0.9
PULSE_TIME = {"start": 0.0, "pope": 0.5}


def weight(age):
    return 1e-5 * (70 * (1 - math.exp(-0.3 * age))) ** 3


class Stock:
    """Knife-edge maturity at age 3 and selectivity at age 2, and Beverton-Holt recruits, from an unfished start."""

    def __init__(self, keys):
        self.m = keys["mortality"]
        self.equation = keys["catch_equation"]
        self.kill_ratio = keys["kill_ratio"]
        self.timing = keys["surveys"]["s"]["timing"]
        self.r0 = keys["recruitment"]["r0"]
        self.steepness = keys["recruitment"]["steepness"]
        self.numbers = {age: self.r0 * math.exp(-self.m * (age - 1)) for age in AGES}
        self.numbers[AGES[-1]] /= 1 - math.exp(-self.m)
        self.b0 = self.spawning()

    def spawning(self):
        return sum(n * weight(age) for age, n in self.numbers.items() if age >= 3)

    def killed_at(self, rate):
        growth = 0 if self.equation == "start" else 0.5
        vulnerable = sum(n * weight(age + growth) for age, n in self.numbers.items() if age >= 2)
        if self.equation == "baranov":
            return vulnerable * rate / (rate + self.m) * (1 - math.exp(-rate - self.m))
        return vulnerable * rate * math.exp(-self.m * PULSE_TIME[self.equation])

    def rate_for(self, killed):
        low, high = 0.0, HIGHEST_RATE
        for _ in range(60):
            middle = (low + high) / 2
            low, high = (middle, high) if self.killed_at(middle) < killed else (low, middle)
        return low

    def alive(self, age, rate, elapsed):
        """The share of an age that is alive this far through the year."""
        fishing = rate if age >= 2 else 0.0
        if self.equation == "baranov":
            return math.exp(-(self.m + fishing) * elapsed)
        return math.exp(-self.m * elapsed) * (1 - fishing if elapsed > PULSE_TIME[self.equation] else 1)

    def surveyed(self, rate):
        return sum(
            n * weight(age + self.timing) * self.alive(age, rate, self.timing) for age, n in self.numbers.items()
        )

    def advance(self, rate):
        depletion, h = self.spawning() / self.b0, self.steepness
        survivors = {age: n * self.alive(age, rate, 1) for age, n in self.numbers.items()}
        self.numbers = {age: survivors[age - 1] for age in AGES[1:]}
        self.numbers[AGES[-1]] += survivors[AGES[-1]]
        self.numbers[1] = self.r0 * 4 * h * depletion / (1 - h + (5 * h - 1) * depletion)


class Loop:
    """Limits are lists: one number for a mixed catch, or one for each stock."""

    def __init__(self, stocks, shares, bias, procedure):
        self.stocks = [Stock(keys) for keys in stocks]
        self.shares = shares
        self.bias = bias
        self.procedure = procedure
        self.by_stock = procedure["limits"] == "by_stock"
        self.index = [{} for _ in stocks]
        self.reported = [{} for _ in stocks]
        past = [keys["catch"] for keys in stocks]
        for year in range(FIRST_YEAR, LAST_HISTORICAL_YEAR + 1):
            self.survey_at_start(year)
            self.fish(year, past, reported_share=1)
        self.limits = [self.as_limit(past)]
        self.answers = [self.limits[0]] * (1 + len(procedure["steps"]))

    def run(self, years):
        """Each year's total limit, and each stock's catch and spawning biomass."""
        rows = []
        for year in range(LAST_HISTORICAL_YEAR + 1, LAST_HISTORICAL_YEAR + 1 + years):
            self.survey_at_start(year)
            spawning = [stock.spawning() for stock in self.stocks]
            limit = self.respond(year, self.advise(year))
            self.limits.append(limit)
            catch = self.fish(year, [own * self.bias for own in self.split(limit)], 1 / max(self.bias, 1))
            rows.append([sum(limit), *catch, *spawning])
        return rows

    def survey_at_start(self, year):
        for stock, index in zip(self.stocks, self.index, strict=True):
            if stock.timing == 0:
                index[year] = stock.surveyed(0)

    def fish(self, year, sought, reported_share):
        catches = []
        for stock, wanted, index, reported in zip(self.stocks, sought, self.index, self.reported, strict=True):
            rate = stock.rate_for(wanted * stock.kill_ratio)
            catches.append(stock.killed_at(rate) / stock.kill_ratio)
            reported[year] = catches[-1] * reported_share
            index[year] = stock.surveyed(rate)
            stock.advance(rate)
        return catches

    def as_limit(self, amounts):
        return list(amounts) if self.by_stock else [sum(amounts)]

    def split(self, limit):
        return limit if len(limit) > 1 else [limit[0] * share for share in self.shares]

    def last_open(self):
        if "reopen_at" in self.procedure:
            stated = self.as_limit(self.split([self.procedure["reopen_at"]]))
            return [last or other for last, other in zip(self.limits[-1], stated, strict=True)]
        return [[value for value in series if value > 0][-1] for series in zip(*self.limits, strict=True)]

    def seen(self, series, year):
        return {when: value for when, value in series.items() if when <= year - self.procedure["lag"]}

    def ratio(self, index, year):
        seen = self.seen(index, year)
        history = [value for when, value in seen.items() if when <= LAST_HISTORICAL_YEAR]
        return geometric_mean(list(seen.values())[-3:]) / geometric_mean(history)

    def rule(self, year):
        rule = self.procedure["rule"]
        if rule["function"] == "constant_catch":
            return self.as_limit(rule["catch"].values())
        if rule["function"] == "index_target":
            moves = [max(1 + rule["gain"] * (self.ratio(index, year) / rule["target"] - 1), 0) for index in self.index]
            return self.as_limit([own * move for own, move in zip(self.split(self.last_open()), moves, strict=True)])
        return self.as_limit([list(self.seen(reported, year).values())[-1] for reported in self.reported])

    def with_total(self, limit, total):
        if sum(limit) == 0:
            return self.as_limit(self.split([total]))
        return limit if total == sum(limit) else [own * total / sum(limit) for own in limit]

    def step(self, name, keys, year, limit):
        last = self.limits[-1]
        if not in_force(keys, year):
            return limit
        if name == "fixed":
            catch = dict(enumerate(keys["catches"], keys["start"])).get(year)
            return limit if catch is None else self.as_limit(self.split([catch]))
        if name == "multiplier":
            return [own * keys["factor"] for own in limit]
        if name == "cap":
            return self.with_total(limit, min(sum(limit), keys["maximum"]))
        if name == "floor":
            return self.with_total(limit, max(sum(limit), keys["minimum"]))
        if name == "ramp_cap":
            highest = keys["cap"] + keys["rise"] * (year - keys["start"]) if year >= keys["start"] else math.inf
            return self.with_total(limit, min(sum(limit), highest))
        if name == "absolute_change":
            highest = sum(last) + keys["most"] if sum(last) else max(keys["most"], sum(self.last_open()))
            return self.with_total(limit, min(max(sum(limit), sum(last) - keys["most"]), highest))
        pairs = zip(limit, last, strict=True)
        return [min(max(new, old * (1 - keys["most"])), old * (1 + keys["most"])) if old else new for new, old in pairs]

    def advise(self, year):
        """Between decisions, a step is taken again only if its dates, or a new limit from the stage before, call for it."""
        first = self.procedure.get("first_decision", LAST_HISTORICAL_YEAR + 1)
        decides = year in range(first, 3000, self.procedure["interval"])
        before = self.answers
        answers = [self.rule(year) if decides else before[0]]
        for i, (name, keys) in enumerate(self.procedure["steps"].items()):
            was_in_force = in_force(keys, year - 1) and not ("first_year" in keys and year == LAST_HISTORICAL_YEAR + 1)
            dates_call = in_force(keys, year) != was_in_force or (
                name in ("fixed", "ramp_cap") and in_force(keys, year)
            )
            again = decides or dates_call or answers[i] != before[i]
            answers.append(self.step(name, keys, year, answers[i]) if again else before[i + 1])
        self.answers = answers
        return answers[-1]

    def respond(self, year, advised):
        options = [[] for _ in advised]
        for keys in self.procedure["checks"].values():
            low = [in_force(keys, year) and self.ratio(index, year) < keys["below"] for index in self.index]
            for i, triggered in enumerate(low if self.by_stock else [any(low)]):
                if triggered and keys["response"] != "record":
                    cut = advised[i] * (1 - keys.get("cut", 0))
                    options[i].append({"hold": self.limits[-1][i], "cut": cut, "close": 0.0}[keys["response"]])
        return [min(own, default=limit) for own, limit in zip(options, advised, strict=True)]


def in_force(keys, year):
    return keys.get("first_year", 0) <= year <= keys.get("last_year", 9999)
