"""SMS-EMOA (Beume, Naujoks and Emmerich, 2007)."""

from dataclasses import dataclass
from typing import Any, Literal, NamedTuple, Self

import numpy as np
from pydantic import Field

from algorithms.core.algorithm import GeneticAlgorithm
from algorithms.evaluation.evaluator import Evaluator
from algorithms.evaluation.offspring import OffspringBuffer, store_values
from algorithms.evaluation.population import Population, Solutions, copy_solution
from algorithms.operators.dominance_relation import DOMINATED, DOMINATES, compare
from algorithms.operators.hypervolume import (
    exact_contributions,
    require_few_objectives,
    sampled_contributions,
)
from algorithms.operators.randomness import two_below
from algorithms.operators.row_copy import copy_row
from algorithms.operators.scaling import to_unit_range_of
from algorithms.operators.sorting import add_rank
from algorithms.operators.variation import Variation, breed_singly
from problems.jit.compiling import in_python, kernel
from problems.problem import Kernel, Problem
from problems.support.arrays import Floats, Ints, Words

_SAMPLES = 10_000


@dataclass
class State:
    population: Population
    oldest_first: Ints


class _Selection(NamedTuple):
    members: Solutions
    oldest_first: Ints
    ranks: Ints
    """The members' fronts in that order, and a place for a child's. They are −1 until first needed."""
    margin: float
    samples: int
    """This is 0 for exact contributions."""


class SmsEmoa(GeneticAlgorithm):
    """SMS-EMOA: after each child, remove the member of the worst front that adds the least hypervolume.

    At M = 2 a front's ends always stay. Above, the reference point lies `margin` times the front's range
    beyond it. Contributions are `exact` up to M = 3, and `sampled` above or if `n_samples` is given. Exact
    ones are slow from M = 5. The default of 10,000 samples is PlatEMO's, which samples already from M = 3.
    """

    contributions: Literal["exact", "sampled"] | None = None
    n_samples: int | None = Field(None, ge=1, le=1_000_000)
    margin: float = Field(0.1, gt=0, le=1000)

    def resolve(self, problem: Problem) -> Self:
        is_sampled = self.n_samples or problem.objectives > 3
        method = self.contributions or ("sampled" if is_sampled else "exact")
        if method == "exact":
            require_few_objectives(problem.objectives, "contributions: exact")
        samples = (self.n_samples or _SAMPLES) if method == "sampled" else None
        return super().resolve(problem).model_copy(update={"contributions": method, "n_samples": samples})

    def _unused_settings(self) -> dict[str, str]:
        samples = {"n_samples": "the contributions are exact"} if self.contributions == "exact" else {}
        return super()._unused_settings() | samples

    def start(self, run: Evaluator) -> State:
        return State(super().start(run), np.arange(self.population))

    def step(self, state: State, run: Evaluator) -> State:
        run.steady_state(_sweep, self.population, self._selection(state), self.variation(run), run.stream)
        return state

    def receive(self, state: State, newcomers: Population, run: Evaluator) -> State:
        own, new = self._selection(state), newcomers.for_kernel(state.population.g.shape[1])
        for i in range(len(newcomers)):
            _admit(own, new, i, run.stream)
        return state

    def _selection(self, state: State) -> _Selection:
        members, ranks = state.population, np.full(len(state.population) + 1, -1)
        arrays = members.for_kernel(members.g.shape[1])
        return _Selection(arrays, state.oldest_first, ranks, float(self.margin), self.n_samples or 0)


@kernel
def _sweep(
    simulate: Kernel, offspring: OffspringBuffer, own: _Selection, variation: Variation, stream: Words
) -> None:
    for i in range(len(offspring.x)):
        pair = np.array(two_below(stream, len(own.oldest_first)))
        copy_row(breed_singly(own.members.x, pair, variation, stream), 0, offspring.x, i)
        simulate(offspring.x[i : i + 1], offspring.parameters, offspring.raw)
        store_values(offspring, i)
        _admit(own, offspring, i, stream)


@kernel
def _admit(own: _Selection, new: Any, i: int, stream: Words) -> None:
    """Let solution i replace the worst member, unless it is the worst itself. Of equals, the oldest goes."""
    order, ranks = own.oldest_first, own.ranks
    worst, most = len(order), new.violation[i]
    for k in range(len(order) - 1, -1, -1):
        if own.members.violation[order[k]] >= most:
            worst, most = k, own.members.violation[order[k]]
    if most == 0.0:
        worst = _least_useful(own, new.f, i, stream)
    if worst < len(order):
        copy_solution(new, i, own.members, order[worst])
        for k in range(worst, len(order) - 1):
            order[k], order[k + 1] = order[k + 1], order[k]
        # A member of the last front dominates nobody, so the others keep their ranks.
        for k in range(worst, len(order)):
            ranks[k] = ranks[k + 1]


@kernel
def _least_useful(own: _Selection, new: Floats, i: int, stream: Words) -> int:
    """Return the place of the solution that adds least to the last front. The child's place is the last."""
    n, ranks = len(own.oldest_first), own.ranks
    f, is_copy = np.empty((n + 1, new.shape[1])), False
    for k, p in enumerate(own.oldest_first):
        copy_row(own.members.f, p, f, k)
        is_copy |= compare(new, i, f, k) == DOMINATES | DOMINATED
    copy_row(new, i, f, n)
    for k in range(0 if ranks[0] < 0 else n, n + 1):
        add_rank(f, ranks, k)
    ranks[n] += is_copy
    last = np.flatnonzero(ranks == ranks.max())
    ranks[n] -= is_copy
    if len(last) == 1:
        return int(last[0])
    front = to_unit_range_of(f[last], f[last])
    if f.shape[1] == 2:
        return int(last[_areas(front).argmin()])
    margin, samples = own.margin, own.samples
    with in_python(least="int64"):
        least = _volumes(front, margin, samples, stream).argmin()
    return int(last[least])


@kernel
def _areas(u: Floats) -> Floats:
    """Return the area that each row of a front alone dominates. At its two ends, that is infinite."""
    areas, order = np.full(len(u), np.inf), np.argsort(u[:, 0], kind="mergesort")
    for k in range(1, len(u) - 1):
        p = order[k]
        areas[p] = (u[order[k + 1], 0] - u[p, 0]) * (u[order[k - 1], 1] - u[p, 1])
    return areas


def _volumes(u: Floats, margin: float, samples: int, stream: Words) -> Floats:
    reference = np.full(u.shape[1], 1 + margin)
    return (
        sampled_contributions(u, reference, samples, stream) if samples else exact_contributions(u, reference)
    )
