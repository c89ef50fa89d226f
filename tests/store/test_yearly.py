import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mse.store.yearly import QUANTILES, quantiles, statistics


@pytest.mark.filterwarnings("ignore:All-NaN")
@settings(max_examples=60, deadline=None, derandomize=True)
@given(st.integers(0, 10**6), st.sampled_from([1, 2, 3, 21, 100, 1000]))
def test_selection_and_sorting_equal_numpy(seed, replicates):
    rng = np.random.default_rng(seed)
    normal = rng.normal(size=replicates)
    gaps = np.where(rng.random(replicates) < rng.random(), -np.nan, normal)
    rows = [normal, np.exp(9 * normal), normal.round(), normal.clip(0, 0.5), 0 * normal + 3, gaps, normal * np.nan]
    values = np.array(rows, dtype=np.float32)
    selected = statistics({"raw_series": values, "raw_stages": values, "raw_points": values.copy()})["quantiles"]
    np.testing.assert_array_equal(selected, quantiles(values.copy()))
    np.testing.assert_allclose(
        selected, np.nanquantile(values.astype(float), QUANTILES, axis=1).T, rtol=1e-6, atol=1e-7
    )
