"""Distances from one point to many. The many are held as columns, so that the loops are vectorized."""

import numpy as np

from problems.arrays import Floats, Ints
from problems.compiling import inlined, kernel


@inlined
def squared_distances(points: Floats, i: int, columns: Floats, out: Floats) -> None:
    out[:] = 0.0
    whole = len(columns) - len(columns) % 4
    for m in range(0, whole, 4):  # four at a time, to pass over `out` less often
        a, b, c, d = points[i, m], points[i, m + 1], points[i, m + 2], points[i, m + 3]
        first, second, third, fourth = columns[m], columns[m + 1], columns[m + 2], columns[m + 3]
        for p in range(len(out)):
            w, x, y, z = first[p] - a, second[p] - b, third[p] - c, fourth[p] - d
            out[p] = out[p] + w * w + x * x + y * y + z * z
    for m in range(whole, len(columns)):
        value = points[i, m]
        for p in range(len(out)):
            out[p] += (columns[m, p] - value) * (columns[m, p] - value)


@inlined
def smallest(values: Floats) -> float:
    """The least of non-negative numbers. Their bits order as integers, whose minimum is vectorized."""
    words, least = values.view(np.int64), np.iinfo(np.int64).max
    for p in range(len(words)):
        least = min(least, words[p])
    return float(np.int64(least).view(np.float64))


@inlined
def first_largest(values: Floats) -> int:
    """Where the largest is, given that one is non-negative."""
    words, most = values.view(np.int64), 0
    for p in range(len(words)):
        most = max(most, words[p])
    first = len(words)
    for p in range(len(words)):
        first = min(first, p if words[p] == most else len(words))
    return first % len(words)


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
    chosen, gap = np.empty(count, np.int64), np.full(len(points), np.inf)
    for k in range(count):
        chosen[k] = start[k] if k < len(start) else first_largest(gap)
        squared_distances(points, chosen[k], columns, row)
        for p in range(len(gap)):
            gap[p] = row[p] if row[p] < gap[p] else gap[p]
        gap[chosen[k]] = -1.0
    return chosen


@inlined
def sorts_before(a: Floats, b: Floats) -> bool:
    """Whether `a` comes first when both are sorted and then compared like words."""
    a, b = np.sort(a), np.sort(b)
    for k in range(len(a)):
        if a[k] != b[k]:
            return a[k] < b[k]
    return False


@inlined
def shifted_distances(f: Floats, p: int, columns: Floats, row: Floats) -> None:
    """Squared distances from p to the others, each shifted to be no better than p in any objective."""
    row[:] = 0.0
    for m in range(len(columns)):
        value = f[p, m]
        for q in range(len(row)):
            gap = columns[m, q] - value
            row[q] += gap * gap if gap > 0.0 else 0.0
    row[p] = np.inf
