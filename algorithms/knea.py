"""KnEA (Zhang, Tian and Jin, 2015)."""

import math
from dataclasses import dataclass, field
from functools import partial
from typing import Literal

import numpy as np
from pydantic import Field

from algorithms.core.algorithm import GeneticAlgorithm
from algorithms.core.evaluator import Evaluator
from algorithms.core.population import Population
from algorithms.core.survival import fittest
from algorithms.operators.pairs import least_distances
from algorithms.operators.scaling import to_unit_range
from algorithms.operators.selection import best_first, tournament
from algorithms.operators.sorting import leading_fronts, pareto_ranks
from problems.arrays import Bools, Floats, Ints
from problems.compiling import kernel


@dataclass
class State:
    population: Population
    knees: Bools
    radii: dict[int, float] = field(default_factory=dict)
    """By front, for its next turn."""


class Knea(GeneticAlgorithm):
    """KnEA: prefer the points that bulge most toward the ideal point within their neighborhoods.

    The neighborhoods adapt so that a share `knee_rate` of each front are knees. The paper advises 0.1 to 0.4
    on multimodal problems with many objectives. Mating ties go to the larger weighted distance from the three
    nearest neighbors; the 2017 entry gives them to the later member, by a slip: `ties: later`. The entry also
    measures on unscaled objectives: `normalize: false`.
    """

    knee_rate: float = Field(0.5, gt=0, le=1)
    ties: Literal["distance", "later"] = "distance"
    normalize: bool = True

    def start(self, run: Evaluator) -> State:
        return State(super().start(run), np.zeros(self.population, bool))

    def step(self, state: State, run: Evaluator) -> State:
        own = state.population
        ranking = best_first(own.f, own.violation, len(own), partial(self._rank, state.knees))
        return self.receive(state, self.offspring(own, tournament(ranking, len(own), run.stream), run), run)

    def receive(self, state: State, newcomers: Population, run: Evaluator) -> State:
        state.population = fittest(
            state.population + newcomers, self.population, partial(self._select, state)
        )
        return state

    def _rank(self, knees: Bools, f: Floats, count: int) -> Ints:
        last: Floats = np.arange(len(f), dtype=float)
        if self.ties == "distance":
            last = least_distances(to_unit_range(f) if self.normalize else f, 3, False) @ [3, 2, 1]
        return np.lexsort((-last, ~knees[: len(f)], pareto_ranks(f)))

    def _select(self, state: State, f: Floats, count: int) -> Ints:
        (rows, ranks), m = leading_fronts(f, count), f.shape[1]
        f = to_unit_range(f[rows]) if self.normalize else f[rows]
        knees, bulge = np.ones(len(f), bool), np.zeros(len(f))
        for rank in np.flatnonzero(np.bincount(ranks) > m).tolist():
            front, radius = np.flatnonzero(ranks == rank), state.radii.get(rank, 1.0)
            bulge[front] = bulges(f[front])
            front = front[np.argsort(-bulge[front], kind="stable")]
            found = front[_knees(f[front].T.copy(), radius * np.ptp(f[front], axis=0))]
            state.radii[rank] = radius * math.exp(-(1 - len(found) / len(front) / self.knee_rate) / m)
            knees[front], knees[found[:-1]] = False, True
        kept = np.sort(np.lexsort((-bulge, ~knees, ranks))[:count])
        state.knees = knees[kept]
        return rows[kept]


def bulges(f: Floats) -> Floats:
    """How far each row lies before the plane through the rows that are worst in each objective."""
    extremes, left = [], f.copy()
    for m in range(f.shape[1]):
        extremes.append(worst := left[:, m].argmax())
        left[worst] = -np.inf
    normal = np.linalg.lstsq(f[extremes], np.ones(f.shape[1]))[0]
    return (1 - f @ normal) / (np.linalg.norm(normal) or 1)


@kernel
def _knees(columns: Floats, reach: Floats) -> Ints:
    """Each point in turn is a knee, unless an earlier knee is within `reach` of it in every objective."""
    free, near = np.ones(columns.shape[1], np.bool_), np.empty(columns.shape[1], np.bool_)
    for p in range(len(free)):
        if free[p]:
            near[:] = True
            for m in range(len(reach)):
                for q in range(len(near)):
                    near[q] &= abs(columns[m, q] - columns[m, p]) <= reach[m]
            for q in range(p + 1, len(free)):
                free[q] &= not near[q]
    return np.flatnonzero(free)
