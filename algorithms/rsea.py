"""RSEA (He, Tian, Jin, Zhang and Pan, 2017)."""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np

from algorithms.core.algorithm import GeneticAlgorithm
from algorithms.core.evaluator import Evaluator
from algorithms.core.population import Population
from algorithms.core.survival import fittest
from algorithms.operators.directions import nearest_to_axes
from algorithms.operators.distances import squared_distances
from algorithms.operators.dominance import non_dominated
from algorithms.operators.scaling import extent, nonzero
from algorithms.operators.selection import tournament
from algorithms.operators.sorting import leading_fronts
from problems.arrays import Bools, Floats, Ints
from problems.compiling import kernel


@dataclass
class State:
    population: Population
    low: Floats


class Rsea(GeneticAlgorithm):
    """RSEA: project the objectives onto a disc, and fill its emptiest cells with converged points.

    The scale is that of the parents. Where they agree in an objective, the entry scales none at all:
    `normalize: false`. By default only that objective stays as it is, and the children count for the ideal
    point, so that no scaled value is negative.
    """

    normalize: bool = True

    def start(self, run: Evaluator) -> State:
        return State(super().start(run), np.full(run.problem.objectives, np.inf))

    def step(self, state: State, run: Evaluator) -> State:
        own, count = state.population, self.population + self.population % 2
        if own.violation.any():
            parents = tournament(np.argsort(own.violation, kind="stable"), count, run.stream)
        else:
            parents = self._parents(self._scaled(state, own.f), count, run.rng)
        return self.receive(state, self.offspring(own, parents, run), run)

    def receive(self, state: State, newcomers: Population, run: Evaluator) -> State:
        select = partial(self._select, state, 1 - run.progress**2)
        state.population = fittest(state.population + newcomers, self.population, select)
        return state

    def _scaled(self, state: State, f: Floats) -> Floats:
        parents = own if len(own := state.population.feasible().f) else f
        state.low = np.minimum(state.low, extent(f if self.normalize else parents)[0])
        spans = extent(parents[non_dominated(parents)])[1] - state.low
        return (f - state.low) / nonzero(spans) if self.normalize or spans.all() else f

    def _parents(self, v: Floats, count: int, rng: np.random.Generator) -> Ints:
        """By two tournaments: for an empty cell, and in it for a converged member."""
        cells = project(v, self.population)[1]
        sizes, members, lengths = (
            np.bincount(cells),
            np.argsort(cells, kind="stable"),
            np.linalg.norm(v, axis=1),
        )
        a, b = np.sort(rng.integers(len(sizes), size=(2, count)), axis=0)
        cell = np.where(sizes[b] < sizes[a], b, a)
        a, b = members[(np.cumsum(sizes) - sizes)[cell] + rng.integers(sizes[cell], size=(2, count))]
        return np.where(lengths[b] < lengths[a], b, a)

    def _select(self, state: State, pressure: float, f: Floats, count: int) -> Ints:
        rows, ranks = leading_fronts(f, count)
        v, chosen = self._scaled(state, f[rows]), ranks < ranks.max()
        chosen[nearest_to_axes(v, np.zeros(m := f.shape[1]))] = True
        lengths = np.linalg.norm(v, axis=1)
        _fill(*project(v, count), m * pressure * lengths / nonzero(lengths.max()), chosen, count)
        return rows[chosen]


def project(v: Floats, population: int) -> tuple[Floats, Ints]:
    """Each row's place on the disc, and the number of its cell among the occupied ones."""
    angles, sums = 2 * np.pi * np.arange(v.shape[1]) / v.shape[1], v.sum(axis=1, keepdims=True)
    places = (1 + v @ np.column_stack((np.cos(angles), np.sin(angles))) / np.where(sums == 0, 1, sums)) / 2
    (low, high), side = extent(places), math.ceil(math.sqrt(population))
    shares = (places - low) / (high - low) if (high > low).all() else places
    return places, np.unique(np.minimum(np.floor(shares * side), side - 1) @ [side, 1], return_inverse=True)[
        1
    ]


@kernel
def _fill(places: Floats, cells: Ints, costs: Floats, chosen: Bools, count: int) -> None:
    columns, row, gaps = places.T.copy(), np.empty(len(cells)), np.full(len(cells), np.inf)
    crowds, sure = np.zeros(len(cells), np.int64), np.flatnonzero(chosen)
    for turn in range(count):
        best, key = (sure[turn] if turn < len(sure) else -1), (len(cells), np.inf)
        for p in range(len(cells) if best < 0 else 0):
            if not chosen[p] and (crowds[cells[p]], costs[p] - gaps[p]) < key:
                best, key = p, (crowds[cells[p]], costs[p] - gaps[p])
        chosen[best], crowds[cells[best]] = True, crowds[cells[best]] + 1
        squared_distances(places, best, columns, row)
        for p in range(len(gaps)):
            gaps[p] = min(gaps[p], np.sqrt(row[p]))
