import math

from hypothesis import given
from hypothesis import strategies as st

from experiments.config.expressions import calculate


@given(st.integers(1, 99), st.integers(1, 5000))
def test_arithmetic_is_exact(percent, n):
    assert calculate(f"ceil(0.{percent:02}*N)", lambda name: n) == math.ceil(percent * n / 100)
