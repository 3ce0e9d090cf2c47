"""Finds the extremes in a row of floats, with vector instructions."""

from typing import Any

import numpy as np

from algorithms.operators.bitsets import pop_bit
from problems.jit.compiling import inlined, kernel
from problems.jit.simd import MARKS, marking, reducing
from problems.support.arrays import Floats


@reducing(np.inf)
def smallest(total: Any, value: Any) -> Any:
    return np.minimum(value, total)


@reducing(-np.inf)
def largest(total: Any, value: Any) -> Any:
    return np.maximum(value, total)


@marking
def at_most(value: Any, limit: Any) -> Any:
    return value <= limit


@marking
def _equal(value: Any, wanted: Any) -> Any:
    return value == wanted


@inlined
def _place(values: Floats, wanted: float) -> int:
    for start in range(0, len(values), MARKS):
        word = _equal(values, start, wanted)
        if word:
            return start + pop_bit(word)[0]
    return 0


@kernel
def first_smallest(values: Floats) -> int:
    return _place(values, smallest(values))


@kernel
def first_largest(values: Floats) -> int:
    """Return the index of the first largest value, or 0 if all are negative."""
    return _place(values, max(largest(values), 0.0))
