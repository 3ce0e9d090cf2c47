"""MOEA/DD (Li, Deb, Zhang and Kwong, 2015): dominance and decomposition together."""

from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np
from pydantic import Field

from algorithms.core.algorithm import Decomposing, Probability, Size
from algorithms.evaluation.evaluator import Evaluator
from algorithms.evaluation.offspring import OffspringBuffer, store_values
from algorithms.evaluation.population import Population, copy_solution
from algorithms.operators.directions import (
    along_and_off,
    associate,
    nearest_direction,
    neighborhoods,
    unit_columns,
)
from algorithms.operators.dominance_relation import DOMINATED, DOMINATES, relate
from algorithms.operators.randomness import below, permutation, uniform
from algorithms.operators.scaling import Scaler
from algorithms.operators.sorting import pareto_ranks
from algorithms.operators.variation import Variation, cross, crossover_shifts, mutate
from problems.jit.compiling import inlined, kernel
from problems.problem import Kernel, Problem
from problems.support.arrays import Floats, Ints, Words


@dataclass
class State:
    population: Population
    directions: Floats
    neighbors: Ints
    scaler: Scaler


class _Members(NamedTuple):
    """The population, with one more row for a newcomer. An infeasible member has level −1 and no region."""

    x: Floats
    f: Floats
    columns: Floats
    violation: Floats
    g: Floats
    level: Ints
    region: Ints
    crowd: Ints  # the number of members in each region
    directions: Floats
    ideal: Floats
    scale: Floats
    theta: float
    relation: Ints  # this and the rest are scratch arrays
    lengths: Floats
    scaled: Floats


class Moeadd(Decomposing):
    """MOEA/DD: the worst front gives up a member, unless that would empty a subregion.

    Members are assigned to subregions anew in each generation. Infeasible members always go first, the
    largest violation before the others. By default objectives are scaled as in NSGA-III; the paper does
    not scale them (`normalize: false`).
    """

    crossover_eta: float = Field(30, ge=0, le=1000)
    neighbors: Size = 20
    local_mating: Probability = 0.9
    theta: float = Field(5, ge=0)
    normalize: bool = True

    def resolve(self, problem: Problem) -> Self:
        sized = super().resolve(problem)
        return sized.model_copy(update={"neighbors": min(self.neighbors, sized.population)})

    def start(self, run: Evaluator) -> State:
        weights = self.weights(run.problem.objectives)
        neighbors = neighborhoods(weights, self.neighbors)
        return State(super().start(run), unit_columns(weights), neighbors, Scaler(run.problem.objectives))

    def step(self, state: State, run: Evaluator) -> State:
        mating = state.neighbors, float(self.local_mating)
        run.steady_state(
            _sweep, self.population, self._members(state), *mating, self.variation(run), run.stream
        )
        return state

    def receive(self, state: State, newcomers: Population, run: Evaluator) -> State:
        members = self._members(state)
        for i in range(len(newcomers)):
            _offer(members, newcomers.for_kernel(run.problem.n_constraints), i)
        return state

    def _members(self, state: State) -> _Members:
        n, scaler = self.population, state.scaler
        scaler.update(state.population.feasible().f)
        scale = scaler.scale if self.normalize else np.ones_like(scaler.scale)
        padded = state.population + state.population[:1]
        state.population = padded[:n]  # a view, which the kernel changes
        level, region = np.full((2, n + 1), -1)
        feasible = np.flatnonzero(state.population.violation == 0)
        if len(feasible):
            level[feasible] = pareto_ranks(padded.f[feasible])
            region[feasible] = associate(padded.f[feasible], scaler.ideal, scale, state.directions)[0]
        return _Members(
            *(padded.x, padded.f, padded.f.T.copy(), padded.violation, padded.g, level, region),
            *(np.bincount(region[feasible], minlength=n), state.directions, scaler.ideal, scale),
            *(float(self.theta), np.empty(n + 1, np.int64), np.empty(n), np.empty((1, len(scale)))),
        )


