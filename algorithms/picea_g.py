"""PICEA-g (Wang, Purshouse and Fleming, 2013): solutions and goals evolve together."""

from dataclasses import dataclass
from functools import partial
from typing import Literal, Self

import numpy as np
from pydantic import Field

from algorithms.core.algorithm import GeneticAlgorithm
from algorithms.core.survival import survive
from algorithms.evaluation.evaluator import Evaluator
from algorithms.evaluation.population import Population
from algorithms.operators.distances import farthest_first
from algorithms.operators.dominance import cover_counts, covers, credit_points, non_dominated
from algorithms.operators.randomness import box_columns, permutation
from algorithms.operators.scaling import objective_box, to_unit_range
from algorithms.operators.truncation import truncate
from problems.problem import Problem
from problems.support.arrays import Floats, Ints

_BACKLOG, _SPARE = 10, 3  # _BACKLOG counts generations, and _SPARE counts populations.


@dataclass
class State:
    population: Population
    goals: Floats
    """One goal in each column."""
    archive: list[Population]
    """The best solutions so far, followed by what has been evaluated since they were chosen."""


class PiceaG(GeneticAlgorithm):
    """PICEA-g: a solution is fit if it meets goals that few others meet.

    `n_goals` is 100·M by default. Mating is random. Goals are drawn between the problem's ideal and
    anti-ideal points. The paper assumes that these are known; where they are not, goals are drawn from the
    population's minimum to a fifth of its range beyond its maximum.

    Goals do not keep the population evenly spread, so like the paper it reports an archive: the non-dominated
    points, cut to `population` by SPEA2's truncation. `report: population` gives the last population.
    """

    n_goals: int | None = Field(None, ge=1, le=1_000_000)
    report: Literal["archive", "population"] = "archive"

    def resolve(self, problem: Problem) -> Self:
        return (
            super().resolve(problem).model_copy(update={"n_goals": self.n_goals or 100 * problem.objectives})
        )

    def start(self, run: Evaluator) -> State:
        population = super().start(run)
        state = State(population, np.empty((run.problem.objectives, 0)), [population.front()])
        return self.receive(state, run.nothing(), run)

    def step(self, state: State, run: Evaluator) -> State:
        parents = permutation(run.stream, self.population)
        return self.receive(state, self.offspring(state.population, parents, run), run)

    def receive(self, state: State, newcomers: Population, run: Evaluator) -> State:
        survive(state.population, newcomers, partial(self._select, state, run))
        if self.report == "archive":
            state.archive.append(newcomers)
        if len(state.archive) > _BACKLOG:
            state.archive = [_thinned(Population.join(*state.archive).front(), _SPARE * self.population)]
        return state

    def solutions(self, state: State) -> Population:
        if self.report == "population" or not len(front := Population.join(*state.archive).front()):
            return state.population
        return front[truncate(to_unit_range(front.f), self.population)]

    def _select(self, state: State, run: Evaluator, f: Floats, count: int) -> Ints:
        assert self.n_goals
        fresh = box_columns(run.stream, *objective_box(run.problem, f), self.n_goals)
        goals = np.concatenate((state.goals, fresh), axis=1)
        of_solutions, of_goals = fitness(f, goals)
        state.goals = goals.take(np.argsort(-of_goals, kind="stable")[: self.n_goals], axis=1)
        return np.lexsort((-of_solutions, ~non_dominated(f)))[:count]


def _thinned(front: Population, count: int) -> Population:
    """Thin a front cheaply. It is as good as truncation when a truncation follows."""
    if len(front) <= count:
        return front
    f = to_unit_range(front.f).astype(np.float32)
    return front[farthest_first(f, np.unique(f.argmin(axis=0))[:count], count)]


def fitness(f: Floats, goals: Floats) -> tuple[Floats, Floats]:
    """Return the fitness of each solution and of each goal, by Eqs. 1 to 3."""
    meets = covers(f, goals)
    met_by = cover_counts(meets)
    alpha = np.where(met_by == 0, 1, (met_by - 1) / max(len(f) - 1, 1))
    return credit_points(meets, 1 / np.maximum(met_by, 1), len(f)), 1 / (1 + alpha)
