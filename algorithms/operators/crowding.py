"""Deb's crowding distance: how much room a point has between its neighbors in each objective."""

import numpy as np

from algorithms.operators.argsort import sort_columns
from algorithms.operators.sorting import SORTS
from problems.jit.compiling import inlined, kernel
from problems.support.arrays import Floats, Ints


def crowding_distance(f: Floats, ranks: Ints | None = None) -> Floats:
    """Measure how much room each point has.

    Args:
        f: (n, M) objectives.
        ranks: From `pareto_ranks`, to measure within each front. By default all rows are one front.

    Returns:
        Each row's crowding distance. The extremes get infinity.
    """
    f = np.ascontiguousarray(f, dtype=float)
    return _crowding(f, sort_columns(f), np.zeros(len(f), np.int64) if ranks is None else ranks)


def crowded_order(f: Floats, count: int, sort: str = "bitset") -> Ints:
    """Return NSGA-II's choice: the best `count` rows by front, then by crowding distance."""
    order = sort_columns(f)
    ranks = SORTS[sort](f, order)
    return _by_front(sort_columns(-_crowding(f, order, ranks)[:, np.newaxis])[0], ranks)[:count]


def prune_crowded(f: Floats, size: int) -> tuple[Ints, Floats]:
    """Keep `size` rows by dropping the most crowded. Return them and their crowding distances."""
    return _prune(f, sort_columns(f), size)


@kernel
def _by_front(rows: Ints, ranks: Ints) -> Ints:
    """Sort `rows` by front, and keep their order within each front."""
    start, ordered = np.zeros(len(rows) + 1, np.int64), np.empty(len(rows), np.int64)
    for rank in ranks:
        start[rank + 1] += 1
    for rank in range(len(rows)):
        start[rank + 1] += start[rank]
    for p in rows:
        ordered[start[ranks[p]]] = p
        start[ranks[p]] += 1
    return ordered


@kernel
def _crowding(f: Floats, order: Ints, ranks: Ints) -> Floats:
    distance, fronts = np.zeros(len(f)), 0
    for rank in ranks:
        fronts = max(fronts, rank + 1)
    gap, lowest, latest = np.empty(len(f)), np.empty(fronts, np.int64), np.empty(fronts, np.int64)
    for m in range(f.shape[1]):
        latest[:] = -1
        for p in order[m]:
            previous = latest[ranks[p]]
            if previous < 0:
                lowest[ranks[p]], gap[p] = p, np.inf
            else:
                gap[p] = f[p, m] - f[previous, m]
                gap[previous] += gap[p]
            latest[ranks[p]] = p
        for p in range(len(f)):
            span = f[latest[ranks[p]], m] - f[lowest[ranks[p]], m]
            if span > 0.0:
                distance[p] += np.inf if p == latest[ranks[p]] else gap[p] / span
    return distance


@inlined
def _crowding_of(f: Floats, p: int, lower: Ints, higher: Ints, spans: Floats) -> float:
    crowding = 0.0
    for m in range(f.shape[1]):
        if spans[m] > 0.0:
            if lower[p, m] < 0 or higher[p, m] < 0:
                return np.inf
            crowding += (f[higher[p, m], m] - f[lower[p, m], m]) / spans[m]
    return crowding


@kernel
def _prune(f: Floats, order: Ints, size: int) -> tuple[Ints, Floats]:
    n, objectives = f.shape
    # A linked list per objective: dropping a row changes only the distances of its neighbors.
    lower, higher, spans = np.full(f.shape, -1), np.full(f.shape, -1), np.empty(objectives)
    for m in range(objectives):
        spans[m] = f[order[m, -1], m] - f[order[m, 0], m]
        for r in range(1, n):
            lower[order[m, r], m], higher[order[m, r - 1], m] = order[m, r - 1], order[m, r]
    crowding = np.array([_crowding_of(f, p, lower, higher, spans) for p in range(n)])
    for _ in range(n - size):
        worst, least = 0, np.nan
        for p in range(n):
            if crowding[p] >= 0.0 and not crowding[p] >= least:
                worst, least = p, crowding[p]
        crowding[worst] = -1.0
        for m in range(objectives):
            left, right = lower[worst, m], higher[worst, m]
            if left >= 0:
                higher[left, m] = right
            if right >= 0:
                lower[right, m] = left
        for m in range(objectives):
            for p in (lower[worst, m], higher[worst, m]):
                if p >= 0:
                    crowding[p] = _crowding_of(f, p, lower, higher, spans)
    kept = np.flatnonzero(crowding >= 0.0)
    return kept, crowding[kept]
