"""KnEA (Zhang, Tian and Jin, 2015)."""

import math
from dataclasses import dataclass, field
from functools import partial
from typing import Any, Literal

import numpy as np
from pydantic import Field

from algorithms.core.algorithm import GeneticAlgorithm
from algorithms.core.survival import fittest
from algorithms.evaluation.evaluator import Evaluator
from algorithms.evaluation.population import Population
from algorithms.operators.pairwise import least_distances
from algorithms.operators.row_extremes import first_smallest, smallest
from algorithms.operators.scaling import extent, to_unit_range
from algorithms.operators.selection import tournament
from algorithms.operators.sorting import leading_fronts, pareto_ranks
from problems.jit.compiling import kernel
from problems.jit.simd import folding
from problems.support.arrays import Floats, Ints

_ON_THE_PLANE = 1e-10  # as a share of the plane's distance from the origin


@dataclass
class State:
    population: Population
    standing: Ints
    """For each member, this is twice its front in the last selection, plus 1 unless it is a knee."""
    radii: dict[int, float] = field(default_factory=dict)
    """The neighborhood radius of each front, for the next generation."""


class Knea(GeneticAlgorithm):
    """KnEA: prefer the points that bulge most toward the ideal point within their neighborhoods.

    The neighborhoods adapt so that a share `knee_rate` of each front are knees. The paper advises 0.1 to 0.4
    on multimodal problems with many objectives. Mating ties go to the larger weighted distance from the three
    nearest neighbors; the 2017 entry gives them to the later member, by mistake: `ties: later`. The entry
    also measures on unscaled objectives: `normalize: false`.
    """

    knee_rate: float = Field(0.5, gt=0, le=1)
    ties: Literal["distance", "later"] = "distance"
    normalize: bool = True

    def start(self, run: Evaluator) -> State:
        population = super().start(run)
        return State(population, 2 * pareto_ranks(population.f))

    def step(self, state: State, run: Evaluator) -> State:
        own = state.population
        keys = (own.violation,) if own.violation.any() else (-self._tie_breaker(own.f), state.standing)
        ranking = np.lexsort(keys)
        return self.receive(state, self.offspring(own, tournament(ranking, len(own), run.stream), run), run)

    def receive(self, state: State, newcomers: Population, run: Evaluator) -> State:
        state.population = fittest(state.population, newcomers, self.population, partial(self._select, state))
        return state

    def _tie_breaker(self, f: Floats) -> Floats:
        if self.ties == "later":
            return np.arange(len(f), dtype=float)
        nearest = least_distances(to_unit_range(f) if self.normalize else f, 3, False)
        return (nearest * [3, 2, 1]).sum(axis=1)

    def _select(self, state: State, f: Floats, count: int) -> Ints:
        (rows, ranks), m = leading_fronts(f, count), f.shape[1]
        f = to_unit_range(f[rows]) if self.normalize else f.take(rows, axis=0)
        standing, bulge = 2 * ranks, np.zeros(len(f))
        for rank in np.flatnonzero(np.bincount(ranks) > m).tolist():
            front, radius = np.flatnonzero(ranks == rank), state.radii.get(rank, 1.0)
            bulge[front] = own = bulges(f.take(front, axis=0))
            front = front[np.argsort(-own, kind="stable")]
            found = front[knees(f.take(front, axis=0), radius)]
            state.radii[rank] = radius * math.exp(-(1 - len(found) / len(front) / self.knee_rate) / m)
            standing[front], standing[found[:-1]] = 2 * rank + 1, 2 * rank
        kept = np.sort(np.lexsort((-bulge, standing))[:count])
        state.standing = standing[kept]
        return rows[kept]


def bulges(f: Floats) -> Floats:
    """Return how far each row lies before the plane through the rows that are worst in each objective.

    Rows on the plane get exactly 0, and equal rows get equal values. Otherwise their order would be decided
    by the last bits of a BLAS routine, which differ between processors.
    """
    extremes = _extremes(f)
    normal, _, rank, _ = np.linalg.lstsq(f[extremes], np.ones(f.shape[1]))
    gaps = 1 - (f * normal).sum(axis=1)
    rounding = np.abs(gaps[extremes]).max() if rank == len(extremes) else 0.0
    gaps[np.abs(gaps) <= max(rounding, _ON_THE_PLANE)] = 0
    return gaps / (math.hypot(*normal) or 1)


@kernel
def _extremes(f: Floats) -> Ints:
    extremes, left = np.empty(f.shape[1], np.int64), -f.T.copy()
    for m in range(len(extremes)):
        extremes[m] = first_smallest(left[m])
        left[:, extremes[m]] = np.inf
    return extremes


@folding(0.0)
def _box_distances(total: Any, mine: Any, theirs: Any) -> Any:
    return np.maximum(np.abs(theirs - mine), total)


@kernel
def knees(f: Floats, radius: float) -> Ints:
    """Return the rows that have no earlier knee within the share `radius` of every objective's range."""
    low, high = extent(f)
    point, columns, row = np.empty((1, len(low))), np.empty((len(low), len(f))), np.empty(len(f))
    found, count = np.empty(len(f), np.int64), 0
    for p in range(len(f)):
        for m in range(len(low)):
            point[0, m] = columns[m, count] = (
                (f[p, m] - low[m]) / (high[m] - low[m]) if high[m] > low[m] else 0.0
            )
        _box_distances(point, 0, columns, row[:count])
        found[count] = p
        count += smallest(row[:count]) > radius or not count
    return found[:count]
