import numpy as np
import pytest
from toy import nested

import mse


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"stock": {"mortality": "0.2"}}, "Write 0.2 without them"),
        ({"scenario": {"years": "30"}}, "Write 30 without them"),
        ({"procedure": nested("rule.slope", "1.5")}, "Write 1.5 without them"),
        ({"model": nested("stocks.cod.catch_share", 0.7)}, r"\[0.7, 0.7\]"),
        ({"model": nested("stocks.Cod.mortality", 0.3)}, "'Cod' is a new stock.*Did you mean 'cod'"),
        ({"procedure": nested("rule.slope", {"Cod": 1, "hake": 2})}, "Did you mean 'cod'"),
    ],
)
def test_a_common_slip_gets_its_own_cure(toy, changes, expected):
    with pytest.raises(mse.InputError, match=expected):
        toy.run(**changes)


def test_numpy_arrays_and_ranges_make_grids(toy):
    rule = {"slope": np.linspace(1, 2, 2), "years": range(2, 3), "gain": np.int64(1)}
    study = mse.load(toy.scenario()).with_procedure("grid", extends="mp", rule=rule)
    assert study.procedures[1:] == ["grid slope=1.0 years=2", "grid slope=2.0 years=2"]


def test_an_array_in_an_if_is_not_met_with_advice_to_mix_replicates(toy):
    code = "def rule(seen):\n    return 1 if seen.recent_mean() > 1 else 0"
    results = toy.run(procedure=nested("rule.function", "own.py:rule"), code=code)
    message = results.internal.file.failures[0, 0]
    assert "np.where" in message
    assert "own.py, line 4" in message
    assert "any()" not in message
