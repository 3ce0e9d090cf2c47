"""SPEA2's truncation (Zitzler, Laumanns and Thiele, 2001), without a matrix of distances.

It drops the point nearest to another, again and again; further neighbors break ties, then the lower index
goes. Each point remembers a few neighbors, found in the leaves of a k-d tree. A removal can only move
points apart, so stale entries of the queue are lower bounds and are mended when they come up.
"""

import heapq
from typing import NamedTuple

import numpy as np

from algorithms.operators.bitsets import pop_bit
from algorithms.operators.distances import sorts_before, squared_distances
from algorithms.operators.row_extremes import at_most
from problems.jit.compiling import inlined, kernel
from problems.jit.simd import MARKS
from problems.support.arrays import Bools, Floats, Ints

_LEAF = 64
_REMEMBERED = 5


class _Tree(NamedTuple):
    points: Floats  # in the order of the leaves
    leaves: Floats  # (leaf, objective, slot); an empty slot is infinitely far away
    low: Floats  # (objective, leaf)
    high: Floats


def truncate(f: Floats, size: int) -> Ints:
    """Return the indices of the `size` rows that stay, in order."""
    f, kept = np.ascontiguousarray(f, dtype=float), np.arange(len(f))
    while len(kept) > size:
        # The tree is built anew as the points thin out.
        kept = _leaf_order(f, kept)
        kept = np.sort(kept[_thin(_tree(f[kept]), kept, max(size, len(kept) // 3))])
    return kept


def _leaf_order(f: Floats, rows: Ints) -> Ints:
    if len(rows) <= _LEAF:
        return rows
    half = -(-len(rows) // (2 * _LEAF)) * _LEAF
    rows = rows.take(_widest_column(f, rows).argpartition(half))
    return np.concatenate((_leaf_order(f, rows[:half]), _leaf_order(f, rows[half:])))


@kernel
def _widest_column(f: Floats, rows: Ints) -> Floats:
    """Return the rows' values in the objective in which a sample of them differs most."""
    widest, most, step = 0, 0.0, len(rows) // _LEAF
    for m in range(f.shape[1]):
        total = 0.0
        for r in range(_LEAF):
            total += (f[rows[r * step], m] - f[rows[-1 - r * step], m]) ** 2
        if total > most:
            widest, most = m, total
    values = np.empty(len(rows))
    for r, p in enumerate(rows):
        values[r] = f[p, widest]
    return values


def _tree(f: Floats) -> _Tree:
    starts = np.arange(0, len(f), _LEAF)
    padded = np.full((len(starts) * _LEAF, f.shape[1]), np.inf)
    padded[: len(f)] = f
    leaves = padded.reshape(len(starts), _LEAF, -1).transpose(0, 2, 1).copy()
    return _Tree(f, leaves, np.minimum.reduceat(f, starts).T.copy(), np.maximum.reduceat(f, starts).T.copy())


@inlined
def _scan(tree: _Tree, leaf: int, p: int, neighbors: Ints, distances: Floats, row: Floats) -> None:
    squared_distances(tree.points, p, tree.leaves[leaf], row)
    for start in range(0, _LEAF, MARKS):
        word = at_most(row, start, distances[p, -1])
        while word:
            slot, word = pop_bit(word)
            distance, other, k = row[start + slot], leaf * _LEAF + start + slot, _REMEMBERED - 1
            if distance < distances[p, k] and other != p:
                while k and distances[p, k - 1] > distance:
                    neighbors[p, k], distances[p, k] = neighbors[p, k - 1], distances[p, k - 1]
                    k -= 1
                neighbors[p, k], distances[p, k] = other, distance


@kernel
def _search(tree: _Tree, p: int, neighbors: Ints, distances: Floats, row: Floats, reach: Floats) -> None:
    """Find the nearest neighbors of p, in the leaves whose boxes come close enough."""
    neighbors[p], distances[p], reach[:] = p, np.inf, 0.0
    low, high = tree.low, tree.high
    for m in range(len(low)):
        value = tree.points[p, m]
        for leaf in range(len(reach)):
            reach[leaf] += max(low[m, leaf] - value, value - high[m, leaf], 0.0) ** 2
    own = p // _LEAF
    _scan(tree, own, p, neighbors, distances, row)
    for step in range(2 * len(reach) // MARKS + 1):
        start = (own // MARKS ^ step) * MARKS  # its own branch first, then ever more distant relatives
        word = at_most(reach, start, distances[p, -1]) if start < len(reach) else np.uint64(0)
        while word:
            k, word = pop_bit(word)
            if start + k != own and reach[start + k] < distances[p, -1]:
                _scan(tree, start + k, p, neighbors, distances, row)


@inlined
def _two_nearest(p: int, neighbors: Ints, distances: Floats, alive: Bools) -> tuple[float, float]:
    """Return the distances to the two nearest remembered neighbors that are left, or −1 if too few are."""
    first = -1.0
    for k in range(_REMEMBERED):
        if alive[neighbors[p, k]]:
            if first >= 0.0:
                return first, distances[p, k]
            first = distances[p, k]
    return first, -1.0


@kernel
def _most_crowded(tree: _Tree, tied: list[int], index: Ints) -> int:
    worst, mine, best = -1, np.empty(len(tree.leaves) * _LEAF), np.empty(len(tree.leaves) * _LEAF)
    for p in tied:
        for leaf in range(len(tree.leaves)):
            squared_distances(tree.points, p, tree.leaves[leaf], mine[leaf * _LEAF : (leaf + 1) * _LEAF])
        if (
            worst < 0
            or sorts_before(mine, best)
            or (index[p] < index[worst] and not sorts_before(best, mine))
        ):
            worst, mine, best = p, best, mine
    return worst


@kernel
def _thin(tree: _Tree, index: Ints, size: int) -> Bools:
    n = len(index)
    neighbors, distances = np.empty((n, _REMEMBERED), np.int64), np.empty((n, _REMEMBERED))
    alive, row, reach = np.ones(n, np.bool_), np.empty(_LEAF), np.empty(len(tree.leaves))
    for p in range(n):
        _search(tree, p, neighbors, distances, row, reach)
    queue = [(distances[p, 0], distances[p, 1], p) for p in range(n)]
    heapq.heapify(queue)
    for _ in range(n - size):
        tied, key = [0][:0], (0.0, 0.0)
        while queue and (not tied or queue[0][:2] == key):
            first, second, p = heapq.heappop(queue)
            if _two_nearest(p, neighbors, distances, alive)[1] < 0.0:
                _search(tree, p, neighbors, distances, row, reach)
            now = _two_nearest(p, neighbors, distances, alive)
            if now == (first, second):
                key = now
                tied.append(p)
            else:
                heapq.heappush(queue, (now[0], now[1], p))
        worst = tied[0] if len(tied) == 1 else _most_crowded(tree, tied, index)
        alive[worst], tree.leaves[worst // _LEAF, 0, worst % _LEAF] = False, np.inf
        for p in tied:
            if p != worst:
                heapq.heappush(queue, (key[0], key[1], p))
    return alive
