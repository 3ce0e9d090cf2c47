"""MOEA/D (Zhang and Li, 2007), with the bound on replacements of Li and Zhang (2009)."""

from dataclasses import dataclass
from typing import Any, Literal, NamedTuple, Self

import numpy as np
from pydantic import Field

from algorithms.core.algorithm import Decomposing, Probability, Size
from algorithms.evaluation.evaluator import Evaluator
from algorithms.evaluation.offspring import OffspringBuffer, store_values
from algorithms.evaluation.population import Population, Solutions, copy_solution
from algorithms.operators.directions import along_and_off, neighborhoods, unit_columns
from algorithms.operators.randomness import draw, permutation, two_below, uniform
from algorithms.operators.scaling import Scaler
from algorithms.operators.variation import Variation, cross, crossover_shifts, mutate
from problems.jit.compiling import inlined, kernel
from problems.problem import Kernel, Problem
from problems.support.arrays import Floats, Ints, Words

_SCALARIZING = ("tchebycheff", "pbi", "weighted-sum")
_TCHEBYCHEFF, _PBI, _WEIGHTED_SUM = range(3)


@dataclass
class State:
    population: Population
    weights: Floats
    directions: Floats
    neighbors: Ints
    scaler: Scaler
    best: Floats


class Subproblems(NamedTuple):
    x: Floats
    f: Floats
    violation: Floats
    g: Floats
    weights: Floats  # divided by the scale
    directions: Floats
    neighbors: Ints
    best: Floats
    origin: Floats
    scale: Floats
    scalarizing: int
    theta: float
    ideal_factor: float
    max_replacements: int
    local_mating: float


class Moead(Decomposing):
    """MOEA/D: one scalar subproblem for each weight vector, solved together with its neighbors.

    A child is offered to its neighbors in random order and replaces at most `max_replacements`. A weight
    of 0 counts as 10⁻⁶. By default objectives are scaled as in NSGA-III. The PICEA-g paper uses
    `normalize: false` and `ideal_factor: 0.9`, which puts z* at 0.9 times the best positive value seen.
    """

    neighbors: Size = 10
    max_replacements: int = Field(2, ge=1)
    local_mating: Probability = 0.9
    scalarizing: Literal["tchebycheff", "pbi", "weighted-sum"] = "tchebycheff"
    theta: float = Field(5, ge=0)
    normalize: bool = True
    ideal_factor: float = Field(1, ge=0, le=1)

    def _unused_settings(self) -> dict[str, str]:
        theta = {} if self.scalarizing == "pbi" else {"theta": f"scalarizing is {self.scalarizing}, not pbi"}
        return super()._unused_settings() | theta

    def resolve(self, problem: Problem) -> Self:
        sized = super().resolve(problem)
        return sized.model_copy(update={"neighbors": min(self.neighbors, sized.population)})

    def start(self, run: Evaluator) -> State:
        population, m = super().start(run), run.problem.objectives
        weights, best = self.weights(m), population.feasible().f.min(axis=0, initial=np.inf)
        neighbors = neighborhoods(weights, self.neighbors)
        return State(population, np.maximum(weights, 1e-6), unit_columns(weights), neighbors, Scaler(m), best)

    def step(self, state: State, run: Evaluator) -> State:
        run.steady_state(_sweep, self.population, self.subproblems(state), self.variation(run), run.stream)
        return state

    def receive(self, state: State, newcomers: Population, run: Evaluator) -> State:
        offer_to_all(self.subproblems(state), newcomers.for_kernel(run.problem.n_constraints), run.stream)
        return state

    def subproblems(self, state: State) -> Subproblems:
        if self.normalize:
            state.scaler.update(state.population.feasible().f)
        return Subproblems(
            *state.population.arrays,
            g=state.population.g,
            weights=state.weights / state.scaler.scale,
            directions=state.directions,
            neighbors=state.neighbors,
            best=state.best,
            origin=state.best.copy(),
            scale=state.scaler.scale,
            scalarizing=_SCALARIZING.index(self.scalarizing),
            theta=float(self.theta),
            ideal_factor=float(self.ideal_factor),
            max_replacements=self.max_replacements,
            local_mating=float(self.local_mating),
        )


@kernel
def _sweep(
    simulate: Kernel, offspring: OffspringBuffer, own: Subproblems, variation: Variation, stream: Words
) -> None:
    shifts, order = crossover_shifts(len(offspring.x), variation, stream), permutation(stream, len(own.x))
    for i in range(len(offspring.x)):
        _breed_one(own, order[i], shifts, variation, stream, offspring.x, i)
        simulate(offspring.x[i : i + 1], offspring.parameters, offspring.raw)
        store_values(offspring, i)
        offer(own, offspring, i, own.neighbors[order[i]], 0, stream)


@inlined
def _breed_one(
    own: Subproblems, k: int, shifts: Floats, variation: Variation, stream: Words, children: Floats, i: int
) -> None:
    if uniform(stream) < own.local_mating:
        a, b = two_below(stream, own.neighbors.shape[1])
        a, b = own.neighbors[k, a], own.neighbors[k, b]
    else:
        a, b = two_below(stream, len(own.x))
    cross(own.x, a, own.x, b, shifts, i, variation, children, i)
    mutate(children, i, i + 1, variation, stream)


@inlined
def scalarize(own: Subproblems, f: Floats, i: int, k: int) -> float:
    if own.scalarizing == _PBI:
        along, off = along_and_off(f, i, own.origin, own.scale, own.directions, k)
        return along + own.theta * off
    largest = total = 0.0
    for m in range(f.shape[1]):
        term = own.weights[k, m] * (f[i, m] - own.origin[m])
        largest, total = max(largest, term), total + term
    return largest if own.scalarizing == _TCHEBYCHEFF else total


@kernel
def offer_to_all(own: Subproblems, newcomers: Solutions, stream: Words) -> None:
    everyone = np.arange(len(own.x))
    for i in range(len(newcomers.x)):
        offer(own, newcomers, i, everyone, 0, stream)


@inlined
def offer(own: Subproblems, new: Any, i: int, pool: Ints, drawn: int, stream: Words) -> None:
    """Let solution i replace the members of `pool` that it beats. The pool is shuffled from `drawn` on."""
    f, violation = new.f, new.violation
    for m in range(f.shape[1] if violation[i] == 0.0 else 0):
        own.best[m] = min(own.best[m], f[i, m])
        own.origin[m] = own.best[m] - (1.0 - own.ideal_factor) * abs(own.best[m])
    replaced = 0
    for turn in range(len(pool)):
        if turn >= drawn:
            draw(pool, turn, stream)
        k = pool[turn]
        if violation[i] > 0.0 or own.violation[k] > 0.0:
            better = violation[i] < own.violation[k]
        else:
            better = scalarize(own, f, i, k) < scalarize(own, own.f, k, k)
        if better:
            copy_solution(new, i, own, k)
            replaced += 1
            if replaced == own.max_replacements:
                break
