"""The loop of those algorithms in which one ranking decides both who survives and who mates."""

from dataclasses import dataclass

from algorithms.core.algorithm import GeneticAlgorithm
from algorithms.core.survival import survive
from algorithms.evaluation.evaluator import Evaluator
from algorithms.evaluation.population import Population
from algorithms.operators.selection import tournament
from problems.support.arrays import Floats, Ints


@dataclass
class State:
    population: Population
    ranking: Ints


class Ranked(GeneticAlgorithm):
    def select(self, f: Floats, count: int) -> Ints:
        """Return the best `count` rows of `f`, best first."""
        raise NotImplementedError

    def start(self, run: Evaluator) -> State:
        return self._survive(super().start(run), run.nothing())

    def step(self, state: State, run: Evaluator) -> State:
        parents = tournament(state.ranking, self.population, run.stream)
        return self._survive(state.population, self.offspring(state.population, parents, run))

    def receive(self, state: State, newcomers: Population, run: Evaluator) -> State:
        return self._survive(state.population, newcomers)

    def _survive(self, population: Population, newcomers: Population) -> State:
        return State(population, survive(population, newcomers, self.select))
