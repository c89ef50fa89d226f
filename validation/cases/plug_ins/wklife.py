"""What is peculiar to the WKLIFE study: its precautionary buffer, and how it counts a collapse.

The buffer follows the true status, which is seen wrongly with stated chances. Surveys without error carry that status here.
"""

from statistics import NormalDist

import numpy as np

COLLAPSED = 1  # a spawning biomass, where unfished is 1,000
BUFFER = 0.8
PAUSE = 2  # years without a buffer, after the first year with one
SEEN_GOOD_IF_GOOD = 0.9886215
SEEN_GOOD_IF_BAD = 0.5783054


def two_over_three(seen, *, b_msy: float, z_at_f_msy: float):
    """The latest catch × r, and × the buffer where the status is seen as bad. Only the first such year starts a pause."""
    index = seen.index("index")
    earlier = index[-5:-2].mean(axis=0)
    r = np.divide(index[-2:].mean(axis=0), earlier, out=np.ones_like(earlier), where=earlier > 0)

    is_bad = seen_as_bad(seen, b_msy, z_at_f_msy)[seen.years >= seen.last_historical_year - 1]
    years_since_first = len(is_bad) - 1 - np.argmax(is_bad, axis=0)
    is_paused = (years_since_first > 0) & (years_since_first <= PAUSE)
    return seen.catch[-1] * r * np.where(is_bad[-1] & ~is_paused, BUFFER, 1)


def seen_as_bad(seen, b_msy, z_at_f_msy):
    """[year, stock, replicate]. Z is that of the marked age, and the error of its third survey is the luck of each year."""
    marked = seen.index("marked")
    z = 2 * np.log(marked / seen.index("marked_later"))
    is_good = (seen.index("spawning") > b_msy / 2) & (z < z_at_f_msy)
    luck = np.log(seen.index("marked_with_error") / marked)
    quantile = NormalDist().inv_cdf
    return luck > np.where(is_good, quantile(SEEN_GOOD_IF_GOOD), quantile(SEEN_GOOD_IF_BAD))


def share_under(run, *, biomass: float):
    """The share of years with spawning biomass under this. Once it has collapsed, it counts as zero for ever."""
    has_collapsed = np.logical_or.accumulate(run.spawning_biomass < COLLAPSED)
    return (has_collapsed | (run.spawning_biomass < biomass)).mean(axis=0)
