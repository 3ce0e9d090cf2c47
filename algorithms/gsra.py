"""GSRA (Chen, Yuan, Sun and Jin, 2017), a form of SRA (Li, Tang, Li and Yao, 2016)."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from algorithms.core.algorithm import GeneticAlgorithm
from algorithms.core.survival import fittest
from algorithms.evaluation.evaluator import Evaluator
from algorithms.evaluation.population import Population
from algorithms.operators.distances import shifted_distances
from algorithms.operators.pairwise import epsilon_fitness
from algorithms.operators.randomness import bits_at, reserve, uniform
from algorithms.operators.row_extremes import smallest
from algorithms.operators.scaling import to_unit_range
from algorithms.operators.variation import breed_singly
from problems.jit.compiling import kernel
from problems.support.arrays import Bools, Floats, Ints, Words

_KAPPA, _LEAP = 0.05, 1.5
_FIELD = 20  # bits
_ROW, _ROOM, _FITNESS = (((1 << _FIELD) - 1) << (k * _FIELD) for k in range(3))


@dataclass
class State:
    population: Population
    indicators: Floats
    """The two indicators from the last selection, by position in the population."""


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
        state.population = fittest(state.population, newcomers, self.population, select)
        return state

    def _select(self, state: State, stream: Words, f: Floats, count: int) -> Ints:
        f = to_unit_range(f) if self.normalize else f
        now = np.array([epsilon_fitness(f, np.full(len(f), 1 / _KAPPA)), distances_to_earlier(f)])
        with np.errstate(all="ignore"):
            fitness, distances = (state.indicators if state.indicators.shape == now.shape else now) / now
        state.indicators = now
        return ranked(now, (fitness > _LEAP) & (fitness > distances), count, stream)[:count]


@kernel
def distances_to_earlier(f: Floats) -> Floats:
    """Return the shifted distance from each row to the nearest of the rows before it."""
    columns, row, distances = f.T.copy(), np.empty(len(f)), np.full(len(f), np.inf)
    for p in range(1, len(f)):
        shifted_distances(f, p, columns, row[: p + 1])
        distances[p] = np.sqrt(smallest(row[:p]))
    return distances


def ranked(indicators: Floats, by_density: Bools, sweeps: int, stream: Words) -> Ints:
    """Run the bubble sort. Each member is packed into one word, whose sign bit is `by_density`."""
    fitness, distances = (np.searchsorted(np.sort(each), each) for each in indicators)
    words = (
        by_density.astype(np.int64) << 63
        | fitness << 2 * _FIELD
        | distances << _FIELD
        | np.arange(len(distances))
    )
    _bubble(words, sweeps, stream)
    return words & _ROW


@kernel
def _bubble(words: Ints, sweeps: int, stream: Words) -> None:
    """Sort in place. Swaps use masks, since branches would be mispredicted. One number gives four draws."""
    chance, draws = int(2**16 * (0.4 + 0.2 * uniform(stream))), np.empty(len(words) // 4 + 1, np.uint64)
    shorts = draws.view(np.uint16)
    for _ in range(sweeps):
        key, front, swaps = reserve(stream, len(draws)), words[0], 0
        for k in range(len(draws)):
            draws[k] = bits_at(key, k)
        for k in range(len(words) - 1):
            back, drawn = words[k + 1], _ROOM ^ ((_ROOM ^ _FITNESS) & ((np.int64(shorts[k]) - chance) >> 63))
            field = drawn ^ ((drawn ^ _ROOM) & (front >> 63))
            swap = (front ^ back) & (((front & field) - (back & field)) >> 63)
            words[k], front, swaps = front ^ swap, back ^ swap, swaps | swap
        words[-1] = front
        if not swaps:
            break
