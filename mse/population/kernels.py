"""The compiled loops over ages.

Arrays are [replicate, class], where the classes are the ages of one sex after another, padded with zeros to a multiple
of `LANES`. A schedule that all replicates share has one row.
"""

from __future__ import annotations

import math

import numpy as np

from mse.base.arrays import TINY, Array
from mse.base.compiling import compiled, compiled_exactly

LANES = 4
OF_ALL, OF_VULNERABLE = 4, 8  # sums taken in one pass: as many as there are vector registers to hold them


@compiled
def advance(
    aged: Array, numbers: Array, survival: Array, vulnerability: Array, rate: Array, recruits: Array, sex_shares: Array,
    ages: int, plus_group: bool, next_vulnerability: Array, of_all: Array, of_vulnerable: Array, rows: Array, sums: Array,
) -> None:  # fmt: skip
    """Age `numbers` by a year, and take the new year's sums. With `ages` 0, only take the sums.

    `of_all` and `of_vulnerable` weigh all fish and vulnerable fish: [pass, replicate or 1, sum, class]. `rows` is
    [pass, sum], and gives each sum's row in `sums`, or -1 for none. `aged` is one row of zeros to work in, which lets
    the fish be aged in place: a block then stays in the processor's cache.
    """
    # Unsigned indices spare the tests for negative ones, which would stop the loops from being vectorised.
    unsigned = np.uint64
    classes, one = unsigned(numbers.shape[1]), unsigned(1)
    for p in range(len(rows)):
        a, b, row = of_all[p], of_vulnerable[p], rows[p]
        for r in range(unsigned(len(numbers))):
            if ages and p == 0:
                s, v, u = r * unsigned(len(survival) > 1), r * unsigned(len(vulnerability) > 1), rate[r]
                for sex in range(len(sex_shares)):
                    first, last = unsigned(sex * ages), unsigned(sex * ages + ages - 1)
                    for c in range(first, last):
                        aged[c + one] = numbers[r, c] * survival[s, c] * (1.0 - vulnerability[v, c] * u)
                    aged[first] = recruits[r] * sex_shares[sex]
                    if plus_group:
                        aged[last] += numbers[r, last] * survival[s, last] * (1.0 - vulnerability[v, last] * u)
            else:
                for c in range(classes):
                    aged[c] = numbers[r, c]
            i, j, v = r * unsigned(len(a) > 1), r * unsigned(len(b) > 1), r * unsigned(len(next_vulnerability) > 1)
            a0 = a1 = a2 = a3 = b0 = b1 = b2 = b3 = b4 = b5 = b6 = b7 = 0.0
            for c in range(classes):
                numbers[r, c] = n = aged[c]
                a0, a1, a2, a3 = a0 + n * a[i, 0, c], a1 + n * a[i, 1, c], a2 + n * a[i, 2, c], a3 + n * a[i, 3, c]
                n *= next_vulnerability[v, c]
                b0, b1, b2, b3 = b0 + n * b[j, 0, c], b1 + n * b[j, 1, c], b2 + n * b[j, 2, c], b3 + n * b[j, 3, c]
                b4, b5, b6, b7 = b4 + n * b[j, 4, c], b5 + n * b[j, 5, c], b6 + n * b[j, 6, c], b7 + n * b[j, 7, c]
            totals = (a0, a1, a2, a3, b0, b1, b2, b3, b4, b5, b6, b7)
            for k in range(OF_ALL + OF_VULNERABLE):
                if row[k] >= 0:
                    sums[unsigned(row[k]), r] = totals[k]


@compiled_exactly
def pulse(wanted: Array, vulnerable: Array, highest: float) -> tuple[Array, Array]:
    """The harvest rate that kills the wanted biomass, up to the highest rate, and the biomass that it kills."""
    rate, killed = np.empty(len(wanted)), np.empty(len(wanted))
    for r in range(len(wanted)):
        killed[r] = min(wanted[r], highest * vulnerable[r])
        rate[r] = killed[r] / (vulnerable[r] + TINY)
    return rate, killed


@compiled
def baranov(
    numbers: Array, mortality: Array, vulnerability: Array, weight: Array, wanted: Array, highest: float, rate: Array,
    killed: Array, survival: Array,
) -> None:  # fmt: skip
    """Fill in the Baranov catch and survival at `rate`, first solving for the rate unless `wanted` is empty.

    Catch is concave in F, so Newton's method, held between 0 and `highest`, converges from any start.
    """
    for r in range(numbers.shape[0]):
        m, v = mortality[min(r, len(mortality) - 1)], vulnerability[min(r, len(vulnerability) - 1)]
        n, w, f = numbers[r], weight[min(r, len(weight) - 1)], rate[r]
        catch = 0.0
        for _ in range(100):
            catch = slope = 0.0
            last_z = alive = dying = -1.0
            for c in range(mortality.shape[1]):
                z = m[c] + v[c] * f
                if z != last_z:  # old ages often share their rates
                    last_z, alive = z, math.exp(-z)
                    dying = (1.0 - alive) / z
                survival[r, c] = alive
                catch += n[c] * w[c] * v[c] * f * dying
                slope += n[c] * w[c] * v[c] * (dying + v[c] * f * (alive - dying) / z)
            if len(wanted) == 0 or abs(catch - wanted[r]) <= 1e-12 * wanted[r]:
                break
            better = min(max(f + (wanted[r] - catch) / slope, 0.0), highest) if slope > 0 else highest
            if better == f:
                break
            f = better
        rate[r], killed[r] = f, catch


@compiled
def per_recruit(
    rate: Array, is_baranov: bool, mortality: Array, natural_survival: Array, vulnerability: Array, fecundity: Array,
    landed_weight: Array, sex_shares: Array, plus_group: bool,
) -> tuple[Array, Array]:  # fmt: skip
    """Equilibrium spawning biomass and retained yield for one recruit, at each draw's rate. Nothing is padded."""
    spawning, landed = np.zeros(len(rate)), np.zeros(len(rate))
    ages = mortality.shape[1] // len(sex_shares)
    for r in range(len(rate)):
        m, s = mortality[min(r, len(mortality) - 1)], natural_survival[min(r, len(mortality) - 1)]
        v, eggs = vulnerability[min(r, len(vulnerability) - 1)], fecundity[min(r, len(fecundity) - 1)]
        w = landed_weight[min(r, len(landed_weight) - 1)]
        total_spawning = total_landed = 0.0
        for sex in range(len(sex_shares)):
            alive = sex_shares[sex]
            for c in range(sex * ages, (sex + 1) * ages):
                caught = v[c] * rate[r]
                survives = s[c] * (1.0 - caught)
                if is_baranov:
                    survives = math.exp(-m[c] - caught)
                    caught *= (1.0 - survives) / (m[c] + caught)
                if plus_group and c == (sex + 1) * ages - 1:
                    alive /= 1.0 - survives
                total_spawning += alive * eggs[c]
                total_landed += alive * caught * w[c]
                alive *= survives
        spawning[r], landed[r] = total_spawning, total_landed
    return spawning, landed
