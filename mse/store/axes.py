"""What is the same in every `results.h5`: the format's name, and some labels of its axes."""

import numpy as np

FORMAT, FORMAT_VERSION = "fishmse results", 2

ALL = "all"  # in place of a stock: the whole fishery
ANY_CHECK = "any"  # in place of a check: any of them

# Multiples of an index's historical mean, at which the shape of each rule is stored.
RATIOS = np.concatenate([np.arange(1, 41) / 20, np.arange(9, 41) / 4, np.arange(11, 31)])
