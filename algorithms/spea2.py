"""SPEA2 (Zitzler, Laumanns and Thiele, 2001), and SPEA2+SDE (Li, Yang and Liu, 2014)."""

import math
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from algorithms.core.algorithm import GeneticAlgorithm
from algorithms.core.evaluator import Evaluator
from algorithms.core.population import Population
from algorithms.core.survival import survive
from algorithms.operators.dominance import cover_counts, covers, credit_points
from algorithms.operators.pairs import least_distances
from algorithms.operators.scaling import to_unit_range
from algorithms.operators.selection import tournament
from algorithms.operators.shifted import prune_shifted
from algorithms.operators.truncation import truncate
from problems.arrays import Floats, Ints


@dataclass
class State:
    population: Population
    ranking: Ints


class Spea2(GeneticAlgorithm):
    """SPEA2: a point is as bad as its dominators are strong, and density breaks ties.

    The population is the paper's archive, and has as many children. By default, distances are measured with
    each objective scaled to the range of the non-dominated points. `normalize: false` is the paper's form.
    """

    normalize: bool = True
    is_shifted: ClassVar[bool] = False

    def start(self, run: Evaluator) -> State:
        return self.receive(State(super().start(run), np.arange(0)), run.nothing(), run)

    def step(self, state: State, run: Evaluator) -> State:
        parents = tournament(state.ranking, self.population, run.stream)
        return self.receive(state, self.offspring(state.population, parents, run), run)

    def receive(self, state: State, newcomers: Population, run: Evaluator) -> State:
        return State(state.population, survive(state.population, newcomers, self._select))

    def _select(self, f: Floats, count: int) -> Ints:
        raw = raw_fitness(f)
        front = np.flatnonzero(raw == 0)
        f = to_unit_range(f, f[front]) if self.normalize else f
        room = least_distances(f, math.isqrt(len(f)), self.is_shifted)[:, -1]
        if len(front) <= count:
            return np.lexsort((-room, raw))[:count]
        kept = front[prune_shifted(f[front], count)[0] if self.is_shifted else truncate(f[front], count)]
        return kept[np.argsort(-room[kept], kind="stable")]


class Spea2Sde(Spea2):
    """SPEA2+SDE: for density, the others are shifted to be nowhere better, so lagging points look crowded."""

    is_shifted: ClassVar[bool] = True


def raw_fitness(f: Floats) -> Floats:
    """For each row, the sum over its dominators of how many rows each of them dominates."""
    no_worse, no_better = covers(f, f.T.copy()), covers(-f, -f.T.copy())
    dominated = no_better & ~no_worse
    return credit_points(dominated, cover_counts(dominated).astype(float), len(f))
