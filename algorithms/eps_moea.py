"""ε-MOEA (Deb, Mohan and Mishra, 2003): a steady-state population and an archive of one point per box."""

from dataclasses import dataclass
from typing import Annotated, Any, NamedTuple, Self

import numpy as np
from pydantic import Field

from algorithms.core.algorithm import GeneticAlgorithm
from algorithms.evaluation.evaluator import Evaluator
from algorithms.evaluation.offspring import OffspringBuffer, store_values
from algorithms.evaluation.population import Population, Solutions, copy_solution
from algorithms.operators.dominance_relation import DOMINATED, DOMINATES, by_violation, compare, relate
from algorithms.operators.randomness import below, two_below
from algorithms.operators.scaling import Scaler
from algorithms.operators.variation import Variation, cross, crossover_shifts, mutate
from problems.jit.compiling import inlined, kernel
from problems.problem import Kernel, Problem
from problems.support.arrays import Floats, Ints, Words

Width = Annotated[float, Field(gt=0)]
_REVIEW = 5  # generations between two checks of a derived ε


class BoxArchive(NamedTuple):
    x: Floats
    f: Floats
    violation: Floats
    g: Floats
    boxes: Floats  # one box in each column
    size: Ints  # one number, since the arrays have spare rows
    epsilon: Floats
    box: Floats  # this and the next are scratch arrays
    relation: Ints

    @staticmethod
    def of(members: Population, epsilon: Floats) -> "BoxArchive":
        m = len(epsilon)
        empty = *members[:0].arrays, members.g[:0], np.empty((m, 0)), np.zeros(1, np.int64)
        archive = BoxArchive(*empty, epsilon, np.empty((1, m)), np.arange(0)).with_room(len(members))
        _file_all(archive, members.for_kernel(members.g.shape[1]))
        return archive

    def with_room(self, more: int) -> "BoxArchive":
        if self.size[0] + more <= len(self.x):
            return self
        more += len(self.x)
        x, f, g = (np.pad(rows, ((0, more), (0, 0))) for rows in (self.x, self.f, self.g))
        boxes = np.ascontiguousarray(np.pad(self.boxes, ((0, 0), (0, more))))
        return BoxArchive(
            x, f, np.zeros(len(x)), g, boxes, self.size, self.epsilon, self.box, np.empty(len(x), np.int64)
        )

    def members(self) -> Population:
        return Population(self.x, self.f, self.violation, self.g)[: self.size[0]]


class _Members(NamedTuple):
    x: Floats
    f: Floats
    violation: Floats
    g: Floats
    columns: Floats
    relation: Ints


@dataclass
class State:
    population: Population
    archive: BoxArchive
    scaler: Scaler
    boxes_per_axis: float
    generation: int = 0


class EpsMoea(GeneticAlgorithm):
    """ε-MOEA: a parent from the population mates with one from the ε-dominance archive.

    `epsilon` is one number, or one per objective. Without it, ε is a share of the front's estimated
    extent, steered so that the archive holds about `population` points; the last value is recorded.
    """

    epsilon: Width | tuple[Width, ...] | None = None

    def resolve(self, problem: Problem) -> Self:
        epsilon = None if self.epsilon is None else self.per_objective("epsilon", problem)
        return super().resolve(problem).model_copy(update={"epsilon": epsilon})

    def start(self, run: Evaluator) -> State:
        population, m = super().start(run), run.problem.objectives
        scaler, boxes_per_axis = Scaler(m), 1 + self.population ** (1 / (m - 1))
        scaler.update(population.feasible().f)
        epsilon = np.array(self.epsilon) if self.epsilon else scaler.scale / boxes_per_axis
        run.notes["epsilon"] = epsilon.tolist()
        return State(population, BoxArchive.of(population, epsilon), scaler, boxes_per_axis)

    def step(self, state: State, run: Evaluator) -> State:
        state.archive = state.archive.with_room(self.population)
        run.steady_state(
            _sweep, self.population, _members(state), state.archive, self.variation(run), run.stream
        )
        state.generation += 1
        if not self.epsilon and state.generation % _REVIEW == 0 and run.progress < 0.8:
            self._derive_epsilon(state, run)
        return state

    def receive(self, state: State, newcomers: Population, run: Evaluator) -> State:
        state.archive, members = state.archive.with_room(len(newcomers)), _members(state)
        _file_all(state.archive, new := newcomers.for_kernel(run.problem.n_constraints))
        for i in range(len(newcomers)):
            _offer(members, new, i, run.stream)
        return state

    def solutions(self, state: State) -> Population:
        return state.archive.members() if state.archive.size[0] else state.population

    def _derive_epsilon(self, state: State, run: Evaluator) -> None:
        known, m = state.archive.members() + state.population.feasible(), run.problem.objectives
        state.scaler.update(known.f)
        room = self.population / max(state.archive.size[0], 1)
        factor = float(np.clip(room ** (0.5 / (m - 1)), 0.8, 1.25))
        state.boxes_per_axis = float(np.clip(state.boxes_per_axis * factor, 1.5, 2 * self.population))
        epsilon = state.scaler.scale / state.boxes_per_axis
        # A change of the boxes loses some members.
        if np.abs(np.log(epsilon / state.archive.epsilon)).max() > 0.1:
            state.archive = BoxArchive.of(known, epsilon)
            run.notes["epsilon"] = epsilon.tolist()


