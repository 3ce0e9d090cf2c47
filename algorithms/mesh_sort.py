"""Mesh sort (Patel and Padhiyar, 2015): one weight for each solution, from its place in a mesh."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from algorithms.core.algorithm import GeneticAlgorithm
from algorithms.core.survival import survive
from algorithms.evaluation.evaluator import Evaluator
from algorithms.evaluation.population import Population
from algorithms.operators.scaling import extent
from algorithms.operators.selection import Choice, best_first, tournament
from problems.jit.compiling import kernel
from problems.support.arrays import Floats, Ints


@dataclass
class State:
    population: Population
    generation: int = 0


class MeshSort(GeneticAlgorithm):
    """Mesh sort: a genetic algorithm that selects by mesh weight and never sorts into fronts.

    The paper's steps 5 and 6 are loose. This reading gives every total of its worked example: the first
    member of a chain only starts it, and distances are Euclidean, in strip widths. The defaults are the
    shared operators; the paper's non-uniform mutation is in the `mesh-sort` preset.
    """

    selection: Literal["tournament", "roulette"] = "tournament"

    def start(self, run: Evaluator) -> State:
        return State(super().start(run))

    def step(self, state: State, run: Evaluator) -> State:
        state.generation += 1
        return self.receive(state, self.offspring(state.population, self._parents(state, run), run), run)

    def receive(self, state: State, newcomers: Population, run: Evaluator) -> State:
        survive(state.population, newcomers, self._heaviest(state))
        return state

    def _heaviest(self, state: State) -> Choice:
        def choose(f: Floats, count: int) -> Ints:
            return np.argsort(-mesh_weights(f, self.population, state.generation), kind="stable")[:count]

        return choose

    def _parents(self, state: State, run: Evaluator) -> Ints:
        members, n = state.population, self.population
        if self.selection == "roulette" and len(feasible := np.flatnonzero(members.violation == 0)):
            weights = mesh_weights(members.f[feasible], n, state.generation)
            return run.rng.choice(feasible, n, p=weights / weights.sum())
        return tournament(best_first(members.f, members.violation, n, self._heaviest(state)), n, run.stream)


@kernel
def mesh_weights(f: Floats, strips: int, generation: int) -> Floats:
    """Return the sum of the mesh, best, strip and neighbor weights (section 2.1). Larger is better."""
    n, objectives = f.shape
    low, high = extent(f)
    widths = np.where(high > low, (high - low) / strips, 1.0)
    weights = np.zeros(n)
    leaders: Ints = np.empty(strips, np.int64)
    for j in range(objectives):
        following, best, leaders[:] = (j + 1) % objectives, 0, -1
        for p in range(n):
            strip = int(min((f[p, j] - low[j]) / widths[j], strips - 1))
            weights[p] += strips - strip
            if (f[p, j], f[p, following]) < (f[best, j], f[best, following]):
                best = p
            if leaders[strip] < 0 or f[p, following] < f[leaders[strip], following]:
                leaders[strip] = p
        weights[best] += strips
        last = -1
        for p in leaders:
            if p >= 0 and last < 0:
                last = p
            elif p >= 0 and f[p, following] < f[last, following]:
                squared = 0.0
                for m in range(objectives):
                    squared += ((f[p, m] - f[last, m]) / widths[m]) ** 2
                weights[p] += strips + max(strips, generation) * np.sqrt(squared)
                last = p
    return weights
