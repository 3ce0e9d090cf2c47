import numpy as np
import pytest

from problems.jit.elementary import cospi, power, sinpi


def test_elementary_functions_agree_with_numpy():
    x = np.random.default_rng(1).uniform(-60, 60, 500)
    assert [sinpi(v) for v in x] == pytest.approx(np.sin(np.pi * x), abs=1e-13)
    assert [cospi(v) for v in x] == pytest.approx(np.cos(np.pi * x), abs=1e-13)
    assert [power(abs(v) / 60, v) for v in x] == pytest.approx((np.abs(x) / 60) ** x, rel=1e-12)
