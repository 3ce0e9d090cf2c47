"""AGE-II (Wagner and Neumann, 2013), as in the port that was entered in 2017."""

from dataclasses import dataclass
from functools import partial

import numpy as np
from pydantic import Field

from algorithms.core.algorithm import GeneticAlgorithm
from algorithms.core.evaluator import Evaluator
from algorithms.core.population import Population
from algorithms.core.survival import fittest
from algorithms.operators.approximation import approximate
from algorithms.operators.crowding import crowding_distance
from algorithms.operators.dominance import cover_counts, covering, covers, non_dominated
from algorithms.operators.scaling import nonzero
from algorithms.operators.selection import tournament
from algorithms.operators.sorting import pareto_ranks
from problems.arrays import Bools, Floats, Ints
from problems.compiling import kernel


@dataclass
class State:
    population: Population
    archive: Floats
    """One objective vector in each column."""
    boxes: Floats
    reach: Floats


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
        none = np.empty((run.problem.objectives, 0))
        state = State(super().start(run), none, none, np.empty(0))
        self._file(state, state.population.feasible().f)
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
        self._file(state, newcomers.feasible().f)
        if not self.normalize and not newcomers.violation.any() and len(newcomers):
            newcomers = newcomers[~_is_far_behind(newcomers.f, state.archive)]
        select = partial(self._select, state)
        state.population = fittest(state.population, newcomers, self.population, select)
        return state

    def _file(self, state: State, f: Floats) -> None:
        if not len(f):
            return
        new = np.floor(f / self.epsilon) if self.epsilon else f
        f, new = f[is_free := non_dominated(new)], new[is_free]
        no_worse, no_better = covers(new, state.boxes), covers(-new, -state.boxes)
        is_free = ~covering(no_better & ~no_worse if self.epsilon else no_better, len(f))
        stays = cover_counts(no_worse & ~no_better) == 0
        state.archive, state.boxes = (
            _renewed(state.archive, stays, f[is_free]),
            _renewed(state.boxes, stays, new[is_free]),
        )
        state.reach = np.concatenate((state.reach[stays], np.zeros(is_free.sum())))

    def _select(self, state: State, f: Floats, count: int) -> Ints:
        if not self.normalize:
            return approximate(f, state.archive, state.reach, count)
        scale = nonzero(np.ptp(state.archive, axis=1))
        return approximate(f / scale, state.archive / scale[:, np.newaxis], state.reach, count)


def _is_far_behind(f: Floats, archive: Floats) -> Bools:
    is_behind = (f - 1 >= archive.min(axis=1)).all(axis=1)  # which spares most generations the search
    return covering(covers(-f, -1 - archive), len(f)) if is_behind.any() else is_behind


@kernel
def _renewed(columns: Floats, stays: Bools, rows: Floats) -> Floats:
    kept = np.flatnonzero(stays)
    renewed = np.empty((len(columns), len(kept) + len(rows)))
    for m in range(len(columns)):
        for k in range(len(kept)):
            renewed[m, k] = columns[m, np.uint64(kept[k])]
        for k in range(len(rows)):
            renewed[m, len(kept) + k] = rows[k, m]
    return renewed
