import numpy as np
import pytest

from mse.conditioning.nuts import mixing

MET = {"samples": 4000, "divergences": 0}


def test_r_hat_sees_a_chain_of_another_spread():
    chains = np.random.default_rng(1).standard_normal((4, 1000, 1))
    diagnostics, warnings = mixing(chains, ["x"], MET)
    assert diagnostics["largest R-hat"] == pytest.approx(1, abs=0.005)
    assert diagnostics["smallest effective sample size"] == pytest.approx(4000, rel=0.15)
    assert warnings == []

    chains[0] /= 10
    diagnostics, warnings = mixing(chains, ["x"], MET)
    assert diagnostics["largest R-hat"] == pytest.approx(1.337, abs=0.04)
    assert "mixed poorly" in warnings[0]
