import numpy as np
import pytest
from numba import njit

from mse.base.lanes import LANES, at, in_lanes, in_own_lanes, out_of_lanes, read, surviving, write


@njit
def survivors(numbers, mortality, out):
    for group in range(-(-len(out) // LANES)):
        write(out, group, at(numbers, group, 1) * surviving(read(mortality, group)))


@pytest.mark.parametrize("replicates", [1, 5, LANES, 3 * LANES + 7])
@pytest.mark.parametrize("shared", [False, True])
def test_lanes_equal_numpy_and_stay_inside_their_arrays(replicates, shared):
    rng = np.random.default_rng(replicates)
    numbers = rng.uniform(1, 9, (1 if shared else replicates, 3))
    mortality = np.geomspace(1e-9, 600, replicates)
    room = np.full(replicates + LANES, -1.0)
    survivors(in_lanes(numbers), mortality, room[:replicates])
    np.testing.assert_allclose(room[:replicates], numbers[:, 1] * np.exp(-mortality), rtol=1e-15)
    assert (room[replicates:] == -1).all()


def test_a_table_comes_back_as_it_was_laid_out():
    table = np.random.default_rng(0).random((LANES + 3, 4))
    np.testing.assert_array_equal(out_of_lanes(in_own_lanes(table, len(table)), len(table)), table)
