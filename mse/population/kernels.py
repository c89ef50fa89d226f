"""The compiled loops over ages.

Arrays are [replicate, class], where the classes are the ages of one sex after another, padded with zeros to a multiple
of `LANES`. A schedule that all replicates share has one row.
"""

from __future__ import annotations

import math

import numpy as np
from numba import njit

from mse.population.arrays import Array

LANES = 16
# Sums may be reordered for vector instructions. The order does not depend on the replicate or on the size of a block.
_compiled = njit(cache=True, fastmath={"reassoc", "contract"}, error_model="numpy", nogil=True)


@_compiled
def advance(
    numbers: Array,
    survival: Array,
    vulnerability: Array,
    rate: Array,
    recruits: Array,
    sex_shares: Array,
    ages: int,
    plus_group: bool,
    next_vulnerability: Array,
    weights: Array,
    plan: Array,
    sums: Array,
) -> None:
    """Age every replicate by a year, in place, and take the new year's sums. With `ages` 0, only take the sums.

    `plan` has a row for each sum, in fours: its first row in `weights`, 1 if it has a row for each replicate, its row
    in `sums` (-1 for none), and 1 if it is a sum over vulnerable fish.
    """
    classes = numbers.shape[1]
    work = np.zeros(classes)
    for r in range(numbers.shape[0]):
        n = numbers[r]
        if ages:
            s, v, u = survival[min(r, len(survival) - 1)], vulnerability[min(r, len(vulnerability) - 1)], rate[r]
            for c in range(classes):
                work[c] = n[c] * s[c] * (1.0 - v[c] * u)
            for sex in range(len(sex_shares)):
                first = sex * ages
                older, younger = n[first + 1 : first + ages], work[first : first + ages - 1]
                for a in range(len(older)):
                    older[a] = younger[a]
                n[first] = recruits[r] * sex_shares[sex]
                if plus_group:
                    n[first + ages - 1] += work[first + ages - 1]
        v = next_vulnerability[min(r, len(next_vulnerability) - 1)]
        for c in range(classes):
            work[c] = n[c] * v[c]
        for k in range(0, len(plan), 4):
            x = work if plan[k, 3] else n
            w0, w1 = weights[plan[k, 0] + plan[k, 1] * r], weights[plan[k + 1, 0] + plan[k + 1, 1] * r]
            w2, w3 = weights[plan[k + 2, 0] + plan[k + 2, 1] * r], weights[plan[k + 3, 0] + plan[k + 3, 1] * r]
            s0 = s1 = s2 = s3 = 0.0
            for c in range(classes):
                s0 += x[c] * w0[c]
                s1 += x[c] * w1[c]
                s2 += x[c] * w2[c]
                s3 += x[c] * w3[c]
            for j, total in enumerate((s0, s1, s2, s3)):
                if plan[k + j, 2] >= 0:
                    sums[plan[k + j, 2], r] = total


@_compiled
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


@_compiled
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