def _members(state: State) -> _Members:
    population = state.population
    return _Members(
        *population.arrays, population.g, population.f.T.copy(), np.empty(len(population), np.int64)
    )


@kernel
def _sweep(
    simulate: Kernel,
    offspring: OffspringBuffer,
    own: _Members,
    archive: BoxArchive,
    variation: Variation,
    stream: Words,
) -> None:
    shifts = crossover_shifts(len(offspring.x), variation, stream)
    for i in range(len(offspring.x)):
        a, b = two_below(stream, len(own.x))
        if by_violation(compare(own.f, a, own.f, b), own.violation[a], own.violation[b]) == DOMINATED:
            a, b = b, a
        mates, b = (archive.x, below(stream, archive.size[0])) if archive.size[0] else (own.x, b)
        # A child inherits more from its first parent, and the paper breeds both children of a pair.
        first, a, second, b = (mates, b, own.x, a) if i & 1 else (own.x, a, mates, b)
        cross(first, a, second, b, shifts, i, variation, offspring.x, i)
        mutate(offspring.x, i, i + 1, variation, stream)
        simulate(offspring.x[i : i + 1], offspring.parameters, offspring.raw)
        store_values(offspring, i)
        _offer(own, offspring, i, stream)
        if offspring.violation[i] == 0.0:
            _archive_solution(archive, offspring, i)


@inlined
def _offer(own: _Members, new: Any, i: int, stream: Words) -> None:
    """Let solution i replace a random member that it dominates or, if none dominates it, any member."""
    n, relation, others = len(own.x), own.relation, own.violation
    f, violation = new.f, new.violation
    relate(f, i, own.columns, n, relation)
    beaten = better = 0
    for p in range(n):
        relation[p] = by_violation(relation[p], violation[i], others[p])
        beaten += relation[p] == DOMINATES
        better += relation[p] == DOMINATED
    if beaten:
        slot, left = -1, below(stream, beaten) + 1
        while left:
            slot += 1
            left -= relation[slot] == DOMINATES
    elif better:
        return
    else:
        slot = below(stream, n)
    copy_solution(new, i, own, slot)
    for m in range(f.shape[1]):
        own.columns[m, slot] = f[i, m]


@inlined
def _from_corner(archive: BoxArchive, f: Floats, i: int) -> float:
    squared = 0.0
    for m in range(f.shape[1]):
        squared += (f[i, m] / archive.epsilon[m] - archive.box[0, m]) ** 2
    return squared


@inlined
def _put(archive: BoxArchive, source: Any, i: int, slot: int) -> None:
    copy_solution(source, i, archive, slot)
    for m in range(source.f.shape[1]):
        archive.boxes[m, slot] = np.floor(source.f[i, m] / archive.epsilon[m])


@inlined
def _archive_solution(archive: BoxArchive, new: Any, i: int) -> None:
    """Offer solution i to the archive, which keeps the point nearest the corner of each non-dominated box."""
    f, size, relation = new.f, archive.size[0], archive.relation
    for m in range(f.shape[1]):
        archive.box[0, m] = np.floor(f[i, m] / archive.epsilon[m])
    relate(archive.box, 0, archive.boxes, size, relation)
    seen, same = 0, -1
    for p in range(size):
        seen, same = seen | relation[p], max(same, p if relation[p] == DOMINATES | DOMINATED else -1)
    if same >= 0 and _from_corner(archive, f, i) < _from_corner(archive, archive.f, same):
        _put(archive, new, i, same)
    if seen & DOMINATED:
        return
    for p in range(size - 1 if seen else -1, -1, -1):
        if relation[p]:
            size -= 1
            _put(archive, archive, size, p)
    _put(archive, new, i, size)
    archive.size[0] = size + 1


@kernel
def _file_all(archive: BoxArchive, newcomers: Solutions) -> None:
    for i in range(len(newcomers.x)):
        if newcomers.violation[i] == 0.0:
            _archive_solution(archive, newcomers, i)
