"""Fleets in plain NumPy, for one replicate, straight from a model file's settings.

Each fleet in turn finds its own effort by bracketing, given the others', until none moves. No stock's highest rate binds.
"""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq

ROUNDS = 500


@dataclass
class PlainStock:
    """Arrays are by age. Recruits enter at age 1."""

    numbers: np.ndarray
    mortality: np.ndarray
    weight: np.ndarray  # in the catch
    fecundity: np.ndarray
    recruits: object  # a function of spawning biomass
    baranov: bool

    def curve(self, spec):
        ages = 1 + np.arange(len(self.numbers))
        return 1 / (1 + np.exp((spec["midpoint"] - ages) / spec["slope"]))

    def exposed(self, fishing):
        total = self.mortality + fishing
        return self.numbers * (1 - np.exp(-total)) / total if self.baranov else self.numbers

    def advance(self, fishing):
        born = self.recruits(self.numbers @ self.fecundity)
        alive = self.numbers * np.exp(-self.mortality) * (np.exp(-fishing) if self.baranov else 1 - fishing)
        self.numbers = np.array([born, *alive[:-2], alive[-2] + alive[-1]])


class PlainYear:
    """`limits` are by stock, or one number for a mixed limit. `last` has each fleet's last effort."""

    def __init__(self, stocks, fleets, limits, last, t):
        self.stocks = stocks
        self.fleets = fleets
        self.limits = limits
        self.last = last
        self.t = t
        self.effort = dict(last)
        self.excess = {(fleet, stock): 0.0 for fleet in fleets for stock in fleets[fleet]["stocks"]}
        for _ in range(ROUNDS):
            before = np.array([*self.effort.values(), *self.excess.values()])
            for fleet in fleets:
                self.effort[fleet] = self.best_effort(fleet)
                self.excess |= {(fleet, stock): self.excess_of(fleet, stock) for stock in fleets[fleet]["stocks"]}
            if np.allclose(before, [*self.effort.values(), *self.excess.values()], rtol=0, atol=1e-12):
                return
        raise AssertionError("the plain efforts did not settle")

    def fates(self, fleet, stock):
        """F at age of the fish that are fit to land, of those landed, and of those that die as discards."""
        use = self.fleets[fleet]["stocks"][stock]
        catchability = use["catchability"] * (1 + use["drift"]) ** (self.t + 1)
        caught = self.effort[fleet] * catchability * self.stocks[stock].curve(use["selectivity"])
        marketable = caught * self.stocks[stock].curve(use["retention"])
        landed = marketable * (1 - self.excess[fleet, stock])
        return marketable, landed, (caught - landed) * (1 - use["discard_survival"])

    def fishing(self, stock):
        return sum(sum(self.fates(fleet, own)[1:]) for fleet, own in self.excess if own == stock)

    def weights(self, fleet, stock):
        own = self.stocks[stock]
        return [fate @ (own.exposed(self.fishing(stock)) * own.weight) for fate in self.fates(fleet, stock)]

    def filled(self, fleet, stock):
        """The share of the fleet's quota that its catch fills."""
        settings = self.fleets[fleet]
        if "fixed_effort" in settings:
            return 0
        if isinstance(self.limits, dict):
            return self.weights(fleet, stock)[0] / (settings["share"] * self.limits[stock])
        return sum(self.weights(fleet, each)[0] for each in settings["stocks"]) / (settings["share"] * self.limits)

    def excess_of(self, fleet, stock):
        filled = self.filled(fleet, stock)
        return 1 - 1 / filled if filled > 1 and self.fleets[fleet]["excess"] == "discarded" else 0.0

    def best_effort(self, fleet):
        settings = self.fleets[fleet]
        if "fixed_effort" in settings:
            return settings["fixed_effort"]

        def overshoot(effort):
            self.effort[fleet] = effort
            filled = {stock: self.filled(fleet, stock) for stock in settings["stocks"]}
            stopping = {"first_quota": max(filled.values()), "last_quota": min(filled.values()), **filled}
            return stopping[settings["stops"]] - 1

        change = settings.get("max_change", np.inf)
        lowest = self.last[fleet] * max(1 - change, 0)
        highest = min(settings["max_effort"], self.last[fleet] * (1 + change))
        if overshoot(highest) <= 0:
            return highest
        return lowest if overshoot(lowest) >= 0 else brentq(overshoot, lowest, highest, xtol=1e-14)


def project(stocks, fleets, limits, years):
    """Effort [year, fleet], landings and discards [year, fleet, stock], and spawning biomass [year, stock]."""
    effort = np.zeros((years, len(fleets)))
    landings, discards = np.zeros((2, years, len(fleets), len(stocks)))
    spawning = np.zeros((years, len(stocks)))
    last = {fleet: settings["effort"] for fleet, settings in fleets.items()}
    for t in range(years):
        year = PlainYear(stocks, fleets, limits, last, t)
        last = year.effort
        effort[t] = list(last.values())
        for fleet, stock in year.excess:
            cell = t, list(fleets).index(fleet), list(stocks).index(stock)
            _, landings[cell], discards[cell] = year.weights(fleet, stock)
        for s, (name, stock) in enumerate(stocks.items()):
            spawning[t, s] = stock.numbers @ stock.fecundity
            stock.advance(year.fishing(name))
    return effort, landings, discards, spawning
