"""PICEA-g (Wang, Purshouse and Fleming, 2013): solutions and goals evolve together."""

from dataclasses import dataclass
from functools import partial
from typing import Self

import numpy as np
from pydantic import Field

from algorithms.core.algorithm import GeneticAlgorithm
from algorithms.core.evaluator import Evaluator
from algorithms.core.population import Population
from algorithms.core.survival import survive
from algorithms.operators.dominance import cover_counts, covers, credit_points, non_dominated
from algorithms.operators.randomness import box_columns, permutation
from algorithms.operators.scaling import objective_box
from problems.arrays import Floats, Ints
from problems.problem import Problem


@dataclass
class State:
    population: Population
    goals: Floats
    """One goal in each column."""


class PiceaG(GeneticAlgorithm):
    """PICEA-g: a solution is fit if it meets goals that few others meet.

    `n_goals` is 100·M by default. Mating is random. Goals are drawn between the problem's ideal and
    anti-ideal points. The paper assumes that these are known; where they are not, goals are drawn from the
    population's minimum to a fifth of its range beyond its maximum.
    """

    n_goals: int | None = Field(None, ge=1, le=1_000_000)

    def resolve(self, problem: Problem) -> Self:
        return (
            super().resolve(problem).model_copy(update={"n_goals": self.n_goals or 100 * problem.objectives})
        )

    def start(self, run: Evaluator) -> State:
        return self.receive(
            State(super().start(run), np.empty((run.problem.objectives, 0))), run.nothing(), run
        )

    def step(self, state: State, run: Evaluator) -> State:
        parents = permutation(run.stream, self.population)
        return self.receive(state, self.offspring(state.population, parents, run), run)

    def receive(self, state: State, newcomers: Population, run: Evaluator) -> State:
        survive(state.population, newcomers, partial(self._select, state, run))
        return state

    def _select(self, state: State, run: Evaluator, f: Floats, count: int) -> Ints:
        assert self.n_goals
        fresh = box_columns(run.stream, *objective_box(run.problem, f), self.n_goals)
        goals = np.concatenate((state.goals, fresh), axis=1)
        of_solutions, of_goals = fitness(f, goals)
        state.goals = goals.take(np.argsort(-of_goals, kind="stable")[: self.n_goals], axis=1)
        return np.lexsort((-of_solutions, ~non_dominated(f)))[:count]


def fitness(f: Floats, goals: Floats) -> tuple[Floats, Floats]:
    """Eqs. 1 to 3: the fitness of each solution and of each goal."""
    meets = covers(f, goals)
    met_by = cover_counts(meets)
    alpha = np.where(met_by == 0, 1, (met_by - 1) / max(len(f) - 1, 1))
    return credit_points(meets, 1 / np.maximum(met_by, 1), len(f)), 1 / (1 + alpha)
