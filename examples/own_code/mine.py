"""Differential evolution with NSGA-II's survival, in plain numpy."""

import numpy as np

from manyfront import Algorithm, Evaluator, Population, crowding_distance, pareto_ranks, survive


class Mine(Algorithm):
    weight: float = 0.5  # a setting: a campaign can give it, or sweep it
    crossover: float = 0.2

    def step(self, state: Population, run: Evaluator) -> Population:
        a, b, c = (state.x[run.rng.permutation(len(state))] for _ in range(3))
        crossed = run.rng.random(state.x.shape) < self.crossover
        x = np.where(crossed, a + self.weight * (b - c), state.x)
        children = run.evaluate(np.clip(x, run.problem.lower, run.problem.upper))
        return self.receive(state, children, run)

    def receive(self, state: Population, newcomers: Population, run: Evaluator) -> Population:
        """Children and migrants meet the same rule. `survive` puts feasible solutions first."""
        survive(state, newcomers, best)
        return state


def best(f: np.ndarray, count: int) -> np.ndarray:
    ranks = pareto_ranks(f)
    return np.lexsort((-crowding_distance(f, ranks), ranks))[:count]


def variety(x: np.ndarray) -> float:
    """An indicator: how much the designs of a front differ."""
    return x.std(axis=0).mean()
