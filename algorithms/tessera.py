"""Tessera: search with a population, remember the front, and report the points that tile it."""

import math
from dataclasses import dataclass, field
from functools import partial
from typing import ClassVar

import numpy as np

from algorithms.core.algorithm import Algorithm
from algorithms.core.survival import survive
from algorithms.evaluation.evaluator import Evaluator
from algorithms.evaluation.population import Population
from algorithms.operators.corner_points import corners, leaked
from algorithms.operators.randomness import below, two_below, uniform
from algorithms.operators.row_copy import copy_row
from algorithms.operators.scaling import extent, nonzero, single
from algorithms.operators.selection import tournament
from algorithms.operators.shift_density import rank_shifted
from algorithms.operators.sorting import pareto_ranks
from algorithms.operators.tiling import LEAK, SHARES, tile
from algorithms.operators.variation import Variation, breed_singly, inherit_choices
from problems.encoding import CHOICE, REAL, WHOLE
from problems.jit.compiling import inlined, kernel
from problems.support.arrays import Floats, Ints, Words

MAX_ROWS, MAX_NUMBERS = 40_000, 4_000_000
"""These limit the memory of past solutions, to 32 MB."""

_RIVALS = 10  # a neighbor is the nearest of this many random members
_FAR = 1e12


@dataclass
class State:
    population: Population
    ranking: Ints
    low: Floats
    span: Floats
    corners: int = 0
    """How many rows at the head of `ranking` are corners."""
    front: int = 0
    """How many rows at the head of `ranking` are corners or non-dominated."""
    memory: list[Population] = field(default_factory=list)


