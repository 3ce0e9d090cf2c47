"""SMPSO (Nebro et al., 2009), with methods that its variants override."""

from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np
from pydantic import Field

from algorithms.core.algorithm import Mutating
from algorithms.evaluation.evaluator import Evaluator
from algorithms.evaluation.population import Population
from algorithms.operators.crowding import prune_crowded
from algorithms.operators.dominance import non_dominated
from algorithms.operators.dominance_relation import DOMINATED, DOMINATES, by_violation, compare
from algorithms.operators.randomness import two_below, uniform
from algorithms.operators.row_copy import copy_row
from algorithms.operators.scaling import Scaler
from algorithms.operators.variation import Variation, inherit_choices, mutate
from problems.jit.compiling import kernel
from problems.support.arrays import Floats, Ints, Words


class _Memory(NamedTuple):
    """Each particle's own bests, in equally many consecutive rows. A free row has a stamp of 0."""

    x: Floats
    f: Floats
    violation: Floats
    stamp: Ints


@dataclass
class State:
    particles: Population
    velocity: Floats
    memory: _Memory
    leaders: Population
    crowding: Floats
    """How far each leader is from the others."""
    scaler: Scaler
    generation: int = 0


class Smpso(Mutating):
    """SMPSO: a swarm with limited speed, whose leaders are kept by crowding distance.

    The constriction factor is negative, as published. A full archive takes in the whole swarm and then
    drops members one by one; the paper adds particles one by one.
    """

    prune: ClassVar = staticmethod(prune_crowded)
    inertia: float = Field(0.1, ge=0, le=1)

    def start(self, run: Evaluator) -> State:
        particles, rows = super().start(run), self.population * self._personal_bests()
        blank = particles[np.zeros(rows, int)]
        memory = _Memory(blank.x, blank.f, blank.violation, np.zeros(rows, np.int64))
        scaler = Scaler(run.problem.objectives)
        return self._learn(State(particles, 0 * particles.x, memory, run.nothing(), np.empty(0), scaler), run)

    def step(self, state: State, run: Evaluator) -> State:
        personal, leader = self._guides(state, run.stream)
        guides = state.memory.x, personal, state.leaders.x, leader
        x = _fly(
            state.particles.x, state.velocity, *guides, float(self.inertia), self.variation(run), run.stream
        )
        state.particles = run.evaluate(x)
        return self._learn(state, run)

    def receive(self, state: State, newcomers: Population, run: Evaluator) -> State:
        self._observe(state, newcomers)
        known = state.leaders + newcomers
        feasible = known.feasible()
        if not len(feasible):
            state.leaders, state.crowding = known[[known.violation.argmin()]], np.ones(1)
            return state
        rows = np.flatnonzero(non_dominated(self._for_dominance(state, feasible.f)))
        kept, state.crowding = self.prune(self._for_density(state, feasible.f[rows]), self.population)
        state.leaders = feasible[rows[kept]]
        return state

    def solutions(self, state: State) -> Population:
        return state.leaders

    def _learn(self, state: State, run: Evaluator) -> State:
        self.receive(state, state.particles, run)
        state.generation += 1
        seen = self._for_dominance(state, state.particles.f), self._for_dominance(state, state.memory.f)
        _remember(state.memory, self._personal_bests(), *state.particles.arrays, *seen, state.generation)
        return state

    # The variants of SMPSO override the following methods.

    def _observe(self, state: State, newcomers: Population) -> None:
        pass

    def _for_density(self, state: State, f: Floats) -> Floats:
        return f

    def _for_dominance(self, state: State, f: Floats) -> Floats:
        return f

    def _personal_bests(self) -> int:
        return 1

    def _guides(self, state: State, stream: Words) -> tuple[Ints, Ints]:
        return np.arange(self.population), _less_crowded_of_two(state.crowding, self.population, stream)


@kernel
def _less_crowded_of_two(crowding: Floats, count: int, stream: Words) -> Ints:
    winners = np.empty(count, np.int64)
    for i in range(count):
        a, b = two_below(stream, len(crowding))
        winners[i] = a if crowding[a] >= crowding[b] else b
    return winners


@kernel
def _fly(
    x: Floats,
    velocity: Floats,
    bests: Floats,
    personal: Ints,
    leaders: Floats,
    leader: Ints,
    inertia: float,
    variation: Variation,
    stream: Words,
) -> Floats:
    moved, lower, upper = np.empty_like(x), variation.lower, variation.upper
    for i in range(len(x)):
        c1, c2 = 1.5 + uniform(stream), 1.5 + uniform(stream)
        phi, own, social = c1 + c2, c1 * uniform(stream), c2 * uniform(stream)
        constriction = 2.0 / (2.0 - phi - np.sqrt(phi * phi - 4.0 * phi)) if phi > 4.0 else 1.0
        a, b = personal[i], leader[i]
        for j in range(x.shape[1]):
            pull = own * (bests[a, j] - x[i, j]) + social * (leaders[b, j] - x[i, j])
            limit = 0.5 * (upper[j] - lower[j])
            speed = min(max(constriction * (inertia * velocity[i, j] + pull), -limit), limit)
            moved[i, j] = min(max(x[i, j] + speed, lower[j]), upper[j])
            velocity[i, j] = speed if moved[i, j] == x[i, j] + speed else -speed
        if len(variation.kinds):
            inherit_choices(moved, i, (x[i], bests[a], leaders[b]), variation, stream)
        if i % 6 == 0:
            mutate(moved, i, i + 1, variation, stream)
    return moved


@kernel
def _remember(
    memory: _Memory, each: int, x: Floats, f: Floats, violation: Floats, seen: Floats, bests: Floats, now: int
) -> None:
    """Add each position to its particle's bests, unless one dominates it, and drop those it dominates."""
    stamp = memory.stamp
    for i in range(len(x)):
        slot, beaten = i * each, False
        for k in range(i * each, (i + 1) * each):
            if stamp[k]:
                relation = by_violation(compare(seen, i, bests, k), violation[i], memory.violation[k])
                beaten |= relation == DOMINATED
                stamp[k] = 0 if relation & DOMINATES else stamp[k]
            slot = k if stamp[k] < stamp[slot] else slot
        if not beaten:
            copy_row(x, i, memory.x, slot)
            copy_row(f, i, memory.f, slot)
            memory.violation[slot], stamp[slot] = violation[i], now
