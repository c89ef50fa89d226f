"""How the package's kernels are compiled."""

from numba import njit

# Sums may be reordered for vector instructions. The order does not depend on the replicate or on the size of a block.
compiled = njit(cache=True, fastmath={"reassoc", "contract"}, error_model="numpy", nogil=True)
# For loops across replicates, where vector and scalar code must round alike.
compiled_exactly = njit(cache=True, error_model="numpy", nogil=True)
