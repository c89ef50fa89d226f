"""McAllister and Duplisea (2011): Tables 9, 15 to 24 and 30."""

import numpy as np

import mse
from mse.conditioning.production.demography import draw_r
from mse.study.entries import load_model
from validation.layout import MIXING, fitted, mixing, pairs, table

STOCKS = ["fasciatus-unit-3", "fasciatus-units-1-2-3lno", "fasciatus-2j3k", "mentella-units-1-2", "mentella-northern"]
POSTERIORS = [  # the 5%, 50% and 95% points of r, K and B2010 / Bmsy
    [(0.062, 0.153, 0.324), (388, 2290, 8450), (1.469, 1.98, 2.33)],
    [(0.055, 0.128, 0.268), (941, 2372, 8662), (0.303, 1.615, 2.248)],
    [(0.045, 0.080, 0.147), (109, 145, 206), (0.042, 0.091, 0.318)],
    [(0.033, 0.069, 0.130), (841, 1168, 1722), (0.023, 0.032, 0.058)],
    [(0.074, 0.120, 0.189), (528, 727, 1106), (0.07, 0.139, 0.291)],
]
R_PRIORS = [
    (0.153, 0.135, 0.525),
    (0.142, 0.126, 0.514),
    (0.136, 0.121, 0.508),
    (0.124, 0.110, 0.509),
    (0.104, 0.094, 0.484),
]
FACTORS = {
    "low-r": (1.2, 1.2, 1.9, 2.0, 0.6),
    "high-r": (1.1, 0.9, 0.5, 0.6, 1.0),
    "low-start": (0.8, 0.8, 0.3, 0.8, 0.8),
    "high-start": (1.4, 1.1, 1.9, 1.3, 1.4),
    "half-catch": (1.1, 1.3, 0.3, 1.0, 1.1),
    "double-catch": (1.0, 0.7, 0.9, 1.1, 1.1),
    "joined-2j3k": (None, None, 1 / 9848, None, 1 / 637),
}
DECISIONS = [  # by catch: the median B / Bmsy and the chance of being over 0.4 Bmsy, at 5, 20 and 60 years
    {
        0: (1.966, 1, 1.968, 1, 1.964, 1),
        2: (1.959, 1, 1.952, 1, 1.946, 1),
        4: (1.951, 0.999, 1.936, 0.999, 1.925, 0.999),
        6: (1.944, 0.999, 1.918, 0.996, 1.905, 0.992),
    },
    {
        0: (1.589, 0.969, 1.809, 0.999, 1.934, 1),
        3: (1.596, 0.968, 1.794, 0.997, 1.914, 1),
        6: (1.591, 0.957, 1.768, 0.996, 1.888, 0.999),
        9: (1.583, 0.947, 1.736, 0.99, 1.864, 0.997),
    },
    {
        0: (0.127, 0.101, 0.338, 0.464, 1.503, 0.954),
        0.025: (0.131, 0.104, 0.337, 0.466, 1.475, 0.945),
        0.05: (0.13, 0.104, 0.326, 0.461, 1.428, 0.931),
        0.075: (0.128, 0.104, 0.311, 0.439, 1.377, 0.915),
    },
    {
        0: (0.042, 0, 0.117, 0.039, 0.98, 0.786),
        1: (0.034, 0, 0.053, 0.013, 0.311, 0.457),
        2: (0.025, 0, 0, 0.003, 0, 0.095),
        3: (0.016, 0, 0, 0, 0, 0.012),
    },
    {
        0: (0.23, 0.123, 0.87, 0.903, 1.877, 1),
        1: (0.226, 0.124, 0.798, 0.835, 1.842, 0.999),
        2: (0.211, 0.106, 0.683, 0.738, 1.788, 0.981),
        3: (0.193, 0.088, 0.557, 0.634, 1.731, 0.899),
    },
]


def posterior_row(name, published):
    fit, stock = fitted(f"redfish-2011/{name}"), name.split("-")[0]
    medians = fit.loc[stock]["median"][["r", "k", "b_over_bmsy"]]
    cells = [
        f"{middle:g} ({low:g} to {high:g}) / {ours:.{3 + (ours > 999)}g}{'' if low <= ours <= high else ' **outside**'}"
        for (low, middle, high), ours in zip(published, medians, strict=True)
    ]
    return [name, *cells, *mixing(fit, stock)]


def prior_row(name, published):
    entry = load_model(f"redfish-2011/{name}/demographic-r")[1]
    r = draw_r(entry.spec.stocks[name.split("-")[0]].life_history, np.random.default_rng(1), entry.document.place)
    return [name, *pairs(published, (r.mean(), np.median(r), np.log(r).std()))]


def factor_cell(name, run, published):
    if published is None:
        return ""
    compared = mse.compare(f"redfish-2011/{name}", f"redfish-2011/{name}/{run}")
    poor = " †" * any("mixed poorly" in note for note in compared.attrs["caveats"])
    return f"{published:.2g} / {compared['bayes_factor'][1]:.3g} ± {compared['mc_error'][1]:.1g}{poor}"


def decision_rows(name, published):
    metrics = mse.run(f"redfish-2011/{name}", progress=False).metrics().set_index(["procedure", "metric"])
    for catch, values in published.items():
        own = metrics.loc[f"{name} catch={catch}"]
        ours = [value for h in (5, 20, 60) for value in (own["median"][f"biomass_{h}"], own["mean"][f"above_lrp_{h}"])]
        yield [name, f"{catch:g}", *pairs(values, np.round(ours, 3))]


def section():
    factors = [
        [run, *(factor_cell(n, run, v) for n, v in zip(STOCKS, row, strict=True))] for run, row in FACTORS.items()
    ]
    horizons = [f"{what}, {h} years" for h in (5, 20, 60) for what in ("B / B_MSY", "P(over 0.4 B_MSY)")]
    return f"""
# Five redfish stocks: surplus production

McAllister and Duplisea (2011), Tables 15 to 19: the published median and 90% interval / our median.

{table(["Stock", "r", "K (kt)", "B2010 / B_MSY", *MIXING], map(posterior_row, STOCKS, POSTERIORS))}

Our 2J3K stock is far more depleted. The posterior there is a narrow ridge, which the paper's importance sampler may have
missed. A run with an R-hat of 1.01 or more, or an ESS of 400 or less, mixed poorly, and its results carry a warning. Chains
differ between machines, so a run near those bounds can fall on either side.

## The demographic prior for r (Table 9)

{table(["Stock", "Mean", "Median", "Sd of the log"], map(prior_row, STOCKS, R_PRIORS))}

The paper does not give its equations. Ours solves Euler-Lotka with recruits at age 1 and the stock-recruit curve's slope at
the origin. The reference runs use the published priors.

## Bayes factors against the reference run (Table 30)

Ours are by bridge sampling, with their Monte Carlo errors. † marks a factor where either run mixed poorly.

{table(["Run", *STOCKS], factors)}

Joining the 2J3K periods removes one catchability, whose prior spans 220 in logs. That alone favours the joined model about
a hundredfold in ours. The paper does not say how it counted this, so that row cannot be compared closely. The other
2J3K factors are nearer 1 than the paper's, which may have missed part of that posterior.

## Decision tables (Tables 20 to 24)

{table(["Stock", "Catch (kt)", *horizons], [row for pair in zip(STOCKS, DECISIONS, strict=True) for row in decision_rows(*pair)])}

These differ as the posteriors do: 2J3K starts far lower in ours, and northern mentella higher.
"""
