"""Rows of arrays, for compiled code."""

from problems.arrays import Floats
from problems.compiling import inlined


@inlined
def copy_row(source: Floats, i: int, target: Floats, k: int) -> None:
    """target[k] = source[i], which numba would compile to a far slower loop."""
    for j in range(source.shape[1]):
        target[k, j] = source[i, j]
