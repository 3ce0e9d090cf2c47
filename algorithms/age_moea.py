"""AGE-MOEA (Panichella, 2019). It is unrelated to AGE-II."""

import contextlib
import math

import numpy as np

from algorithms.core.ranked import Ranked
from algorithms.operators.directions import nearest_to_axes
from algorithms.operators.scaling import nonzero, to_unit_range
from algorithms.operators.scanning import first_largest
from algorithms.operators.sorting import leading_fronts
from problems.arrays import Floats, Ints
from problems.compiling import kernel
from problems.elementary import power

_STEEPEST = 20.0


class AgeMoea(Ranked):
    """AGE-MOEA: estimate the front's curvature p, and measure convergence and diversity in the L_p norm.

    The extremes are sought with each objective scaled to the front's range, so that units do not matter.
    p is at most 20.
    """

    def select(self, f: Floats, count: int) -> Ints:
        rows, ranks = leading_fronts(f, count)
        f = to_unit_range(f[rows], f[rows[ranks == 0]])
        extremes, intercepts, p = geometry(f[ranks == 0])
        f = np.minimum(f / intercepts, 1e10)
        norms = (f**p).sum(axis=1) ** (1 / p)
        scores = -norms
        scores[ranks == 0] = _scores(
            f[ranks == 0].T.copy(), nonzero(norms[ranks == 0]), np.unique(extremes), p, count
        )
        return rows[np.lexsort((-scores, ranks))[:count]]


def geometry(front: Floats) -> tuple[Ints, Floats, float]:
    """Of a front that reaches from 0 to 1: its extremes, where their plane cuts the axes, and p."""
    m = front.shape[1]
    extremes, intercepts = nearest_to_axes(front, np.zeros(m)), np.ones(m)
    with contextlib.suppress(np.linalg.LinAlgError):
        slopes = np.linalg.solve(front[extremes], np.ones(m))
        intercepts = (
            1 / slopes
            if len(set(extremes)) == m and 1e-10 < slopes.min() <= slopes.max() < 1e10
            else intercepts
        )
    others = np.delete(front, extremes, axis=0) / intercepts
    middle = others[others.var(axis=1).argmin()].mean() if len(others) else 1
    p = math.log(m) / -math.log(middle) if 0 < middle < 1 else 1
    return extremes, intercepts, min(p, _STEEPEST) if p > 0.1 else 1.0


@kernel
def _scores(columns: Floats, norms: Floats, extremes: Ints, p: float, count: int) -> Floats:
    """Keep adding the point whose two nearest chosen ones are farthest, relative to its own norm."""
    n = len(norms)
    scores, row, worth = np.full(n, -1.0), np.empty(n), np.full(n, np.inf)
    first, second = np.full(n, np.inf), np.full(n, np.inf)
    for turn in range(min(count, n)):
        best = extremes[turn] if turn < len(extremes) else first_largest(worth)
        scores[best], row[:] = np.inf if turn < len(extremes) else worth[best], 0.0
        for m in range(len(columns)):
            value = columns[m, best]
            for q in range(n):
                row[q] += power(abs(columns[m, q] - value), p)
        for q in range(n):
            distance = power(row[q], 1.0 / p)
            first[q], second[q] = min(first[q], distance), min(second[q], max(first[q], distance))
            worth[q] = (first[q] + (second[q] if turn else 0.0)) / norms[q] if scores[q] < 0.0 else -1.0
    return scores
