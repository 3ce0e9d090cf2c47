"""Tells the corners of a front from points that are barely better in one objective and far worse in others.

All functions take objectives on a scale where the front spans 0 to about 1.
"""

import math

import numpy as np

from problems.jit.compiling import kernel
from problems.support.arrays import Floats, Ints

_FAR = 2.0
_OWN_WEIGHT, _OTHERS_WEIGHT = 0.001, 0.05
_LEAST_GAIN = 0.003


@kernel
def leaked(u: Floats, leak: float) -> Floats:
    """Add a share of the objectives' mean to each, for α-dominance (Ikeda, Kita and Kobayashi, 2001)."""
    mixed = np.empty_like(u)
    for p in range(len(u)):
        total = 0.0
        for m in range(u.shape[1]):
            total += u[p, m]
        for m in range(u.shape[1]):
            mixed[p, m] = u[p, m] + leak / u.shape[1] * total
    return mixed


@kernel
def corners(u: Floats) -> Ints:
    """Return the row that is best in each objective and the row that is best in all others, each once.

    For the second kind, a value counts only up to a limit. So a corner is found again even when its
    objective's range has shrunk to nothing without it.
    """
    objectives = u.shape[1]
    least, rows = np.full((2, objectives), np.inf), np.zeros((2, objectives), np.int64)
    for p in range(len(u)):
        total = limited = 0.0
        for m in range(objectives):
            total, limited = total + u[p, m], limited + min(u[p, m], _FAR)
        for m in range(objectives):
            alone = u[p, m] + _OTHERS_WEIGHT / objectives * total
            others = limited - (1.0 - _OWN_WEIGHT) * min(u[p, m], _FAR)
            if alone < least[0, m]:
                least[0, m], rows[0, m] = alone, p
            if others < least[1, m]:
                least[1, m], rows[1, m] = others, p
    is_corner = np.zeros(len(u), np.bool_)
    for row in rows.ravel():
        is_corner[row] = True
    return np.flatnonzero(is_corner)


@kernel
def extremes(u: Floats) -> Ints:
    """Return the row that is best in each objective, at any cost in the others, unless its gain is tiny.

    This keeps the end of a front's long tail, which `corners` takes for an outlier.
    """
    least, rows = np.full(u.shape[1], np.inf), np.zeros(u.shape[1], np.int64)
    for p in range(len(u)):
        total = limited = 0.0
        for m in range(u.shape[1]):
            total, limited = total + u[p, m], limited + min(u[p, m], _FAR)
        cost = _LEAST_GAIN * limited / u.shape[1] + 1e-9 * math.log1p(total)
        for m in range(u.shape[1]):
            if u[p, m] + cost < least[m]:
                least[m], rows[m] = u[p, m] + cost, p
    return rows
