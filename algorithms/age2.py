"""AGE-II (Wagner and Neumann, 2013), as in the port that was entered in 2017."""

from dataclasses import dataclass
from functools import partial

import numpy as np
from pydantic import Field

from algorithms.core.algorithm import GeneticAlgorithm
from algorithms.core.survival import fittest
from algorithms.evaluation.evaluator import Evaluator
from algorithms.evaluation.population import Population
from algorithms.operators.approximation import approximate
from algorithms.operators.crowding import crowding_distance
from algorithms.operators.scaling import nonzero
from algorithms.operators.selection import tournament
from algorithms.operators.sorting import pareto_ranks
from algorithms.operators.unbounded_archive import UnboundedArchive
from problems.support.arrays import Floats, Ints


@dataclass
class State:
    population: Population
    archive: UnboundedArchive


class Age2(GeneticAlgorithm):
    """AGE-II: keep the population that best approximates an archive of all that was found.

    The archive has no bound, so a generation takes ever longer. With `epsilon`, in the objectives' units, it
    holds every point whose box of that size no other box dominates; by default, the non-dominated points.
    The entry has `epsilon: 0.1`, and `normalize: false`: it measures on unscaled objectives, and discards a
    child that an archived point beats by 1 in each.
    """

    epsilon: float = Field(0, ge=0)
    normalize: bool = True

    def start(self, run: Evaluator) -> State:
        state = State(super().start(run), UnboundedArchive(run.problem.objectives, self.epsilon))
        state.archive.add(state.population.feasible().f)
        return state

    def step(self, state: State, run: Evaluator) -> State:
        own = state.population
        if own.violation.any():
            pool = np.argsort(own.violation, kind="stable")
        else:
            ranks = pareto_ranks(own.f)
            pool = np.argsort(-crowding_distance(own.f, ranks), kind="stable")
            pool = pool[run.rng.random(len(pool)) * (ranks[pool] + 1) < 1]
        return self.receive(
            state, self.offspring(own, tournament(pool, self.population, run.stream), run), run
        )

    def receive(self, state: State, newcomers: Population, run: Evaluator) -> State:
        state.archive.add(newcomers.feasible().f)
        if not self.normalize and not newcomers.violation.any() and len(newcomers):
            newcomers = newcomers[~state.archive.beats(newcomers.f, 1)]
        select = partial(self._select, state.archive)
        state.population = fittest(state.population, newcomers, self.population, select)
        return state

    def _select(self, archive: UnboundedArchive, f: Floats, count: int) -> Ints:
        if not self.normalize:
            return approximate(f, archive.storage, archive.reach, count)
        scale = nonzero(np.ptp(archive.columns, axis=1))
        return approximate(f / scale, archive.columns / scale[:, np.newaxis], archive.reach, count)
