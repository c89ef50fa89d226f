"""The residuals of age data, by age and by cohort."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes

from mse.conditioning.assessment import AgeFit
from mse.report.style import BLUE, GREY, RED, whole_years

_AREA = 22  # of the bubble of one sd, in square points, where there is room
_ROOMY_YEARS = 30
_LARGEST = 6  # sds, beyond which a bubble grows no more
_USUAL_SDS = 2


def draw_age_residuals(axes: Axes, fit: AgeFit) -> None:
    """Bubbles by year and age, along whose diagonals the cohorts run."""
    years, ages = np.meshgrid(fit.years, fit.ages, indexing="ij")
    seen = ~np.isnan(fit.residuals)
    residuals = fit.residuals[seen]
    area = _AREA * min(1, _ROOMY_YEARS / (np.ptp(years[seen]) + 1))
    sizes = area * np.minimum(np.abs(residuals), _LARGEST)
    axes.scatter(years[seen], ages[seen], sizes, np.where(residuals > 0, BLUE, RED), alpha=0.65, linewidths=0)
    for label, colour in (("+2 sd", BLUE), ("-2 sd", RED)):
        axes.scatter([], [], area * _USUAL_SDS, colour, alpha=0.65, linewidths=0, label=label)
    axes.legend(loc="upper right", ncols=2)
    axes.set(ylabel="Age", ylim=(fit.ages[0] - 0.7, fit.ages[-1] + 0.7 + 0.16 * len(fit.ages)))
    axes.set_yticks(fit.ages[:: len(fit.ages) // 13 + 1])
    whole_years(axes)


def draw_cohort_residuals(axes: Axes, fit: AgeFit) -> None:
    """Each cohort's summed residuals over the root of their number, which has an sd of about 1 or less if the model is right."""
    born = np.subtract.outer(fit.years, fit.ages)
    seen = ~np.isnan(fit.residuals)
    cohorts, positions, counts = np.unique(born[seen], return_inverse=True, return_counts=True)
    scores = np.bincount(positions, fit.residuals[seen]) / np.sqrt(counts)
    axes.bar(cohorts, scores, color=np.where(scores > 0, BLUE, RED))
    for level in (-_USUAL_SDS, _USUAL_SDS):
        axes.axhline(level, color=GREY, linestyle=":", linewidth=0.8)
    axes.set(xlabel="Year of birth", ylabel="Residual (sds)")
    whole_years(axes)
