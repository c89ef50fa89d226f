"""The four ways of drawing from OM1's uncertainty."""

from mse.report.page import figures
from validation.layout import MIXING, fitted, mixing, table


def section():
    rows, fits = [], {method: fitted("redfish/OM1", method=method) for method in ("laplace", "mode", "normal", "nuts")}
    for stock in ("mentella", "fasciatus"):
        for method, fit in fits.items():
            spans = fit.loc[stock].loc[["ssb", "ssb0", "steepness", "msy"], ["median", "q05", "q95"]].map(figures)
            cells = ["{} ({} to {})".format(*span) for span in spans.to_numpy()]
            rows.append([stock, method, *cells, *(mixing(fit, stock) if method == "nuts" else [""] * 3)])
    return f"""
# Units 1 and 2 redfish: draws

OM1 on the stand-in data: medians and 90% intervals by each method, with the worst R-hat and effective sample size (ESS)
over all parameters for NUTS. The published estimates of SSB in 2017 are 400 and 171.5 kt.

{table(["Stock", "Method", "SSB 2017", "SSB0", "Steepness", "MSY", *MIXING], rows)}

The converged chains agree with `laplace` to within 7% on every median. It is taken to first order here, because the cohorts
have an sd of 1. They agree with `mode` on the present biomass, but put SSB0 and MSY about a quarter lower. Many cohorts are known
mostly from their lognormal priors, whose mass lies above their modes, so a smaller R0 gives the same catches. The joint mode,
which the redfish study keeps because its paper used it, is therefore optimistic about long-term yield. The paper's
way (`normal`) drifts far upward, because the history is so sensitive and only the draws that survive are kept.
"""
