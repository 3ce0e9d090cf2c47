"""The arrays into which new solutions are evaluated, also by kernels that make one child at a time."""

import math
from typing import NamedTuple

import numpy as np

from problems.jit.compiling import inlined, kernel
from problems.support.arrays import Floats


class OffspringBuffer(NamedTuple):
    """The arrays for new solutions, and what a kernel needs to evaluate them one by one."""

    x: Floats
    f: Floats
    violation: Floats
    g: Floats
    raw: Floats
    parameters: Floats
    signs: Floats


@inlined
def _store(offspring: OffspringBuffer, row: int, i: int) -> None:
    """Turn a row of the problem's values into solution i: minimized objectives, `g` and one violation."""
    raw, signs, total, finite = offspring.raw, offspring.signs, 0.0, True
    for m in range(len(signs)):
        offspring.f[i, m] = signs[m] * raw[row, m]
        finite &= math.isfinite(raw[row, m])
    for c in range(offspring.g.shape[1]):
        offspring.g[i, c] = value = raw[row, len(signs) + c]
        total += 0.0 if value <= 0.0 else value
    offspring.violation[i] = total
    if not (finite and math.isfinite(total)):
        offspring.f[i], offspring.violation[i], offspring.g[i] = np.inf, np.inf, np.inf


@kernel
def store_all(offspring: OffspringBuffer) -> None:
    for i in range(len(offspring.raw)):
        _store(offspring, i, i)


@inlined
def store_values(offspring: OffspringBuffer, i: int) -> None:
    """Store as solution i what the last call of `simulate` has written into `offspring.raw`."""
    _store(offspring, 0, i)
