"""Tessera's survival: by corners, by relaxed dominance and by shifted crowding, on a scale of its own."""

from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from algorithms.operators.corner_points import corners, extremes, leaked
from algorithms.operators.distances import squared_lags
from algorithms.operators.dominance_relation import DOMINATES, by_violation, compare
from algorithms.operators.row_extremes import smallest
from algorithms.operators.scaling import extent, nonzero, single
from algorithms.operators.selection import best_first
from algorithms.operators.shift_density import rank_shifted
from algorithms.operators.sorting import pareto_ranks
from problems.jit.compiling import inlined, kernel
from problems.support.arrays import Floats, Ints

_FAR = 1e12


class Rules(NamedTuple):
    leak: float
    keeps_corners: bool
    keeps_extremes: bool


@dataclass
class Standing:
    """What the last survival found out about a population, whose members it has put in order, best first."""

    low: Floats
    span: Floats
    corners: int = 0
    """How many of the first members are corners."""
    front: int = 0
    """How many of the first members are corners or non-dominated."""

    def scaled(self, f: Floats) -> Floats:
        return _scaled(f, self.low, self.span)

    def survivors(self, f: Floats, violation: Floats, count: int, judges: Floats, rules: Rules) -> Ints:
        """Return `count` rows, best first. The earlier front, `judges`, sets the scale, and no outlier."""
        return best_first(f, violation, count, partial(self._choose, judges, rules))

    def _choose(self, judges: Floats, rules: Rules, f: Floats, count: int) -> Ints:
        self.low, high = extent(f)
        span = extent(judges)[1] - self.low
        self.span = nonzero(np.where(span > 0, span, high - self.low))
        u = self.scaled(f)
        ends, ranks = (
            _ends(u, rules.keeps_extremes)[: count // 2 * rules.keeps_corners],
            pareto_ranks(leaked(u, rules.leak)),
        )
        ranks[ends] = -1
        chosen = _survivors(u, ranks, len(ends), count)
        self.corners, self.front = len(ends), int(np.count_nonzero(ranks[chosen] <= 0))
        return chosen


@kernel
def _ends(u: Floats, with_extremes: bool) -> Ints:
    is_end = np.zeros(len(u), np.bool_)
    for p in corners(u):
        is_end[p] = True
    for p in extremes(u):
        is_end[p] |= with_extremes
    return np.flatnonzero(is_end)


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
def against_parents(f: Floats, violation: Floats, parents: Ints, size: int) -> Ints:
    """Let each child meet its parent first, as in GDE3. Return the rows that stay.

    The children follow the `size` members. A child that is nowhere worse takes its parent's place, and one
    that is dominated goes. So the best member cannot fill the population with its offspring. A parent
    of -1 is no member.
    """
    stays, heirs = np.ones(len(f), np.bool_), np.arange(size)
    for k, parent in enumerate(parents):
        if parent >= 0:
            if _is_no_worse(f, violation, size + k, heirs[parent]):
                stays[heirs[parent]], heirs[parent] = False, size + k
            elif _is_no_worse(f, violation, heirs[parent], size + k):
                stays[size + k] = False
    return np.flatnonzero(stays)


@inlined
def _is_no_worse(f: Floats, violation: Floats, p: int, q: int) -> bool:
    return bool(by_violation(compare(f, p, f, q), violation[p], violation[q]) & DOMINATES)


@kernel
def leads(new: Floats, old: Floats) -> Floats:
    """Return each new row's least distance to the region that one of the old rows dominates."""
    columns, row, found = old.T.copy(), np.empty(len(old), old.dtype), np.empty(len(new))
    for p in range(len(new)):
        squared_lags(new, p, columns, row)
        found[p] = np.sqrt(smallest(row))
    return found
