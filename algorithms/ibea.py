"""IBEA (Zitzler and Künzli, 2004), with the additive ε indicator."""

from typing import Literal

import numpy as np
from pydantic import Field

from algorithms.core.algorithm import GeneticAlgorithm
from algorithms.core.survival import survive
from algorithms.evaluation.evaluator import Evaluator
from algorithms.evaluation.population import Population
from algorithms.operators.distances import epsilons, reverse_epsilons
from algorithms.operators.pairwise import add_exponentials, epsilon_fitness
from algorithms.operators.row_extremes import first_smallest, smallest
from algorithms.operators.scaling import extent, nonzero, to_unit_range
from algorithms.operators.selection import best_first, tournament
from problems.jit.compiling import kernel
from problems.support.arrays import Floats, Ints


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
        """Return `f` scaled to the unit range, and the inverse of each point's divisor."""
        f = to_unit_range(f)
        sizes = np.ones(len(f)) if self.scaling == "paper" else nonzero(largest_sizes(f))
        return f, 1 / (self.kappa * sizes)


@kernel
def largest_sizes(f: Floats) -> Floats:
    """Return the largest |ε(other, point)| for each point."""
    (low, high), columns, row, sizes = extent(f), f.T.copy(), np.empty(len(f)), np.zeros(len(f))
    for p in range(len(f)):
        lag = np.inf
        for m in range(len(low)):
            sizes[p], lag = max(sizes[p], high[m] - f[p, m]), min(lag, f[p, m] - low[m])
        if lag > sizes[p]:
            reverse_epsilons(f, p, columns, row)
            sizes[p] = max(sizes[p], -smallest(row))
    return sizes


@kernel
def _thin(f: Floats, rates: Floats, count: int) -> Ints:
    """Keep `count` rows, by repeatedly removing the least fit."""
    columns, row, fitness = f.T.copy(), np.empty(len(f)), epsilon_fitness(f, rates)
    for _ in range(len(f) - count):
        worst = first_smallest(fitness)
        epsilons(f, worst, columns, row)
        add_exponentials(fitness, fitness, 1.0, row, rates[worst])
        fitness[worst] = np.inf
    return np.flatnonzero(fitness < np.inf)
