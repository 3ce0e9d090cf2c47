"""Non-dominated sorting of up to three objectives, in about n log n steps.

Taken in lexicographic order, a point can be dominated only by earlier ones, and the first objective no longer
matters (Jensen, 2003). In the other two, all that a front dominates lies above a staircase.
"""

import numpy as np

from problems.jit.compiling import inlined, kernel
from problems.support.arrays import Floats, Ints


@kernel
def sweep_line_sort(f: Floats, order: Ints) -> Ints:
    """Put each row into the first front whose staircase it is not above, found by bisection."""
    n, second, third = len(f), min(1, f.shape[1] - 1), f.shape[1] - 1
    # These hold the steps of all staircases. One that outgrows its space moves to the end, with twice as
    # much.
    ys, zs = np.empty(4 * n), np.empty(4 * n)
    starts, ends, limits = np.empty(n, np.int64), np.empty(n, np.int64), np.empty(n, np.int64)
    ranks, fronts, used, last = np.empty(n, np.int64), 0, 0, -1
    for p in _lexicographic(f, order):
        y, z = f[p, second], f[p, third]
        if last >= 0 and y == f[last, second] and z == f[last, third] and f[p, 0] == f[last, 0]:
            ranks[p] = ranks[last]
            continue
        k, high = 0, fronts
        while k < high:
            middle = (k + high) // 2
            step = _first_above(ys, starts[middle], ends[middle], y)
            k, high = (middle + 1, high) if step > starts[middle] and zs[step - 1] <= z else (k, middle)
        if k == fronts:
            starts[k] = ends[k] = limits[k] = used
            fronts += 1
        if ends[k] == limits[k]:
            size = ends[k] - starts[k]
            _move(ys, zs, starts[k], ends[k], used)
            starts[k], ends[k], limits[k] = used, used + size, used + max(2 * size, 1)
            used = limits[k]
        step = hidden = _first_above(ys, starts[k], ends[k], y)
        while hidden < ends[k] and zs[hidden] >= z:
            hidden += 1
        _move(ys, zs, hidden, ends[k], step + 1)
        ys[step], zs[step], ends[k], ranks[p], last = y, z, ends[k] + step + 1 - hidden, k, p
    return ranks


@kernel
def _lexicographic(f: Floats, order: Ints) -> Ints:
    """Return the rows in lexicographic order, by a radix sort on each objective's `order`."""
    rows, place, taken = order[-1], np.empty(len(f), np.int64), np.empty(len(f), np.int64)
    for m in range(len(order) - 2, -1, -1):
        first, by_more = 0, np.empty(len(f), np.int64)
        for r in range(len(f)):
            first = first if f[order[m, r], m] == f[order[m, first], m] else r
            place[order[m, r]], taken[r] = first, r
        for p in rows:
            by_more[taken[place[p]]] = p
            taken[place[p]] += 1
        rows = by_more
    return rows


@inlined
def _first_above(ys: Floats, low: int, high: int, y: float) -> int:
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if ys[np.uint64(middle)] <= y else (low, middle)
    return low


@inlined
def _move(ys: Floats, zs: Floats, start: int, end: int, to: int) -> None:
    for i in range(end - start):
        offset = i if to < start else end - start - 1 - i
        ys[to + offset], zs[to + offset] = ys[start + offset], zs[start + offset]
