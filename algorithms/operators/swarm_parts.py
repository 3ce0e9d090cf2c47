"""The three ideas of the CSPSO paper: CDAS dominance, shift-based density, and WSum leaders."""

import heapq

import numpy as np

from algorithms.operators.distances import smallest, sorts_before
from problems.arrays import Floats, Ints
from problems.compiling import inlined, kernel
from problems.elementary import cospi, sinpi


@kernel
def cdas(f: Floats, s: Floats) -> Floats:
    """Objectives on which Pareto dominance is CDAS (Sato, Aguirre and Tanaka, 2007). `f` must be ≥ 0.

    This equals the paper's r·sin(ω + Sπ)/sin(Sπ), is defined at r = 0, and at S = 0.5 is exactly f.
    """
    slopes, out = np.array([cospi(value) / sinpi(value) for value in s]), np.empty_like(f)
    for i in range(len(f)):
        squared = 0.0
        for m in range(len(s)):
            squared += f[i, m] ** 2
        for m in range(len(s)):
            out[i, m] = f[i, m] + (slopes[m] * np.sqrt(squared - f[i, m] ** 2) if slopes[m] else 0.0)
    return out


@inlined
def wsum(leaders: Floats, k: int, particles: Floats, i: int) -> float:
    """The paper's Figure 3.3: the particle's objectives, weighted by the leader's shares of its own sum."""
    total = weighted = 0.0
    for m in range(leaders.shape[1]):
        total += leaders[k, m]
        weighted += leaders[k, m] * particles[i, m]
    return weighted / total if total > 0.0 else 0.0


@inlined
def _shifted_distances(f: Floats, p: int, columns: Floats, row: Floats) -> None:
    """Squared distances from p to the others, each shifted to be no better than p in any objective."""
    row[:] = 0.0
    for m in range(len(columns)):
        value = f[p, m]
        for q in range(len(row)):
            gap = columns[m, q] - value
            row[q] += gap * gap if gap > 0.0 else 0.0
    row[p] = np.inf


@kernel
def _density_key(f: Floats, p: int, columns: Floats, row: Floats) -> tuple[float, int, float, int]:
    """The start of p's sorted distances: the least, how often it occurs (negated), and the next."""
    _shifted_distances(f, p, columns, row)
    least, times = smallest(row), 0
    for q in range(len(row)):
        times += row[q] == least
        row[q] = np.inf if row[q] == least else row[q]
    return least, -times, smallest(row), p


@kernel
def prune_shifted(f: Floats, size: int) -> tuple[Ints, Floats]:
    """SDE (Li, Yang and Liu, 2014): drop the row nearest a shifted neighbor, again and again.

    Gives the rows kept and their distances. Keys only grow as rows go, so they are renewed lazily.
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
            _shifted_distances(f, key[3], columns, row)
            _shifted_distances(f, worst[3], columns, best)
            if sorts_before(row, best):
                worst, key = key, worst
            heapq.heappush(queue, key)
        columns[0, worst[3]] = np.inf
    kept: Ints = np.flatnonzero(columns[0] < np.inf)
    return kept, np.sqrt(np.array([_density_key(f, p, columns, row)[0] for p in kept]))
