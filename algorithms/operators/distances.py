"""Distances from one point to many. The many are held as columns, so that the loops are vectorized."""

from typing import Any

import numpy as np

from algorithms.operators.scanning import first_largest, smallest
from problems.arrays import Floats, Ints
from problems.compiling import inlined, kernel
from problems.lanes import folding


@folding(0.0)
def squared_distances(total: Any, mine: Any, theirs: Any) -> Any:
    return total + (theirs - mine) * (theirs - mine)


@folding(0.0)
def _squared_lags(total: Any, mine: Any, theirs: Any) -> Any:
    lag = np.maximum(theirs - mine, 0.0)
    return total + lag * lag


@folding(-np.inf)
def epsilons(total: Any, mine: Any, theirs: Any) -> Any:
    """The additive ε indicator: by how much the point must improve to dominate each of the columns."""
    return np.maximum(mine - theirs, total)


@folding(-np.inf)
def reverse_epsilons(total: Any, mine: Any, theirs: Any) -> Any:
    """By how much each of the columns must improve to dominate the point."""
    return np.maximum(theirs - mine, total)


@kernel
def nearest_distances(points: Floats, others: Floats) -> Floats:
    """The distance from each point to the nearest of the others."""
    columns, nearest, row = others.T.copy(), np.empty(len(points)), np.empty(len(others))
    for i in range(len(points)):
        squared_distances(points, i, columns, row)
        nearest[i] = np.sqrt(smallest(row))
    return nearest


@kernel
def farthest_first(points: Floats, start: Ints, count: int) -> Ints:
    """Begin with the rows `start`, and keep adding the row farthest from those chosen."""
    columns, row = points.T.copy(), np.empty(len(points), points.dtype)
    chosen, gap = np.empty(count, np.int64), np.full(len(points), np.inf, points.dtype)
    for k in range(count):
        chosen[k] = start[k] if k < len(start) else first_largest(gap)
        squared_distances(points, chosen[k], columns, row)
        for p in range(len(gap)):
            gap[p] = row[p] if row[p] < gap[p] else gap[p]
        gap[chosen[k]] = -1.0
    return chosen


@kernel
def sorts_before(a: Floats, b: Floats) -> bool:
    """Whether `a` comes first when both are sorted and then compared like words."""
    a, b = a.copy(), b.copy()
    for end in range(len(a) // 2 + len(a) - 1, -1, -1):  # a heap sort of both, up to their first difference
        if end < len(a) and (a[0] != b[0] or a[0] == np.inf):
            return a[0] < b[0]
        for heap in (a, b):
            if end < len(a):
                heap[0] = heap[end]
            _sift(heap, max(end - len(a), 0), min(end, len(a)))
    return False


@inlined
def _sift(heap: Floats, slot: int, size: int) -> None:
    while 2 * slot + 1 < size:
        left, right = 2 * slot + 1, min(2 * slot + 2, size - 1)
        child = right if heap[right] < heap[left] else left
        if heap[slot] <= heap[child]:
            break
        heap[slot], heap[child], slot = heap[child], heap[slot], child


@inlined
def shifted_distances(f: Floats, p: int, columns: Floats, row: Floats) -> None:
    """Squared distances from p to the others, each shifted to be no better than p in any objective."""
    _squared_lags(f, p, columns, row)
    row[p] = np.inf
