"""Distances from one point to many. The many are held as columns, so that the loops are vectorized."""

from typing import Any

import numpy as np

from algorithms.operators.row_extremes import first_largest, first_smallest, smallest
from problems.jit.compiling import inlined, kernel
from problems.jit.simd import folding
from problems.support.arrays import Floats, Ints

_MARGIN = 0.8  # a share of the expected spacing
_COMPACTIONS = 6  # each compaction costs as much as several choices


@folding(0.0)
def squared_distances(total: Any, mine: Any, theirs: Any) -> Any:
    return total + (theirs - mine) * (theirs - mine)


@folding(0.0)
def squared_lags(total: Any, mine: Any, theirs: Any) -> Any:
    lag = np.maximum(theirs - mine, 0.0)
    return total + lag * lag


@folding(-np.inf)
def epsilons(total: Any, mine: Any, theirs: Any) -> Any:
    """Compute the additive ε indicator: how much the point must improve to dominate each column."""
    return np.maximum(mine - theirs, total)


@folding(-np.inf)
def reverse_epsilons(total: Any, mine: Any, theirs: Any) -> Any:
    """Compute how much each column must improve to dominate the point."""
    return np.maximum(theirs - mine, total)


@kernel
def nearest_distances(points: Floats, others: Floats) -> Floats:
    """Return the distance from each point to the nearest of the `others`."""
    columns, nearest, row = others.T.copy(), np.empty(len(points)), np.empty(len(others))
    for i in range(len(points)):
        squared_distances(points, i, columns, row)
        nearest[i] = np.sqrt(smallest(row))
    return nearest


@kernel
def nearest_other(points: Floats, p: int, columns: Floats, row: Floats) -> tuple[float, int]:
    """Return the squared distance from points[p] to the nearest column but its own, and that column."""
    squared_distances(points, p, columns, row)
    row[p] = np.inf
    nearest = first_smallest(row)
    return row[nearest], nearest


def farthest_first(points: Floats, start: Ints, count: int) -> Ints:
    """Begin with the rows `start`, and keep adding the row farthest from those chosen."""
    return spaced(points, start, count, 0.0)[0]


def spaced(points: Floats, start: Ints, count: int, spacing: float) -> tuple[Ints, float]:
    """Do as `farthest_first`, and also return the last row's squared distance.

    That `spacing` from an earlier call on similar points makes this one quicker.
    """
    chosen, last = _farthest_above(points, start, count, _MARGIN * spacing)
    return (chosen, last) if last >= 0 else _farthest_above(points, start, count, 0.0)


@kernel
def _farthest_above(points: Floats, start: Ints, count: int, floor: float) -> tuple[Ints, float]:
    """Choose farthest first among rows beyond `floor`. The distance is −1 if that skipped a better row."""
    n, last = len(points), 0.0
    columns, row, rows = points.T.copy(), np.empty(n, points.dtype), np.arange(n)
    chosen, gap = np.empty(count, np.int64), np.full(n, np.inf, points.dtype)
    for k in range(count):
        if k >= len(start) and (k - len(start)) % (count // _COMPACTIONS + 1) == 0:
            n = _compact(gap[:n], floor, rows, columns)
        place = start[k] if k < len(start) else first_largest(gap[:n])
        if k >= len(start) and not (last := gap[place] if n else -1.0) >= floor:
            return chosen, -1.0
        chosen[k] = rows[place]
        squared_distances(points, chosen[k], columns, row[:n])
        for p in range(n):
            gap[p] = row[p] if row[p] < gap[p] else gap[p]
        gap[place] = -1.0
    return chosen, last


@kernel
def _compact(gap: Floats, floor: float, rows: Ints, columns: Floats) -> int:
    """Move the rows whose gap is at least `floor` to the front, in order, and count them."""
    kept, n = np.empty(len(gap), np.uint32), np.uint64(0)
    for p in range(len(gap)):
        kept[n], rows[n], gap[n], n = p, rows[p], gap[p], n + np.uint64(gap[p] >= floor)
    for m in range(len(columns)):
        for p in range(n):
            columns[m, p] = columns[m, kept[p]]
    return int(np.int64(n))


@kernel
def sorts_before(a: Floats, b: Floats) -> bool:
    """Return whether `a` comes before `b` when both are sorted and compared lexicographically.

    Heaps stop at the first difference, and compile far sooner than numba's own sort.
    """
    a, b = a.copy(), b.copy()
    for end in range(len(a) // 2 + len(a) - 1, -1, -1):  # first the heaps are built, then emptied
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
    """Write the squared distances from p to the others, each shifted to be nowhere better than p."""
    squared_lags(f, p, columns, row)
    row[p] = np.inf
