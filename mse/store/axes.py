"""Labels of the axes of `results.h5` that are the same in every study."""

import numpy as np

ALL = "all"  # in place of a stock: the whole fishery

# Multiples of an index's historical mean, at which the shape of each rule is stored.
RATIOS = np.concatenate([np.arange(1, 41) / 20, np.arange(9, 41) / 4, np.arange(11, 31)])
