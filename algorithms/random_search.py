"""Random search, the baseline."""

from algorithms.core.algorithm import Algorithm
from algorithms.core.survival import survive
from algorithms.evaluation.evaluator import Evaluator
from algorithms.evaluation.population import Population
from algorithms.operators.crowding import crowded_order


class RandomSearch(Algorithm):
    """Random search: the whole budget goes to uniform points.

    It reports the best `population` of them by NSGA-II's rule. `scored: archive` scores them all.
    """

    def step(self, state: Population, run: Evaluator) -> Population:
        return self.receive(state, run.evaluate(run.random_points(self.population)), run)

    def receive(self, state: Population, newcomers: Population, run: Evaluator) -> Population:
        survive(state, newcomers, crowded_order)
        return state
