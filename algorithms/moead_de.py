"""MOEA/D-DE (Li and Zhang, 2009)."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np
from pydantic import Field

from algorithms.core.algorithm import DifferentialEvolution, Probability, Size, WithWeights
from algorithms.evaluation.evaluator import Evaluator
from algorithms.evaluation.offspring import OffspringBuffer, store_values
from algorithms.evaluation.population import Population, Solutions, copy_solution
from algorithms.operators.directions import neighborhoods
from algorithms.operators.randomness import draw, uniform
from algorithms.operators.scaling import Scaler
from algorithms.operators.variation import Variation, add_difference, mutate
from problems.jit.compiling import inlined, kernel
from problems.problem import Kernel, Problem
from problems.support.arrays import Floats, Ints, Words


@dataclass
class State:
    population: Population
    weights: Floats
    neighbors: Ints
    scaler: Scaler
    ideal: Floats
    tolerance: float = 0.0
    """Up to this violation, the objectives decide. If it is infinite, the constraints are ignored."""
    is_strict: bool = False
    """Whether less violation wins also within the tolerance."""


class Subproblems(NamedTuple):
    members: Solutions
    weights: Floats  # divided by the scale
    neighbors: Ints
    ideal: Floats
    tolerance: float
    is_strict: bool
    max_replacements: int
    local_mating: float


class MoeadDe(WithWeights, DifferentialEvolution):
    """MOEA/D-DE: each subproblem moves its member by a difference of two neighbors, or of any two members.

    The child is offered to the group that it came from, and replaces members that are no better. As in
    PlatEMO, `neighbors` is a tenth of the population by default, and a variable is clipped to its bounds. By
    default objectives are scaled as in NSGA-III. `normalize: false` is the published form.
    """

    neighbors: Size | None = None
    max_replacements: int = Field(2, ge=1)
    local_mating: Probability = 0.9
    normalize: bool = True

    def resolve(self, problem: Problem) -> Self:
        sized = super().resolve(problem)
        neighbors = self.neighbors or max(math.ceil(sized.population / 10), 2)
        return sized.model_copy(update={"neighbors": min(neighbors, sized.population)})

    def start(self, run: Evaluator) -> State:
        assert self.neighbors
        population, weights = super().start(run), self.weights(m := run.problem.objectives)
        neighbors = neighborhoods(weights, self.neighbors)
        return State(population, np.maximum(weights, 1e-6), neighbors, Scaler(m), population.f.min(axis=0))

    def step(self, state: Any, run: Evaluator) -> Any:
        own = self._subproblems(state, run)
        run.steady_state(_sweep, self.population, own, self.rates, self.variation(run), run.stream)
        return state

    def receive(self, state: Any, newcomers: Population, run: Evaluator) -> Any:
        _offer_to_all(
            self._subproblems(state, run), newcomers.for_kernel(run.problem.n_constraints), run.stream
        )
        return state

    def _subproblems(self, state: State, run: Evaluator) -> Subproblems:
        members = state.population
        if self.normalize:
            state.scaler.update(members.f[members.violation < np.inf])
        return Subproblems(
            members.for_kernel(run.problem.n_constraints),
            state.weights / state.scaler.scale,
            state.neighbors,
            state.ideal,
            float(state.tolerance),
            state.is_strict,
            self.max_replacements,
            float(self.local_mating),
        )


@kernel
def _sweep(
    simulate: Kernel,
    offspring: OffspringBuffer,
    own: Subproblems,
    rates: tuple[float, float],
    variation: Variation,
    stream: Words,
) -> None:
    everyone = np.arange(len(own.weights))
    for i in range(len(offspring.x)):
        pool = _breed_one(own, i, everyone, rates, variation, stream, offspring.x)
        simulate(offspring.x[i : i + 1], offspring.parameters, offspring.raw)
        store_values(offspring, i)
        offer(own, offspring, i, pool, 2, stream)


@kernel
def _breed_one(
    own: Subproblems,
    i: int,
    everyone: Ints,
    rates: tuple[float, float],
    variation: Variation,
    stream: Words,
    children: Floats,
) -> Ints:
    """Write the child of subproblem i, and return the pool of its mates, with those two first."""
    pool = own.neighbors[i] if uniform(stream) < own.local_mating else everyone
    draw(pool, 0, stream)
    draw(pool, 1, stream)
    add_difference(own.members.x, (i, i, pool[0], pool[1]), rates, variation, stream, children, i)
    mutate(children, i, i + 1, variation, stream)
    return pool


@kernel
def _offer_to_all(own: Subproblems, newcomers: Solutions, stream: Words) -> None:
    everyone = np.arange(len(own.weights))
    for i in range(len(newcomers.x)):
        offer(own, newcomers, i, everyone, 0, stream)


@inlined
def offer(own: Subproblems, new: Any, i: int, pool: Ints, drawn: int, stream: Words) -> None:
    """Let solution i replace the members of `pool` that are no better. It is shuffled from `drawn` on."""
    if new.violation[i] == np.inf:
        return
    for m in range(len(own.ideal)):
        own.ideal[m] = min(own.ideal[m], new.f[i, m])
    replaced = 0
    for turn in range(len(pool)):
        if turn >= drawn:
            draw(pool, turn, stream)
        if _replaces(own, new, i, pool[turn]):
            copy_solution(new, i, own.members, pool[turn])
            replaced += 1
            if replaced == own.max_replacements:
                break


@inlined
def _replaces(own: Subproblems, new: Any, i: int, k: int) -> bool:
    violation, others = new.violation[i], own.members.violation[k]
    if violation < others and (own.is_strict or others > own.tolerance):
        return True
    if violation > max(others, own.tolerance):
        return False
    mine = theirs = 0.0
    for m in range(len(own.ideal)):
        mine = max(mine, own.weights[k, m] * (new.f[i, m] - own.ideal[m]))
        theirs = max(theirs, own.weights[k, m] * (own.members.f[k, m] - own.ideal[m]))
    return mine <= theirs
