"""RVEA (Cheng, Jin, Olhofer and Sendhoff, 2016)."""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np
from pydantic import Field

from algorithms.core.algorithm import Decomposing
from algorithms.core.survival import fittest
from algorithms.evaluation.evaluator import Evaluator, generations
from algorithms.evaluation.population import Population
from algorithms.operators.directions import associate, unit_columns
from algorithms.operators.pairwise import least_distances
from algorithms.operators.scaling import Scaler, extent, nonzero
from problems.jit.compiling import kernel
from problems.support.arrays import Floats, Ints


@dataclass
class State:
    population: Population
    weights: Floats
    scaler: Scaler
    directions: Floats
    gaps: Floats
    """The angle from each direction to the nearest other one."""


class Rvea(Decomposing):
    """RVEA: each reference vector keeps the member with the least angle-penalized distance.

    A vector with no member stays empty, so the population shrinks on an irregular front. The paper stretches
    the vectors to the population's range after each `adaptation` share of the budget: `normalize: false`.
    That ties its angles to the objectives' units, so by default the objectives are scaled as in NSGA-III.
    """

    alpha: float = Field(2, ge=0, le=100)
    adaptation: float = Field(0.1, gt=0, le=1)
    normalize: bool = True

    def _unused_settings(self) -> dict[str, str]:
        unused = {"adaptation": "normalize is true, so the vectors stay as they are"}
        return super()._unused_settings() | (unused if self.normalize else {})

    def start(self, run: Evaluator) -> State:
        weights = self.weights(m := run.problem.objectives)
        return State(super().start(run), weights, Scaler(m), *directions_and_gaps(weights))

    def step(self, state: State, run: Evaluator) -> State:
        parents = run.rng.integers(len(state.population), size=self.population)
        self.receive(state, self.offspring(state.population, parents, run), run)
        now, last = generations(run, self.population)
        is_due = not self.normalize and now % math.ceil(self.adaptation * last) == 0
        if is_due and len(f := state.population.feasible().f):
            state.directions, state.gaps = directions_and_gaps(state.weights * nonzero(np.ptp(f, axis=0)))
        return state

    def receive(self, state: State, newcomers: Population, run: Evaluator) -> State:
        now, last = generations(run, self.population)
        select = partial(self._select, state, (now / last) ** self.alpha)
        count = min(self.population, len(state.population) + len(newcomers))
        state.population = fittest(state.population, newcomers, count, select)
        return state

    def _select(self, state: State, penalty: float, f: Floats, count: int) -> Ints:
        if self.normalize:
            state.scaler.update(f)
        return least_penalized((f - extent(f)[0]) / state.scaler.scale, state.directions, state.gaps, penalty)


def least_penalized(f: Floats, directions: Floats, gaps: Floats, penalty: float) -> Ints:
    """Return, for each direction that has rows, the one with the least angle-penalized distance from 0."""
    return _least_of_each(*penalized_distances(f, directions, gaps, penalty))


def penalized_distances(f: Floats, directions: Floats, gaps: Floats, penalty: float) -> tuple[Floats, Ints]:
    """Return each row's angle-penalized distance from 0, and its nearest direction."""
    vector, off = associate(f, np.zeros(m := f.shape[1]), np.ones(m), directions)
    length = np.sqrt(np.einsum("ij,ij->i", f, f))
    angle = np.arcsin(np.minimum(off / nonzero(length), 1))
    return (1 + m * penalty * angle / gaps[vector]) * length, vector


@kernel
def _least_of_each(values: Floats, groups: Ints) -> Ints:
    least = np.full(groups.max() + 1, -1)
    for p, group in enumerate(groups):
        if least[group] < 0 or values[p] < values[least[group]]:
            least[group] = p
    return least[least >= 0]


def directions_and_gaps(weights: Floats) -> tuple[Floats, Floats]:
    directions = unit_columns(weights)
    chords = least_distances(directions.T.copy(), 1, False)[:, 0]
    return directions, nonzero(2 * np.arcsin(chords / 2))