@kernel
def _sweep(
    simulate: Kernel,
    offspring: OffspringBuffer,
    own: _Members,
    neighbors: Ints,
    local_mating: float,
    variation: Variation,
    stream: Words,
) -> None:
    shifts, order = crossover_shifts(len(offspring.x), variation, stream), permutation(stream, len(neighbors))
    for i in range(len(offspring.x)):
        local = uniform(stream) < local_mating
        a = _parent(own.region, neighbors, order[i], local, stream)
        b = _parent(own.region, neighbors, order[i], local, stream)
        cross(own.x, a, own.x, b, shifts, i, variation, offspring.x, i)
        mutate(offspring.x, i, i + 1, variation, stream)
        simulate(offspring.x[i : i + 1], offspring.parameters, offspring.raw)
        store_values(offspring, i)
        _offer(own, offspring, i)


@inlined
def _parent(region: Ints, neighbors: Ints, k: int, local: bool, stream: Words) -> int:
    """Return a member of a random neighboring subregion or, if that is empty, any member."""
    n = len(neighbors)
    start, wanted, offset = below(stream, n), neighbors[k, below(stream, neighbors.shape[1])], n
    for p in range(n if local else 0):
        offset = min(offset, (p - start if p >= start else p - start + n) if region[p] == wanted else n)
    return (start + offset) % n


@kernel
def _offer(own: _Members, newcomers: Any, i: int) -> None:
    """Add solution i and remove the worst member, by Algorithm 4."""
    f, new = newcomers.f, len(own.x) - 1
    _place(own, newcomers, i, new)
    own.level[new], own.region[new] = -1, -1
    if own.violation[new] == 0.0:
        for m in range(len(own.ideal)):
            own.ideal[m] = min(own.ideal[m], f[i, m])
        own.region[new] = nearest_direction(
            f, i, own.ideal, own.scale, own.directions, own.lengths, own.scaled
        )
        own.crowd[own.region[new]] += 1
        _set_level(own, new)
        _relevel_dominated(own)
    worst = _worst(own)
    if own.level[worst] >= 0:
        own.crowd[own.region[worst]] -= 1
        own.level[worst] = -1
        relate(own.f, worst, own.columns, new + 1, own.relation)
        _relevel_dominated(own)
    _place(own, own, new, worst)
    own.level[worst], own.region[worst] = own.level[new], own.region[new]


@inlined
def _place(own: _Members, source: Any, i: int, slot: int) -> None:
    copy_solution(source, i, own, slot)
    for m in range(source.f.shape[1]):
        own.columns[m, slot] = source.f[i, m]


@inlined
def _set_level(own: _Members, p: int) -> None:
    relation, levels, level = own.relation, own.level, 0
    relate(own.f, p, own.columns, len(levels), relation)
    for q in range(len(levels)):
        level = max(level, levels[q] + 1 if relation[q] == DOMINATED else 0)
    levels[p] = level


@inlined
def _relevel_dominated(own: _Members) -> None:
    """Update the levels of the members that an added or removed one dominates. `relation` marks them."""
    relation, levels, count = own.relation, own.level, 0
    for q in range(len(levels)):
        count += (relation[q] == DOMINATES) & (levels[q] >= 0)
    if count:
        _relevel(own)


@kernel
def _relevel(own: _Members) -> None:
    affected = np.flatnonzero((own.relation == DOMINATES) & (own.level >= 0))
    for p in affected[np.argsort(own.level[affected])]:
        _set_level(own, p)


@inlined
def _pbi(own: _Members, p: int) -> float:
    along, off = along_and_off(own.f, p, own.ideal, own.scale, own.directions, own.region[p])
    return along + own.theta * off


@kernel
def _worst(own: _Members) -> int:
    level, region, crowd, total = own.level, own.region, own.crowd, own.lengths
    lowest = last = 0
    for p in range(len(level)):
        lowest, last = min(lowest, level[p]), max(last, level[p])
    if lowest < 0:
        return int(own.violation.argmax())
    most = 0
    for p in range(len(level)):
        most = max(most, crowd[region[p]] if level[p] == last else 0)
    if most == 1:  # the last front only holds members that are alone in their subregions
        most, last = crowd.max(), 0
    # Of the most crowded subregions, take that with the largest sum of PBI values.
    total[:] = 0.0
    for p in range(len(level)):
        if crowd[region[p]] == most:
            total[region[p]] += _pbi(own, p)
    target = -1
    for p in range(len(level)):
        if crowd[region[p]] == most and level[p] >= last and (target < 0 or total[region[p]] > total[target]):
            target = region[p]
    worst, key = 0, (-1, 0.0)
    for p in range(len(level)):
        if region[p] == target and (level[p], _pbi(own, p)) > key:
            worst, key = p, (level[p], _pbi(own, p))
    return worst
