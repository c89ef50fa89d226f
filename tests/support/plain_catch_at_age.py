"""The catch-at-age model's negative log posterior as its manual states it, for NumPy or JAX, sharing no code with it."""

import numpy as np


def negative_log_posterior(xp, p, data, sd):
    """`p` has log_n [year, age], log_f [year, F group], a log_q [group] for each survey, and mean_recruits.

    `data` has mortality, fished, and a list of sources, the catch first, each a dict for one replicate.
    """

    def normal(residuals, scale):
        return xp.sum((residuals / scale) ** 2) / 2

    catch, *surveys = data["sources"]
    log_n, log_f = p["log_n"], p["log_f"]
    numbers = xp.exp(log_n)
    fishing = xp.exp(log_f[:, catch["groups"]]) * data["fished"]
    z = fishing + data["mortality"]

    alive = numbers * xp.exp(-z)
    older = xp.log(xp.concatenate([alive[:, :-2], alive[:, -2:-1] + alive[:, -1:]], axis=1))
    total = normal(log_n[1:, 1:] - older[:-1], sd.survival_sd) + normal(log_n[0, 1:] - older[0], 1)

    strength = log_n[:, 0] - p["mean_recruits"]
    total += normal(strength[1:] - sd.recruitment_autocorrelation * strength[:-1], sd.recruitment_sd)
    total += normal(strength[0], sd.recruitment_sd)

    steps = xp.diff(log_f, axis=0)
    total += normal(steps, sd.f_sd * np.sqrt(log_f.shape[1])) + normal(xp.diff(steps, axis=1), sd.selectivity_sd)
    total += normal(xp.diff(log_f[0]), 3) + sum(normal(xp.diff(log_q), 3) for log_q in p["log_q"])

    taken = [numbers * (1 - xp.exp(-z)) * fishing / z]
    for survey, log_q in zip(surveys, p["log_q"], strict=True):
        taken.append(numbers * xp.exp(log_q[survey["groups"]] - z * survey["timing"]))
    for source, fish in zip(data["sources"], taken, strict=True):
        values, totals = source["values"], source["totals"]
        expected = fish @ source["reading"]
        aged = ~np.isnan(values).all(axis=1) & (totals != 0)
        if source["is_composition"]:
            shares = expected[aged] / expected[aged].sum(axis=1, keepdims=True)
            total -= xp.sum(source["precision"][aged] * values[aged] * xp.log(shares))
        else:
            known = (values > 0) & aged[:, None]
            total += normal(xp.log(expected[known] / values[known]), source["precision"][known] ** -0.5)
        weighed = (totals > 0) & (source["is_composition"] | ~aged)
        in_weight = xp.sum(fish * source["weight"], axis=1)
        total += normal(xp.log(in_weight[weighed] / totals[weighed]), source["total_sd"])
    return total
