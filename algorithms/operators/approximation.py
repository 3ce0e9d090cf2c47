"""Choosing the points that best approximate an archive (Bringmann, Friedrich, Neumann and Wagner, 2011).

A point's gap to a target is by how much it must improve to dominate that target. Each target is linked to its
two nearest points, so a removal touches only its own targets. They are sought among the few points within
the target's `reach`, which bitsets give cheaply. A reach is only a hint: the choice is the same with any.
"""

from typing import NamedTuple

import numpy as np

from algorithms.operators.distances import sorts_before
from algorithms.operators.dominance import covers, pop_bit
from algorithms.operators.pairs import epsilons
from problems.arrays import Floats, Ints, Words
from problems.compiling import inlined, kernel

_ROUNDING = 1e-9


class _Links(NamedTuple):
    """Target t has the links 2t and 2t + 1."""

    points: Ints
    gaps: Floats
    following: Ints
    first: Ints
    """Of each point's list of links."""
    losses: Floats
    """For each point, the largest gap that its removal would open."""


def approximate(f: Floats, targets: Floats, reach: Floats, count: int) -> Ints:
    """Remove the row without which the gaps, largest first, are least, until `count` are left.

    `targets` are columns. `reach` is updated for the next call.
    """
    size = 2 * targets.shape[1]
    links = _Links(
        np.full(size, -1),
        np.empty(size),
        np.empty(size, np.int64),
        np.full(len(f), -1),
        np.full(len(f), -np.inf),
    )
    if len(f) > count:
        _remove(-f.T.copy(), -targets.T.copy(), covers(f, targets + reach + _ROUNDING), reach, links, count)
        low, high = links.gaps[::2], links.gaps[1::2]
        reach[:] = np.maximum(low, high) + 0.5 * np.abs(high - low)
    return np.flatnonzero(links.losses < np.inf)


@inlined
def _link(
    link: int, columns: Floats, targets: Floats, near: Words, reach: Floats, links: _Links, row: Floats
) -> None:
    """Give it the nearest point that is left, other than that of its twin. Objectives are negated."""
    t, twin, best, least = link >> 1, links.points[link ^ 1], -1, np.inf
    for w in range(len(near)):
        word = near[w, t]
        while word:
            p, word = pop_bit(word)
            p, gap = p + 64 * w, -np.inf
            for m in range(len(columns)):
                gap = max(gap, targets[t, m] - columns[m, p])
            if gap < least and p != twin:
                best, least = p, gap
    if not least <= reach[t]:
        epsilons(targets, t, columns, row)
        for p, gap in enumerate(row):
            if gap < least and p != twin:
                best, least = p, gap
    links.points[link], links.gaps[link] = best, least
    links.following[link], links.first[best] = links.first[best], link
    if twin >= 0 and least > links.gaps[link ^ 1]:
        links.losses[twin] = max(links.losses[twin], least)


@kernel
def _gaps_without(point: int, links: _Links) -> Floats:
    """Negated, so that they sort largest first."""
    gaps = np.empty(len(links.gaps) // 2)
    for t in range(len(gaps)):
        gaps[t] = -np.inf
        for link in (2 * t, 2 * t + 1):
            gaps[t] = gaps[t] if links.points[link] == point else max(gaps[t], -links.gaps[link])
    return gaps


@kernel
def _remove(columns: Floats, targets: Floats, near: Words, reach: Floats, links: _Links, count: int) -> None:
    row, losses = np.empty(columns.shape[1]), links.losses
    for link in range(len(links.gaps)):
        _link(link, columns, targets, near, reach, links, row)
    for _ in range(len(losses) - count):
        worst = 0
        for p in range(len(losses)):
            worst = p if losses[p] < losses[worst] else worst
        for p in range(worst + 1, len(losses) * (losses[worst] > -np.inf)):
            if losses[p] == losses[worst] and sorts_before(
                _gaps_without(worst, links), _gaps_without(p, links)
            ):
                worst = p
        columns[0, worst], losses[worst], link = -np.inf, np.inf, links.first[worst]
        while link >= 0:
            following = links.following[link]
            _link(link, columns, targets, near, reach, links, row)
            link = following
