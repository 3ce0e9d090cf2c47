"""Three methods of non-dominated sorting. All give the same ranks, counted from 0."""

from collections.abc import Callable

import numpy as np

from algorithms.operators.argsort import sort_columns
from algorithms.operators.bitsets import bit
from algorithms.operators.dominance import dominators
from algorithms.operators.dominance_relation import DOMINATED, DOMINATES, compare
from algorithms.operators.sweep_line_sort import sweep_line_sort
from problems.jit.compiling import kernel
from problems.support.arrays import Floats, Ints, Words

_FEW = 1000  # points


def pareto_ranks(f: Floats) -> Ints:
    """Sort points into fronts.

    Args:
        f: (n, M) objectives, all minimized.

    Returns:
        The front of each row: 0 for the non-dominated ones, 1 for those that only they dominate, and so on.
    """
    f = np.ascontiguousarray(f, dtype=float)
    return bitset_sort(f, sort_columns(f))


def leading_fronts(f: Floats, count: int) -> tuple[Ints, Ints]:
    """Return the rows of the first fronts that together hold `count` rows, and their ranks."""
    ranks = pareto_ranks(f)
    rows = np.flatnonzero(ranks <= np.partition(ranks, count - 1)[count - 1])
    return rows, ranks[rows]


def bitset_sort(f: Floats, order: Ints) -> Ints:
    """Sort with bitsets or, for many points with few objectives, with a sweep line, which is quicker."""
    if f.shape[1] <= 3 and len(f) > _FEW:
        return sweep_line_sort(f, order)
    bits, dominators_first = dominators(f, order)
    return _join_fronts(bits, dominators_first, np.zeros((len(f), len(bits), bits.shape[2]), np.uint64))


@kernel
def _join_fronts(bits: Words, dominators_first: Ints, members: Words) -> Ints:
    """Put each row into the first front that holds none of its dominators, found by bisection."""
    ranks, fronts, words = np.empty(len(members), np.int64), 0, bits.shape[2]
    for p in dominators_first:
        low, high = 0, fronts
        while low < high:
            middle, shared = (low + high) // 2, np.uint64(0)
            for k in range(len(bits)):
                for w in range(words):
                    shared |= members[middle, k, w] & bits[k, p, w]
                if shared:
                    break
            low, high = (middle + 1, high) if shared else (low, middle)
        ranks[p], fronts = low, max(fronts, low + 1)
        k = (p >> 6) // words if len(bits) > 1 else 0
        members[low, k, (p >> 6) - k * words] |= bit(p)
    return ranks


@kernel
def deb_sort(f: Floats, order: Ints) -> Ints:
    """Sort as Deb et al. (2002) do: compare all pairs, then remove one front after another."""
    n = len(f)
    beats, beaten = np.zeros((n, n), np.bool_), np.zeros(n, np.int64)
    for p in range(n):
        for q in range(p):
            relation = compare(f, p, f, q)
            beats[p, q], beats[q, p] = relation == DOMINATES, relation == DOMINATED
            beaten[q] += relation == DOMINATES
            beaten[p] += relation == DOMINATED
    ranks = np.full(n, -1)
    for rank in range(n):
        front = np.flatnonzero((beaten == 0) & (ranks < 0))
        if not len(front):
            break
        for member in front:
            ranks[member] = rank
            for q in range(n):
                beaten[q] -= beats[member, q]
    return ranks


@kernel
def corner_sort(f: Floats, order: Ints) -> Ints:
    """Sort as Wang and Yao (2014) do: rank the row best in one objective, and mark all that it dominates."""
    ranks, rank, m = np.full(len(f), -1), 0, 0
    while ranks.min() < 0:
        left = np.flatnonzero(ranks < 0)
        count = len(left)
        while count:
            best = left[0]
            for p in left[1:count]:
                if f[p, m] < f[best, m] or (f[p, m] == f[best, m] and compare(f, p, f, best) == DOMINATES):
                    best = p
            ranks[best], m, kept = rank, (m + 1) % f.shape[1], 0
            for p in left[:count]:
                left[kept] = p
                kept += p != best and compare(f, best, f, p) != DOMINATES
            count = kept
        rank += 1
    return ranks


@kernel
def add_rank(f: Floats, ranks: Ints, new: int) -> None:
    """Given the ranks of the rows before row `new`, add its rank, and raise those that it pushes back."""
    dominated, count = np.empty(new, np.int64), 0
    ranks[new] = 0
    for q in range(new):
        relation, dominated[count] = compare(f, new, f, q), q
        count += relation == DOMINATES
        if relation == DOMINATED:
            ranks[new] = max(ranks[new], ranks[q] + 1)
    # Whatever a raised row dominates, the new one dominates too. Each row is raised once at most.
    raised = [new]
    while raised:
        p = raised.pop(0)
        for q in dominated[:count]:
            if ranks[q] == ranks[p] and compare(f, p, f, q) == DOMINATES:
                ranks[q] += 1
                raised.append(q)


SORTS: dict[str, Callable[[Floats, Ints], Ints]] = {
    "bitset": bitset_sort,
    "deb": deb_sort,
    "corner": corner_sort,
}


def whole_and_last_fronts(f: Floats, count: int) -> tuple[Ints, Ints]:
    """Return the rows of the fronts that survive whole, and those of the last front that `count` needs."""
    rows, ranks = leading_fronts(f, count)
    return rows[ranks < ranks.max()], rows[ranks == ranks.max()]
