"""GSRA (Chen, Yuan, Sun and Jin, 2017), a form of SRA (Li, Tang, Li and Yao, 2016)."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from algorithms.core.algorithm import GeneticAlgorithm
from algorithms.core.evaluator import Evaluator
from algorithms.core.population import Population
from algorithms.core.survival import fittest
from algorithms.operators.distances import shifted_distances, smallest
from algorithms.operators.pairs import epsilon_fitness
from algorithms.operators.randomness import bits_at, reserve, to_unit, uniform
from algorithms.operators.scaling import to_unit_range
from algorithms.operators.variation import breed_singly
from problems.arrays import Bools, Floats, Ints, Words
from problems.compiling import kernel

_KAPPA, _LEAP = 0.05, 1.5


@dataclass
class State:
    population: Population
    indicators: Floats
    """The last selection's two, by position."""


class Gsra(GeneticAlgorithm):
    """GSRA: a bubble sort that compares by IBEA's fitness or by shift-based density, at random.

    This follows the entered program. Where the fitness at a position has leapt since the last generation,
    whoever stood there, density decides. The entry scales nothing, so its fitness is 0 or −∞ on large
    objectives: `normalize: false`. By default each objective is scaled to the candidates' range.
    """

    normalize: bool = True

    def start(self, run: Evaluator) -> State:
        return State(super().start(run), np.empty(0))

    def step(self, state: State, run: Evaluator) -> State:
        parents = run.rng.integers(self.population, size=2 * self.population)
        children = breed_singly(state.population.x, parents, self.variation(run), run.stream)
        return self.receive(state, run.evaluate(children), run)

    def receive(self, state: State, newcomers: Population, run: Evaluator) -> State:
        select = partial(self._select, state, run.stream)
        state.population = fittest(state.population + newcomers, self.population, select)
        return state

    def _select(self, state: State, stream: Words, f: Floats, count: int) -> Ints:
        f = to_unit_range(f) if self.normalize else f
        now = np.array([epsilon_fitness(f, np.full(len(f), _KAPPA)), room_before(f)])
        with np.errstate(all="ignore"):
            fitness, room = (state.indicators if state.indicators.shape == now.shape else now) / now
        state.indicators = now
        return _ranked(now, (fitness > _LEAP) & (fitness > room), count, stream)[:count]


@kernel
def room_before(f: Floats) -> Floats:
    """The shifted distance from each row to the nearest that stands before it."""
    columns, row, room = f.T.copy(), np.empty(len(f)), np.full(len(f), np.inf)
    for p in range(1, len(f)):
        shifted_distances(f, p, columns, row[: p + 1])
        room[p] = np.sqrt(smallest(row[:p]))
    return room


@kernel
def _ranked(indicators: Floats, by_room: Bools, sweeps: int, stream: Words) -> Ints:
    order, chance = np.arange(len(by_room)), 0.4 + 0.2 * uniform(stream)
    for _ in range(sweeps):
        key, front, swaps = reserve(stream, len(order)), order[0], 0
        for k in range(1, len(order)):
            back, which = order[k], int(by_room[front] | (to_unit(bits_at(key, k)) >= chance))
            swap = indicators[which, front] < indicators[which, back]
            order[k - 1], front, swaps = back if swap else front, front if swap else back, swaps + swap
        order[-1] = front
        if not swaps:
            break
    return order
