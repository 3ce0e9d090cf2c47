"""NSGA-II (Deb, Pratap, Agarwal and Meyarivan, 2002)."""

from dataclasses import dataclass
from functools import partial
from typing import Literal

from algorithms.core.algorithm import GeneticAlgorithm
from algorithms.core.evaluator import Evaluator
from algorithms.core.population import Population
from algorithms.core.survival import survive
from algorithms.operators.crowding import crowded_order
from algorithms.operators.selection import tournament
from problems.arrays import Ints


@dataclass
class State:
    population: Population
    ranking: Ints


class Nsga2(GeneticAlgorithm):
    """NSGA-II: survival and mating by front, then by crowding distance.

    `sort` changes only the time that a run takes.
    """

    sort: Literal["bitset", "deb", "corner"] = "bitset"

    def start(self, run: Evaluator) -> State:
        return self._survive(super().start(run), run.nothing())

    def step(self, state: State, run: Evaluator) -> State:
        parents = tournament(state.ranking, self.population, run.stream)
        return self._survive(state.population, self.offspring(state.population, parents, run))

    def receive(self, state: State, newcomers: Population, run: Evaluator) -> State:
        return self._survive(state.population, newcomers)

    def _survive(self, population: Population, newcomers: Population) -> State:
        return State(population, survive(population, newcomers, partial(crowded_order, sort=self.sort)))
