import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from algorithms.operators.truncation import truncate
from support.points import naive_truncation, points


@given(points(most=220), st.integers(1, 30))
def test_truncation_is_spea2s(f, size):
    f = f if np.ptp(f) > 1e-9 else np.round((f - 1) * 2**51)
    assert truncate(f, size).tolist() == naive_truncation(((f[:, None] - f) ** 2).sum(axis=2), size)
