"""Chooses the points that best approximate an archive (Bringmann, Friedrich, Neumann and Wagner, 2011).

A point's gap to a target is by how much it must improve to dominate that target. A target belongs to its
nearest point, and a point's loss is the largest gap that its removal would open. Losses only rise, so only
the least is recomputed. Gaps are first computed for the few points within a target's `reach`, which the
dominance prefilter finds cheaply. The reach affects only the speed, never the choice.
"""

from typing import NamedTuple

import numpy as np

from algorithms.operators.distances import reverse_epsilons, sorts_before
from algorithms.operators.dominance_prefilter import BLOCK, Prefilter, candidate_pairs, prefilter_of
from algorithms.operators.row_extremes import first_smallest, smallest
from problems.jit.compiling import inlined, kernel
from problems.support.arrays import Floats, Ints


def _record(**fields: str) -> np.dtype:
    """Make a record type whose fields are attributes, also when the compiler is off."""
    return np.dtype((np.record, list(fields.items())))


_TARGET = _record(gap="f8", second_gap="f8", start="u4", end="u4", following="i4", second="i4")
_NEAR = _record(gap="f8", point="u4")


class _Field(NamedTuple):
    columns: Floats
    """The points, one in each column. A point that has been removed has an infinite first coordinate."""
    targets: Floats
    reach: Floats
    links: Ints
    """For each target: its two nearest points, its part of `near`, and the next target of its owner."""
    near: Ints
    first: Ints
    """For each point, the first of the targets that belong to it."""
    losses: Floats
    row: Floats


def approximate(f: Floats, targets: Floats, reach: Floats, count: int) -> Ints:
    """Keep `count` rows, by removing the row without which the sorted gaps are least.

    `targets` are columns, as many as have a `reach`. The reach is updated for the next call, and is most
    useful if the first rows of `f` are the survivors of the last call.
    """
    if len(f) <= count:
        return np.arange(len(f))
    links = np.empty(len(reach), _TARGET)
    near = _within_reach(prefilter_of(f), f, targets, reach, links)
    first, losses = np.full(len(f), -1), np.full(len(f), -np.inf)
    field = _Field(f.T.copy(), targets.T, reach, links, near, first, losses, np.empty(len(f)))
    _link(count, field)
    return _remove(field, count)


@kernel
def _within_reach(prefilter: Prefilter, f: Floats, targets: Floats, reach: Floats, links: Ints) -> Ints:
    """Return the near points of all targets in one array. Each link gets the end of its part, or 0."""
    near, end = np.empty(4 * len(reach), _NEAR), np.uint64(0)
    shifts = np.empty(len(reach))
    for t in range(len(reach)):
        shifts[t] = reach[t] + 1e-15 * abs(reach[t])  # allow for the rounding of a gap
    for start in range(0, len(reach), BLOCK):
        points, owners = candidate_pairs(prefilter, targets, shifts, start)
        if end + len(points) > len(near):
            near = np.concatenate((near, np.empty(len(near) + len(points), _NEAR)))
        for t in range(start, min(start + BLOCK, len(reach))):
            links[t].end = 0
        for k in range(len(points)):
            gap, p, t = -np.inf, points[k], owners[k]
            for m in range(len(targets)):
                gap = max(gap, f[p, m] - targets[m, t])
            near[end].gap, near[end].point = gap, p
            end += np.uint64(gap <= reach[t])
            links[t].end = end
    return near


@kernel
def _link(survivors: int, field: _Field) -> None:
    reach, near, losses, end = field.reach, field.near, field.losses, np.uint32(0)
    for t in range(len(reach)):
        link = field.links[t]
        start, end = end, max(end, link.end)
        a = b = c = np.inf  # the least gaps of survivors
        for k in range(start, end):
            gap = near[k].gap if near[k].point < survivors else np.inf
            a, b, c = min(a, gap), min(b, max(a, gap)), min(c, max(b, gap))
        link.start, link.end, limit, reach[t] = start, end, reach[t], min(reach[t], c)
        link.gap, owner = _nearest(t, -1, field)
        link.second_gap, link.second = _nearest_within(t, owner, field)
        link.following, field.first[owner] = field.first[owner], t
        if min(link.second_gap, limit) > link.gap:
            losses[owner] = max(losses[owner], min(link.second_gap, limit))


@inlined
def _nearest_within(t: int, other_than: int, field: _Field) -> tuple[float, int]:
    least, nearest, link = np.inf, -1, field.links[t]
    for k in range(link.start, link.end):
        gap, p = field.near[k].gap, int(np.int64(field.near[k].point))
        is_nearer = (gap < least) & (p != other_than) & (field.losses[p] < np.inf)
        least, nearest = gap if is_nearer else least, p if is_nearer else nearest
    return least, nearest


@inlined
def _nearest(t: int, other_than: int, field: _Field) -> tuple[float, int]:
    least, nearest = _nearest_within(t, other_than, field)
    if nearest < 0:
        row = field.row
        reverse_epsilons(field.targets, t, field.columns, row)
        if other_than >= 0:
            row[other_than] = np.inf
        nearest = first_smallest(row)
        least, row[nearest] = row[nearest], np.inf
        row[first_smallest(row)] = np.inf
        field.reach[t] = min(smallest(row), 1e300)
    return least, nearest


@inlined
def _rises(point: int, field: _Field) -> bool:
    """Return whether the point's loss is larger than was known. The search ends at the first sign of it."""
    t = field.first[point]
    while t >= 0:
        link = field.links[t]
        if link.second < 0 or field.losses[link.second] == np.inf:
            link.second_gap, link.second = _nearest(t, point, field)
        if link.second_gap > max(link.gap, field.losses[point]):
            field.losses[point] = link.second_gap
            return True
        t = link.following
    return False


@kernel
def _gaps_without(point: int, rival: int, field: _Field) -> Floats:
    """Return the gaps of both points' targets without `point`, negated so that the largest sorts first."""
    gaps = []
    for owner in (point, rival):
        t = field.first[owner]
        while t >= 0:
            gaps.append(-(field.links[t].second_gap if owner == point else field.links[t].gap))
            t = field.links[t].following
    return np.array(gaps)


@kernel
def _remove(field: _Field, count: int) -> Ints:
    losses = field.losses
    for _ in range(len(losses) - count):
        worst = first_smallest(losses)
        while _rises(worst, field):
            worst = first_smallest(losses)
        least = losses[worst]
        for p in range(worst + 1, len(losses) * (least > -np.inf)):
            is_tied = losses[p] == least and not _rises(p, field)
            if is_tied and sorts_before(_gaps_without(worst, p, field), _gaps_without(p, worst, field)):
                worst = p
        field.columns[0, worst], losses[worst], t = np.inf, np.inf, field.first[worst]
        while t >= 0:
            link = field.links[t]
            heir, following = link.second, link.following
            link.gap = link.second_gap
            link.second = -1
            link.following = field.first[heir]
            field.first[heir] = t
            t = following
    return np.flatnonzero(losses < np.inf)
