"""HypE (Bader and Zitzler, 2011): selection by expected loss of hypervolume."""

from functools import partial
from typing import Self

import numpy as np
from pydantic import Field

from algorithms.core.algorithm import GeneticAlgorithm
from algorithms.core.survival import survive
from algorithms.evaluation.evaluator import Evaluator
from algorithms.evaluation.population import Population
from algorithms.operators.bitsets import pop_bit
from algorithms.operators.dominance import cover_counts, covers, credit_points
from algorithms.operators.randomness import box_columns
from algorithms.operators.scaling import extent, objective_box
from algorithms.operators.selection import best_first, tournament
from algorithms.operators.sorting import whole_and_last_fronts
from problems.jit.compiling import inlined, kernel
from problems.problem import Problem
from problems.support.arrays import Floats, Ints, Words

_FEW = 8  # a sample covered by at most so many points is tallied


class Hype(GeneticAlgorithm):
    """HypE: each point is worth the hypervolume that would be lost with it.

    Exact at M = 2; above, `n_samples` points (500·M by default) are drawn once per selection, not once per
    removal. The paper names no reference point: it is the upper bound of PICEA-g's goals.
    """

    n_samples: int | None = Field(None, ge=1, le=1_000_000)

    def resolve(self, problem: Problem) -> Self:
        samples = None if problem.objectives == 2 else self.n_samples or 500 * problem.objectives
        return super().resolve(problem).model_copy(update={"n_samples": samples})

    def step(self, state: Population, run: Evaluator) -> Population:
        ranking = best_first(state.f, state.violation, len(state), partial(self._rank, run))
        return self.receive(
            state, self.offspring(state, tournament(ranking, len(state), run.stream), run), run
        )

    def receive(self, state: Population, newcomers: Population, run: Evaluator) -> Population:
        survive(state, newcomers, partial(self._select, run))
        return state

    def _sample(self, f: Floats, reference: Floats, run: Evaluator) -> Words:
        assert self.n_samples
        return covers(
            f, box_columns(run.stream, np.minimum(extent(f)[0], reference), reference, self.n_samples)
        )

    def _rank(self, run: Evaluator, f: Floats, count: int) -> Ints:
        reference = objective_box(run.problem, f)[1]
        if self.n_samples:
            worth = sampled_fitness(self._sample(f, reference, run), len(f), len(f))
        else:
            worth = exact_fitness(f, np.argsort(f[:, 0], kind="stable"), reference, len(f))
        return np.argsort(-worth, kind="stable")

    def _select(self, run: Evaluator, f: Floats, count: int) -> Ints:
        sure, front = whole_and_last_fronts(f, count)
        excess, reference = len(sure) + len(front) - count, objective_box(run.problem, f)[1]
        if excess and self.n_samples:
            front = front[_reduce_sampled(self._sample(f[front], reference, run), len(front), excess)]
        elif excess:
            front = _reduce_exact(f, front[np.argsort(f[front, 0], kind="stable")], reference, excess)
        return np.concatenate((sure, front))


@kernel
def shares(n: int, k: int) -> Floats:
    """Return, for each i, the share of a region that each of its i dominators gets if k of n must go."""
    share, product = np.zeros(n + 1), 1.0
    for i in range(1, k + 1):
        share[i] = product / i
        product *= (k - i) / max(n - i, 1)
    return share


def sampled_fitness(bits: Words, n: int, k: int) -> Floats:
    """Return each point's fitness, in units of the volume that one sample stands for."""
    return credit_points(bits, shares(n, k)[cover_counts(bits)], n)


@kernel
def exact_fitness(f: Floats, rows: Ints, reference: Floats, k: int) -> Floats:
    """Return the exact fitness of `rows`, which ascend in the first of two objectives."""
    share, worth = shares(len(rows), k), np.zeros(len(f))
    members, heights = np.empty(len(rows), np.int64), np.empty(len(rows))  # highest first
    for j, p in enumerate(rows):
        slot, height = j, min(f[p, 1], reference[1])
        while slot and heights[slot - 1] < height:
            members[slot], heights[slot] = members[slot - 1], heights[slot - 1]
            slot -= 1
        members[slot], heights[slot] = p, height
        right = min(f[rows[j + 1], 0], reference[0]) if j + 1 < len(rows) else reference[0]
        width, above = max(right - f[p, 0], 0.0), 0.0
        for slot in range(max(j + 1 - k, 0), j + 1):
            above += share[j + 1 - slot] * ((heights[slot - 1] if slot else reference[1]) - heights[slot])
            worth[members[slot]] += width * above
    return worth


@kernel
def _reduce_exact(f: Floats, rows: Ints, reference: Floats, excess: int) -> Ints:
    for k in range(excess, 0, -1):
        rows = rows[rows != rows[exact_fitness(f, rows, reference, k)[rows].argmin()]]
    return rows


@kernel
def _samples_by_point(bits: Words, counts: Ints, n: int, k: int) -> tuple[Ints, Ints]:
    """Return the samples that each point covers. A sample that more than k points cover never counts."""
    samples, sizes = np.empty((n, bits.shape[1]), np.uint32), np.zeros(n, np.int64)
    for w in range(len(bits)):
        for s in range(len(counts)):
            word = bits[w, s] if counts[s] <= k else np.uint64(0)
            while word:
                p, word = pop_bit(word)
                row = np.uint64(64 * w + p)
                samples[row, np.uint64(sizes[row])] = s
                sizes[row] += 1
    return samples, sizes


@inlined
def _move(bits: Words, s: int, tally: Floats, old: int, new: int) -> None:
    for w in range(len(bits)):
        word = bits[w, s]
        while word:
            p, word = pop_bit(word)
            tally[old, 64 * w + p] -= 1.0
            tally[new, 64 * w + p] += 1.0


@kernel
def _reduce_sampled(bits: Words, n: int, excess: int) -> Ints:
    """Remove the least fit point, `excess` times.

    Most of a point's fitness comes from samples that few points cover. A tally of those bounds it from below,
    and the full fitness is computed only for a point whose bound could be the least.
    """
    counts = cover_counts(bits)
    samples, sizes = _samples_by_point(bits, counts, n, excess)
    tally, gone = np.zeros((_FEW + 2, n)), np.zeros(n)
    for s in range(len(counts)):
        if counts[s] <= min(_FEW, excess):
            _move(bits, s, tally, _FEW + 1, counts[s])
    for k in range(excess, 0, -1):
        share, bound = shares(n - excess + k, k), gone.copy()
        for i in range(1, min(_FEW, k) + 1):
            for p in range(n):
                bound[p] += share[i] * tally[i, p]
        first = int(bound.argmin())
        worst, least = first, np.inf
        for turn in range(-1, n):
            p = first if turn < 0 else turn
            if turn != first and bound[p] < least:
                worth = 0.0
                for j in range(sizes[p]):
                    worth += share[np.uint64(counts[samples[p, j]])]
                if worth < least:
                    worst, least = p, worth
        gone[worst] = np.inf
        for s in samples[worst, : sizes[worst]]:
            counts[s] -= 1
            if counts[s] <= _FEW:
                _move(bits, s, tally, counts[s] + 1, counts[s])
    return np.flatnonzero(gone == 0.0)
