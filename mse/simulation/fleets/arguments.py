"""What the fleets' kernel is given, and what it fills in. Tables are laid out as `base/lanes.py` explains."""

from __future__ import annotations

from typing import NamedTuple

from mse.base.arrays import Array

FIRST_QUOTA, LAST_QUOTA, MIXED_QUOTA, GIVEN = range(4)  # what a fleet aims for

# What sets a fleet's effort: a stock's quota, by its position, or one of these, counted on from the number of stocks.
REASONS = ("mixed limit", "given effort", "effort change", "effort ceiling", "highest rate")
MIXED_LIMIT, GIVEN_EFFORT, EFFORT_CHANGE, EFFORT_CEILING, HIGHEST_RATE = range(len(REASONS))


class Fished(NamedTuple):
    """Every stock's classes in a row. A table by fleet has the column `fleet * classes + class`."""

    numbers: Array
    mortality: Array
    rate_weights: Array
    dying: Array  # this and the next four are by fleet: see `population.gear.Take`
    spared: Array
    counted: Array
    landed: Array
    discarded: Array
    discard_survival: Array  # this and the next have the column `fleet * stocks + stock`
    own_rate: Array  # the stock's rate for one unit of the fleet's F
    catches: Array  # [fleet, stock]: whether it does
    first_class: Array  # [stock + 1]
    baranov: Array  # [stock], like the rest
    averaged: Array
    highest_rate: Array


class Orders(NamedTuple):
    """What each fleet is to do this year."""

    aim: Array  # [fleet]
    goal: Array  # [fleet, replicate]: its share of a mixed limit, or its given effort
    quota: Array  # [fleet, stock, replicate], infinite for none. Under a mixed limit it is filled in
    stops_at: Array  # [fleet, stock]
    discards_excess: Array  # [fleet]
    releases: Array  # [fleet, stock]: whether any of its excess lives
    catchability: Array  # [fleet, stock, replicate]
    kill_ratio: Array  # [stock]
    last_effort: Array  # [fleet, replicate]: the last above zero
    max_change: Array  # [fleet]
    max_effort: Array  # [fleet]


class Outcome(NamedTuple):
    """What is filled in. Arrays end with the replicate."""

    effort: Array  # [fleet], like the next
    reason: Array
    counted: Array  # [fleet, stock], like the next two. What counts against the quota, with any excess
    landings: Array
    discards: Array
    rate: Array  # [stock], like the next two
    retained: Array
    killed: Array
    vulnerability: Array  # a table by class: F over the stock's rate


class Work(NamedTuple):
    """Room for one group. Each is [1, column, lane]."""

    wanted: Array  # by fleet, like the next seven
    answer: Array  # the effort that it wants, given `wanted`
    last_answer: Array
    last_gap: Array
    effort: Array  # `wanted`, held to the stocks' highest rates
    reason: Array
    lowest: Array
    highest: Array
    excess: Array  # by fleet and stock, like the next: the share of the catch that is discarded for want of quota
    catch_rate: Array  # what counts against the quota for one unit of effort
    rate: Array  # by stock
    fishing: Array  # by class, like the next
    exposed: Array  # the fish that F acts on: their mean number over the year, or their number at a pulse
