"""CVEA3 (Yuan, Liu and Gu, 2018), the winner of the CEC'2018 many-objective competition."""

from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from algorithms.core.algorithm import Algorithm
from algorithms.core.evaluator import Evaluator, generations
from algorithms.core.population import Population
from algorithms.core.survival import fittest
from algorithms.operators.distances import squared_distances
from algorithms.operators.dominance import non_dominated
from algorithms.operators.pairs import epsilons
from algorithms.operators.scaling import Scaler
from algorithms.operators.selection import tournament
from algorithms.operators.variation import Variation, breed
from problems.arrays import Floats, Ints
from problems.compiling import kernel

_SHIFT, _LONG, _CROSSED = 1e-4, 3000, 30  # keeps objectives positive; generations; variables


@dataclass
class State:
    population: Population
    scaler: Scaler
    is_flat: bool
    """Whether much of the first population was non-dominated."""


class Cvea3(Algorithm):
    """CVEA3: a point costs the factor by which its nearest rival must improve to dominate it.

    This follows the entered program, whose schedules of η and whose switches the paper lacks. Its shift of
    10⁻⁴ and its least scale of 1 depend on the objectives' units, and it mates on untranslated objectives:
    `normalize: false`. By default they are scaled as in NSGA-III.
    """

    normalize: bool = True

    def start(self, run: Evaluator) -> State:
        population, scaler = super().start(run), Scaler(m := run.problem.objectives)
        scaler.update(f := population.feasible().f)
        return State(population, scaler, len(f) > 0 and non_dominated(f).sum() >= 4 * m)

    def step(self, state: State, run: Evaluator) -> State:
        own, (now, last) = state.population, generations(run, self.population)
        if own.violation.any():
            parents = tournament(np.argsort(own.violation, kind="stable"), len(own), run.stream)
        else:
            u = state.scaler(own.f) if self.normalize else np.maximum(own.f, 0)
            parents = self._parents(u + _SHIFT, now, run.rng)
        return self.receive(state, run.evaluate(_children(own.x, parents, now, last > _LONG, run)), run)

    def receive(self, state: State, newcomers: Population, run: Evaluator) -> State:
        candidates, is_long = state.population + newcomers, generations(run, self.population)[1] > _LONG
        state.scaler.update(candidates.feasible().f)
        state.population = fittest(candidates, self.population, partial(self._select, state, is_long))
        return state

    def _parents(self, u: Floats, generation: int, rng: np.random.Generator) -> Ints:
        pool = np.flatnonzero(non_dominated(u))
        if generation < u.shape[1] and len(pool) < 0.8 * len(u):
            central = (np.flatnonzero((u <= factor * np.median(u, axis=0)).all(axis=1)) for factor in (1, 2))
            pool = next((rows for rows in central if len(rows)), pool)
        first = rng.permutation(pool)[: len(u) // 2]
        nearest = cheapest(Logs.of(u), first)[1]
        return np.column_stack(
            (first, np.where(rng.random(len(first)) < 0.7, nearest, rng.choice(pool, len(first))))
        ).ravel()

    def _select(self, state: State, is_long: bool, f: Floats, count: int) -> Ints:
        u = (state.scaler(f) if self.normalize else f - state.scaler.ideal) + _SHIFT
        front = np.flatnonzero(non_dominated(u))
        if len(front) <= count:
            return _extended(Logs.of(u), front, count)
        u = u[front]
        core = _costliest(Logs.of(u), 4 * u.shape[1] if is_long else (count + 1) // 2)
        v = u / np.maximum(u[core].max(axis=0), 1)
        v = np.where(v.max(axis=1, keepdims=True) > 1, _SHIFT * v / v.sum(axis=1, keepdims=True), v)
        v += 100 * state.is_flat  # which turns angles into distances across the diagonal
        return front[_spread(Logs.of(u), v / np.linalg.norm(v, axis=1, keepdims=True), count)]


def _children(x: Floats, parents: Ints, generation: int, is_long: bool, run: Evaluator) -> Floats:
    d, wide = x.shape[1], 5.0 if generation % 20 else 20.0
    crossover_eta, mutation_eta = (20.0, wide) if d > 10 else (wide, 20.0)
    if is_long:
        crossover_eta, mutation_eta = 40.0 if generation % 25 else 20.0, wide
    crossing = Variation.of(run.problem, (1.0, crossover_eta), (0.0, 0.0))
    children = breed(x, parents, len(parents), crossing, run.stream)
    if d > _CROSSED:
        own = run.rng.random(children.shape).argpartition(_CROSSED)[:, _CROSSED:]
        np.put_along_axis(children, own, np.take_along_axis(x[parents], own, axis=1), axis=1)
    mutating = Variation.of(run.problem, (0.0, 0.0), (0.05 if d < 10 else 1 / d, mutation_eta))
    return breed(children, np.arange(len(parents)), len(parents), mutating, run.stream)


class Logs(NamedTuple):
    """On logarithms, a cost is the additive ε indicator."""

    rows: Floats
    columns: Floats
    negated_rows: Floats
    negated_columns: Floats
    costs: Floats
    spare: Floats

    @staticmethod
    def of(u: Floats) -> "Logs":
        logs = np.log(u)
        return Logs(logs, logs.T.copy(), -logs, -logs.T.copy(), np.empty(len(u)), np.empty(len(u)))


@kernel
def _costs(logs: Logs, i: int, of_others: bool) -> Floats:
    """The cost of row i beside each row or, `of_others`, theirs beside it."""
    costs, spare = (logs.spare, logs.costs) if of_others else (logs.costs, logs.spare)
    epsilons(logs.negated_rows, i, logs.negated_columns, costs)
    epsilons(logs.rows, i, logs.columns, spare)
    for p in range(len(costs)):
        logs.costs[p] = logs.costs[p] if logs.costs[p] > 0.0 else -logs.spare[p]
    logs.costs[i] = np.inf
    return logs.costs


@kernel
def _least(values: Floats) -> tuple[float, int]:
    least, place = np.inf, 0
    for p, value in enumerate(values):
        if value < least:
            least, place = value, p
    return least, place


@kernel
def _cost(logs: Logs, i: int, gone: Floats) -> tuple[float, int]:
    """With the neighbor that sets it. `gone` is infinite for the rows that do not count, and otherwise 0."""
    costs = _costs(logs, i, False)
    for p in range(len(costs)):
        costs[p] += gone[p]
    return _least(costs)


@kernel
def cheapest(logs: Logs, rows: Ints) -> tuple[Floats, Ints]:
    """The cost of each of some rows, and its neighbor."""
    costs, neighbors, gone = np.empty(len(rows)), np.empty(len(rows), np.int64), np.zeros(len(logs.rows))
    for k, i in enumerate(rows):
        costs[k], neighbors[k] = _cost(logs, i, gone)
    return costs, neighbors


@kernel
def _costliest(logs: Logs, count: int) -> Ints:
    """Remove the cheapest, again and again. Costs only rise, so they are renewed when they come up."""
    n, gone = len(logs.rows), np.zeros(len(logs.rows))
    costs, neighbors = cheapest(logs, np.arange(n))
    for _ in range(n - count):
        worst = _least(costs)[1]
        while gone[neighbors[worst]]:
            costs[worst], neighbors[worst] = _cost(logs, worst, gone)
            worst = _least(costs)[1]
        gone[worst] = costs[worst] = np.inf
    return np.flatnonzero(gone == 0.0)


@kernel
def _extended(logs: Logs, front: Ints, count: int) -> Ints:
    """Keep adding the row that costs most beside those chosen."""
    chosen, gains = np.empty(count, np.int64), np.full(len(logs.rows), -np.inf)
    for k in range(count):
        chosen[k] = front[k] if k < len(front) else _least(gains)[1]
        for p, cost in enumerate(_costs(logs, chosen[k], True)):
            gains[p] = max(gains[p], -cost)
        gains[chosen[k]] = np.inf
    return chosen


@kernel
def _nearest(directions: Floats, p: int, columns: Floats, row: Floats) -> tuple[float, int]:
    squared_distances(directions, p, columns, row)
    row[p] = np.inf
    return _least(row)


@kernel
def _spread(logs: Logs, directions: Floats, count: int) -> Ints:
    """Of the two rows at the smallest angle, remove the cheaper, again and again."""
    n, columns = len(directions), directions.T.copy()
    gone, row, gaps, nearest = np.zeros(n), np.empty(n), np.empty(n), np.zeros(n, np.int64)
    for p in range(n):
        gaps[p], nearest[p] = _nearest(directions, p, columns, row)
    for _ in range(n - count):
        p = _least(gaps)[1]
        while gone[nearest[p]]:
            gaps[p], nearest[p] = _nearest(directions, p, columns, row)
            p = _least(gaps)[1]
        earlier, later = min(p, nearest[p]), max(p, nearest[p])
        worst = earlier if _cost(logs, earlier, gone)[0] < _cost(logs, later, gone)[0] else later
        gone[worst] = gaps[worst] = columns[0, worst] = np.inf
    return np.flatnonzero(gone == 0.0)
