"""RSEA (He, Tian, Jin, Zhang and Pan, 2017)."""

import math
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from algorithms.core.algorithm import GeneticAlgorithm
from algorithms.core.survival import fittest
from algorithms.evaluation.evaluator import Evaluator
from algorithms.evaluation.population import Population
from algorithms.operators.directions import nearest_to_axes
from algorithms.operators.distances import squared_distances
from algorithms.operators.dominance import non_dominated
from algorithms.operators.randomness import below
from algorithms.operators.row_extremes import first_smallest, smallest
from algorithms.operators.scaling import extent, nonzero
from algorithms.operators.selection import tournament
from algorithms.operators.sorting import leading_fronts
from problems.jit.compiling import kernel
from problems.jit.elementary import cospi, sinpi
from problems.jit.simd import rowwise
from problems.support.arrays import Bools, Floats, Ints, Words


@dataclass
class State:
    population: Population
    low: Floats
    high: Floats
    """These bounds are those of the non-dominated members."""


class Rsea(GeneticAlgorithm):
    """RSEA: project the objectives onto a disc, and fill its emptiest cells with converged points.

    The scale is that of the parents. Where they agree in an objective, the entry scales none at all:
    `normalize: false`. By default only that objective stays as it is, and the children count for the ideal
    point, so that no scaled value is negative.
    """

    normalize: bool = True

    def start(self, run: Evaluator) -> State:
        population = super().start(run)
        f = population.feasible().f
        return State(population, extent(f)[0], extent(f[non_dominated(f)] if len(f) else f)[1])

    def step(self, state: State, run: Evaluator) -> State:
        own, count = state.population, self.population + self.population % 2
        if own.violation.any():
            parents = tournament(np.argsort(own.violation, kind="stable"), count, run.stream)
        else:
            parents = _parents(*project(self._scaled(state, own.f), self.population)[1:], count, run.stream)
        return self.receive(state, self.offspring(own, parents, run), run)

    def receive(self, state: State, newcomers: Population, run: Evaluator) -> State:
        select = partial(self._select, state, 1 - run.progress**2)
        state.population = fittest(state.population, newcomers, self.population, select)
        return state

    def _scaled(self, state: State, f: Floats) -> Floats:
        spans = state.high - state.low
        return (f - state.low) / nonzero(spans) if self.normalize or spans.all() else f

    def _select(self, state: State, pressure: float, f: Floats, count: int) -> Ints:
        rows, ranks = leading_fronts(f, count)
        f = f.take(rows, axis=0)
        if self.normalize or state.population.violation.any():
            state.low = np.minimum(state.low, extent(f)[0])
        if state.population.violation.any():  # the parents give no scale yet
            state.high = extent(f[ranks == 0])[1]
        v, chosen = self._scaled(state, f), ranks < ranks.max()
        chosen[nearest_to_axes(v, np.zeros(m := f.shape[1]))] = True
        places, cells, lengths = project(v, count)
        _fill(places, cells, m * pressure / nonzero(lengths.max()) * lengths, chosen, count)
        low, state.high = extent(f.compress(chosen & (ranks == 0), axis=0))
        state.low = np.minimum(state.low, low)
        return rows[chosen]


@kernel
def project(v: Floats, population: int) -> tuple[Floats, Ints, Floats]:
    """Return each row's place on the disc, the number of its cell, and its length."""
    places, cells, lengths = np.empty((len(v), 2)), np.zeros(len(v), np.int64), np.empty(len(v))
    spokes = [(cospi(2 * m / v.shape[1]), sinpi(2 * m / v.shape[1])) for m in range(v.shape[1])]
    for p in range(len(v)):
        across = up = total = squared = 0.0
        for m, (cosine, sine) in enumerate(spokes):
            across, up = across + v[p, m] * cosine, up + v[p, m] * sine
            total, squared = total + v[p, m], squared + v[p, m] ** 2
        places[p, 0], places[p, 1] = (1 + across / (total or 1.0)) / 2, (1 + up / (total or 1.0)) / 2
        lengths[p] = np.sqrt(squared)
    (low, high), side = extent(places), math.ceil(math.sqrt(population))
    has_area = high[0] > low[0] and high[1] > low[1]
    for p in range(len(v)):
        for k in range(2):
            share = (places[p, k] - low[k]) / (high[k] - low[k]) if has_area else places[p, k]
            cells[p] = side * cells[p] + int(min(share * side, side - 1) if share > 0.0 else 0.0)
    return places, cells, lengths


@kernel
def _parents(cells: Ints, lengths: Floats, count: int, stream: Words) -> Ints:
    """Choose parents by two tournaments: for a sparse cell, and then for a converged member of it."""
    sizes, members, parents = np.bincount(cells), np.empty_like(cells), np.empty(count, np.int64)
    occupied, starts = np.flatnonzero(sizes), np.cumsum(sizes)
    for p, cell in enumerate(cells):
        starts[cell] -= 1
        members[starts[cell]] = p
    for k in range(count):
        a, b = occupied[below(stream, len(occupied))], occupied[below(stream, len(occupied))]
        cell = a if (sizes[a], a) < (sizes[b], b) else b
        a = members[starts[cell] + below(stream, sizes[cell])]
        b = members[starts[cell] + below(stream, sizes[cell])]
        parents[k] = b if lengths[b] < lengths[a] else a
    return parents


@kernel
def _fill(places: Floats, cells: Ints, costs: Floats, chosen: Bools, count: int) -> None:
    columns, row, gaps = places.T.copy(), np.empty(len(cells)), np.full(len(cells), np.inf)
    # Each member's crowding, which is infinite once the member is chosen.
    crowds, sure = np.zeros(len(cells)), np.flatnonzero(chosen)
    for turn in range(count):
        if turn >= len(sure):
            _scores(row, costs, gaps, crowds, smallest(crowds))
        best = sure[turn] if turn < len(sure) else first_smallest(row)
        chosen[best], crowds[best], cell = True, np.inf, cells[best]
        squared_distances(places, best, columns, row)
        for p in range(len(gaps)):
            gaps[p], crowds[p] = row[p] if row[p] < gaps[p] else gaps[p], crowds[p] + (cells[p] == cell)


@rowwise
def _scores(cost: Any, squared_gap: Any, crowd: Any, fewest: Any) -> Any:
    return np.where(crowd == fewest, cost - np.sqrt(squared_gap), np.inf)
