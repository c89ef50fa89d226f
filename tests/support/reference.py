"""A plain NumPy statement of the age-structured year, sharing no code with the kernels."""

import numpy as np


def advance(numbers, mortality, vulnerability, rate, recruits, sex_shares, plus_group, baranov=False):
    """Numbers are [replicate, class]."""
    fishing = vulnerability * rate[:, None]
    alive = numbers * (np.exp(-mortality - fishing) if baranov else np.exp(-mortality) * (1 - fishing))
    alive = alive.reshape(len(numbers), len(sex_shares), -1)
    older = np.roll(alive, 1, axis=2)
    older[:, :, -1] += alive[:, :, -1] * plus_group
    older[:, :, 0] = np.outer(recruits, sex_shares)
    return older.reshape(numbers.shape)


def catch(numbers, mortality, vulnerability, weight, rate, baranov):
    fishing = vulnerability * rate[:, None]
    total = mortality + fishing
    return (numbers * weight * (fishing / total * (1 - np.exp(-total)) if baranov else fishing)).sum(axis=1)


def sums(numbers, schedule):
    of_all = [schedule.fecundity, schedule.catch_weight * schedule.vulnerability, *schedule.surveys.values()]
    of_vulnerable = [row * schedule.vulnerability for row in schedule.sizes.swapaxes(0, 1)]
    return np.array([(numbers * weights).sum(axis=1) for weights in of_all + of_vulnerable])
