"""Truncation by shift-based density."""

import heapq

import numpy as np

from algorithms.operators.distances import shifted_distances, sorts_before
from algorithms.operators.row_extremes import first_smallest, smallest
from problems.jit.compiling import kernel
from problems.support.arrays import Floats, Ints


@kernel
def _density_key(f: Floats, p: int, columns: Floats, row: Floats) -> tuple[float, int, float, int]:
    """Return p's least shifted distance, how often that occurs (negated), and the next distance."""
    shifted_distances(f, p, columns, row)
    least, times = smallest(row), 0
    for q in range(len(row)):
        times += row[q] == least
        row[q] = np.inf if row[q] == least else row[q]
    return least, -times, smallest(row), p


@kernel
def prune_shifted(f: Floats, size: int) -> tuple[Ints, Floats]:
    """Truncate by SDE (Li, Yang and Liu, 2014): repeatedly drop the row nearest a shifted neighbor.

    Return the rows kept and their distances. Keys only grow as rows go, so they are recomputed lazily.
    """
    columns, row, best = f.T.copy(), np.empty(len(f)), np.empty(len(f))
    queue = [_density_key(f, p, columns, row) for p in range(len(f))]
    heapq.heapify(queue)
    for _ in range(len(f) - size):
        tied = queue[:0]
        while queue and (not tied or queue[0][:3] == tied[0][:3]):
            stored = heapq.heappop(queue)
            now = _density_key(f, stored[3], columns, row)
            if now == stored:
                tied.append(now)
            else:
                heapq.heappush(queue, now)
        worst = tied[0]
        for key in tied[1:]:
            shifted_distances(f, key[3], columns, row)
            shifted_distances(f, worst[3], columns, best)
            if sorts_before(row, best):
                worst, key = key, worst
            heapq.heappush(queue, key)
        columns[0, worst[3]] = np.inf
    kept: Ints = np.flatnonzero(columns[0] < np.inf)
    return kept, np.sqrt(np.array([_density_key(f, p, columns, row)[0] for p in kept]))


@kernel
def _nearest(f: Floats, p: int, columns: Floats, row: Floats) -> tuple[float, int]:
    shifted_distances(f, p, columns, row)
    nearest = first_smallest(row)
    return row[nearest], nearest


@kernel
def rank_shifted(f: Floats, size: int, spared: int) -> Ints:
    """Return the first `spared` rows, and then the least crowded by SDE, without breaking ties.

    With no tie to break, a row needs only its nearest neighbor, and is looked at again once that has gone.
    """
    columns, row = f.T.copy(), np.empty(len(f), f.dtype)
    gaps, nearest = np.full(len(f), np.finfo(f.dtype).max, f.dtype), np.arange(len(f))
    for p in range(spared, len(f)):
        gaps[p], nearest[p] = _nearest(f, p, columns, row)
    for _ in range(len(f) - size):
        p = first_smallest(gaps)
        while columns[0, nearest[p]] == np.inf:
            gaps[p], nearest[p] = _nearest(f, p, columns, row)
            p = first_smallest(gaps)
        gaps[p] = columns[0, p] = np.inf
    kept = np.flatnonzero(columns[0, spared:] < np.inf) + spared
    return np.concatenate((np.arange(spared), kept[np.argsort(-gaps[kept])]))
