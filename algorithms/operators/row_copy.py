"""Copies rows of arrays in compiled code."""

from problems.jit.compiling import inlined
from problems.support.arrays import Floats


@inlined
def copy_row(source: Floats, i: int, target: Floats, k: int) -> None:
    """Set target[k] = source[i]. numba would compile that assignment to a far slower loop."""
    for j in range(source.shape[1]):
        target[k, j] = source[i, j]
