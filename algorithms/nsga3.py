"""NSGA-III (Deb and Jain, 2014)."""

from dataclasses import dataclass
from functools import partial

import numpy as np
from pydantic import Field

from algorithms.core.algorithm import Decomposing
from algorithms.core.survival import survive
from algorithms.evaluation.evaluator import Evaluator
from algorithms.evaluation.population import Population
from algorithms.operators.directions import associate, unit_columns
from algorithms.operators.randomness import permutation, uniform
from algorithms.operators.scaling import Scaler
from algorithms.operators.sorting import leading_fronts
from problems.jit.compiling import kernel
from problems.support.arrays import Floats, Ints, Words


@dataclass
class State:
    population: Population
    directions: Floats
    scaler: Scaler


class Nsga3(Decomposing):
    """NSGA-III: survival by front, then by the least crowded reference direction.

    The population equals the number of directions; the paper rounds it up to a multiple of four. Mating
    is random. See `Scaler` for what is done when the extreme points span no plane.
    """

    crossover_eta: float = Field(30, ge=0, le=1000)

    def start(self, run: Evaluator) -> State:
        m = run.problem.objectives
        return State(super().start(run), unit_columns(self.weights(m)), Scaler(m))

    def step(self, state: State, run: Evaluator) -> State:
        parents = permutation(run.stream, self.population)
        return self.receive(state, self.offspring(state.population, parents, run), run)

    def receive(self, state: State, newcomers: Population, run: Evaluator) -> State:
        survive(state.population, newcomers, partial(select, state.directions, state.scaler, run.stream))
        return state


def select(directions: Floats, scaler: Scaler, stream: Words, f: Floats, count: int) -> Ints:
    rows, ranks = leading_fronts(f, count)
    scaler.update(f[rows])
    niche, distance = associate(f[rows], scaler.ideal, scaler.scale, directions)
    turn = _turns(niche, distance, ranks < ranks.max(), directions.shape[1], stream)
    return rows[np.argsort(turn, kind="stable")[:count]]


@kernel
def _turns(niche: Ints, distance: Floats, sure: Ints, niches: int, stream: Words) -> Floats:
    """Return a sort key for Algorithm 4: a row's place in its niche, plus a random fraction.

    An empty niche takes its nearest row first; after that the order within a niche is random.
    """
    turn, filled, nearest = np.full(len(niche), -1.0), np.zeros(niches), np.full(niches, -1)
    for p, k in enumerate(niche):
        filled[k] += sure[p]
        if nearest[k] < 0 or distance[p] < distance[nearest[k]]:
            nearest[k] = p
    for k in range(niches):
        if not filled[k] and nearest[k] >= 0:
            turn[nearest[k]], filled[k] = uniform(stream), 1.0
    for p in permutation(stream, len(niche)):
        if not sure[p] and turn[p] < 0.0:
            turn[p] = filled[niche[p]] + uniform(stream)
            filled[niche[p]] += 1.0
    return turn