class Tessera(Algorithm):
    """Tessera: one setting for all problems, whatever their units.

    - Dominance is relaxed: a point that is barely better in one objective and far worse in another loses.
    - Corners always survive, and breed more than their share.
    - Of the front that does not fit, the point that adds least to a neighbor goes first.
    - A child comes from crossover, from a step along the front, or from a leap in one variable.
    - When the budget ends, the population gives way to the points that best tile all that was found late.
    """

    # Users cannot set these. The ablation study changes them.
    leak: ClassVar[float] = LEAK
    keeps_corners: ClassVar[bool] = True
    corner_share: ClassVar[float] = 0.25
    moves: ClassVar[tuple[float, ...]] = (0.4, 0.15, 0.45)
    tile_shares: ClassVar[tuple[float, ...]] = SHARES

    def start(self, run: Evaluator) -> State:
        m = run.problem.objectives
        return self.receive(
            State(super().start(run), np.arange(0), np.zeros(m), np.ones(m)), run.nothing(), run
        )

    def step(self, state: State, run: Evaluator) -> State:
        self.receive(state, children := run.evaluate(self._children(state, run)), run)
        room = min(MAX_ROWS, MAX_NUMBERS // (run.problem.variables + run.problem.objectives), run.budget / 2)
        if run.remaining + len(children) <= room:
            state.memory.append(children.feasible())
        return state if run.remaining or not self.tile_shares else self._tiled(state)

    def receive(self, state: State, newcomers: Population, run: Evaluator) -> State:
        own = state.population
        judges = own.f.take(state.ranking[: state.front], axis=0) if state.front > 1 else own.feasible().f
        state.ranking = survive(own, newcomers, partial(self._select, state, judges))
        return state

    def _select(self, state: State, judges: Floats, f: Floats, count: int) -> Ints:
        """Select survivors on the scale of the last ones, so that an outlier does not set its own scale."""
        state.low, high = extent(f)
        span = extent(judges)[1] - state.low
        state.span = nonzero(np.where(span > 0, span, high - state.low))
        u = _scaled(f, state.low, state.span)
        ends, ranks = corners(u)[: count // 2 * self.keeps_corners], pareto_ranks(leaked(u, self.leak))
        ranks[ends] = -1
        chosen = _survivors(u, ranks, len(ends), count)
        state.corners, state.front = len(ends), int(np.count_nonzero(ranks[chosen] <= 0))
        return chosen

    def _children(self, state: State, run: Evaluator) -> Floats:
        own = state.population
        stream = run.stream
        variation = Variation.of(run.problem, (1.0, 20.0), (0.0, 0.0))
        parents, u = tournament(state.ranking, len(own), stream), _scaled(own.f, state.low, state.span)
        _favor(parents, state.ranking[: state.corners], self.corner_share, stream)
        crossing, stepping, _ = run.rng.multinomial(len(own), self.moves).cumsum()
        crossed = breed_singly(own.x, _pairs(u, parents[:crossing], stream), variation, stream)
        stepped = _step_along(own.x, u, parents[crossing:stepping], variation, stream)
        return np.concatenate((crossed, stepped, _leap(own.x, parents[stepping:], variation, stream)))

    def _tiled(self, state: State) -> State:
        if not len(own := state.population.feasible()):
            return state
        found = Population.join(own, *state.memory)
        tiles = found[tile(found.f, self.population, own.f, self.tile_shares)]
        return State(tiles, np.arange(len(tiles)), state.low, state.span)


@kernel
def _scaled(f: Floats, low: Floats, span: Floats) -> Floats:
    u = np.empty_like(f)
    for p in range(len(f)):
        for m in range(len(low)):
            u[p, m] = min((f[p, m] - low[m]) / span[m], _FAR)
    return u


def _survivors(u: Floats, ranks: Ints, corners: int, count: int) -> Ints:
    """Return the corners, the whole fronts, and the least crowded of the front that does not fit."""
    order = np.argsort(ranks, kind="stable")
    last = ranks[order[count - 1]]
    start, stop = np.searchsorted(ranks[order], (last, last + 1))
    spared = corners if last == 0 else 0  # they crowd the first front, though they cannot go themselves
    rows = order[start - spared : stop]
    kept = rank_shifted(single(u.take(rows, axis=0)), count - start + spared, spared)
    return np.concatenate((order[: start - spared], rows[kept]))


@kernel
def _favor(parents: Ints, favorites: Ints, share: float, stream: Words) -> None:
    for i in range(len(parents) if len(favorites) else 0):
        if uniform(stream) < share:
            parents[i] = favorites[below(stream, len(favorites))]


@inlined
def _neighbor(u: Floats, p: int, stream: Words) -> int:
    nearest, least = p, np.inf
    for _ in range(_RIVALS):
        q, squared = below(stream, len(u)), 0.0
        for m in range(u.shape[1]):
            squared += (u[p, m] - u[q, m]) ** 2
        if q != p and squared < least:
            nearest, least = q, squared
    return nearest


@kernel
def _pairs(u: Floats, parents: Ints, stream: Words) -> Ints:
    """Give each parent a mate: a neighbor in half of the cases, and otherwise any member."""
    pairs = parents.repeat(2)
    for i, p in enumerate(parents):
        pairs[2 * i + 1] = _neighbor(u, p, stream) if uniform(stream) < 0.5 else below(stream, len(u))
    return pairs


@kernel
def _step_along(x: Floats, u: Floats, parents: Ints, box: Variation, stream: Words) -> Floats:
    """Breed by differential evolution between neighbors, in all variables, which follows their linkage."""
    children, lower, upper = np.empty((len(parents), x.shape[1])), box.lower, box.upper
    for i, p in enumerate(parents):
        a, b, weight = _neighbor(u, p, stream), _neighbor(u, p, stream), uniform(stream)
        for j in range(x.shape[1]):
            children[i, j] = min(max(x[p, j] + weight * (x[a, j] - x[b, j]), lower[j]), upper[j])
        if len(box.kinds):
            inherit_choices(children, i, (x[p], x[a], x[b]), box, stream)
    return children


@kernel
def _leap(x: Floats, parents: Ints, box: Variation, stream: Words) -> Floats:
    """Breed by changing one variable, by the difference of two members or else by a random length."""
    children = np.empty((len(parents), x.shape[1]))
    for i, p in enumerate(parents):
        copy_row(x, p, children, i)
        j, (a, b) = below(stream, x.shape[1]), two_below(stream, len(x))
        low, high, kind = box.lower[j], box.upper[j], box.kinds[j] if len(box.kinds) else REAL
        step = (0.5 if uniform(stream) < 0.5 else 1.0) * (x[a, j] - x[b, j])
        if step == 0.0 or uniform(stream) < 0.7:
            step = math.copysign(max(_length(stream) * (high - low), kind == WHOLE), uniform(stream) - 0.5)
        value = low + uniform(stream) * (high - low) if kind == CHOICE else x[p, j] + step
        children[i, j] = min(max(value, low), high)
    return children


@inlined
def _length(stream: Words) -> float:
    """Draw a share of the range: as polynomial mutation would, or from six orders of magnitude."""
    return -0.06 * math.log(uniform(stream)) if uniform(stream) < 0.6 else 1e-6 ** uniform(stream)
