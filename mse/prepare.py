"""Tools that prepare data, after McAllister and others (2021). Each takes pandas tables, and its help has an example."""

from mse.authoring.cohorts import remove_cohort, strong_cohort_prior
from mse.authoring.periods import selectivity_blocks
from mse.authoring.splitting import split_by_depth, split_by_length, split_by_survey

__all__ = [
    "remove_cohort",
    "selectivity_blocks",
    "split_by_depth",
    "split_by_length",
    "split_by_survey",
    "strong_cohort_prior",
]
