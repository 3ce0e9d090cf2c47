"""IBEA (Zitzler and Künzli, 2004), with the additive ε indicator."""

from typing import Literal

import numpy as np
from pydantic import Field

from algorithms.core.algorithm import GeneticAlgorithm
from algorithms.core.evaluator import Evaluator
from algorithms.core.population import Population
from algorithms.core.survival import survive
from algorithms.operators.pairs import epsilon_fitness, epsilons, exponential
from algorithms.operators.scaling import nonzero, to_unit_range
from algorithms.operators.selection import best_first, tournament
from problems.arrays import Floats, Ints
from problems.compiling import kernel


class Ibea(GeneticAlgorithm):
    """IBEA: a point is as bad as the others come near to dominating it.

    The paper divides the indicator by one number, its largest size in the set. `scaling: platemo` divides by
    each point's own largest, and takes a removed point's terms out with the removed point's.
    """

    kappa: float = Field(0.05, ge=0.002, le=100)
    scaling: Literal["paper", "platemo"] = "paper"

    def step(self, state: Population, run: Evaluator) -> Population:
        return self.receive(state, self.children(state, run), run)

    def children(self, population: Population, run: Evaluator) -> Population:
        ranking = best_first(population.f, population.violation, len(population), self._rank)
        return self.offspring(population, tournament(ranking, len(population), run.stream), run)

    def receive(self, state: Population, newcomers: Population, run: Evaluator) -> Population:
        survive(state, newcomers, lambda f, count: _thin(*self._scaled(f), count))
        return state

    def _rank(self, f: Floats, count: int) -> Ints:
        return np.argsort(-epsilon_fitness(*self._scaled(f)), kind="stable")

    def _scaled(self, f: Floats) -> tuple[Floats, Floats]:
        """With each point's divisor. On the unit range, the indicator's largest size is 1."""
        f = to_unit_range(f)
        return f, self.kappa * (np.ones(len(f)) if self.scaling == "paper" else nonzero(_largest_sizes(f)))


@kernel
def _largest_sizes(f: Floats) -> Floats:
    columns, row, largest = f.T.copy(), np.empty(len(f)), np.zeros(len(f))
    for j in range(len(f)):
        epsilons(f, j, columns, row)
        for p in range(len(f)):
            largest[p] = max(largest[p], abs(row[p]))
    return largest


@kernel
def _thin(f: Floats, widths: Floats, count: int) -> Ints:
    """Remove the least fit, again and again."""
    columns, row, fitness = f.T.copy(), np.empty(len(f)), epsilon_fitness(f, widths)
    for _ in range(len(f) - count):
        worst = int(fitness.argmin())
        epsilons(f, worst, columns, row)
        for p in range(len(f)):
            fitness[p] += exponential(-row[p] / widths[worst])
        fitness[worst] = np.inf
    return np.flatnonzero(fitness < np.inf)
