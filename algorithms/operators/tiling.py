"""Chooses the few points that best represent a large front.

A sample of the front, even in direction, is both the candidates and the clients of a facility location
problem. A client pays its IGD+ distance to the nearest chosen point, and its plain distance. Rays from the
reference point are clients too, and pay for the volume that they miss (Shang, Ishibuchi, Zhang and Liu,
2018). The choice is improved by the swaps of FasterPAM (Schubert and Rousseeuw, 2021).
"""

from typing import Any, NamedTuple

import numpy as np

from algorithms.operators.bitsets import pop_bit
from algorithms.operators.corner_points import corners, leaked
from algorithms.operators.distances import farthest_first, squared_distances
from algorithms.operators.dominance import pareto_set
from algorithms.operators.row_extremes import at_most, first_smallest
from algorithms.operators.scaling import extent, nonzero, single, to_unit_range
from problems.jit.compiling import inlined, kernel
from problems.jit.simd import MARKS, folding
from problems.support.arrays import Floats, Ints

LEAK = 0.02
SHARES = (0.7, 0.2, 0.1)
"""The weights of IGD+, IGD and hypervolume, each relative to its value at the start."""

_CLIENTS_PER_TILE, _MOST_CLIENTS, _MOST_COSTS = 20, 4096, 4_000_000
_REFERENCE, _FARTHEST_CORNER = 1.1, 10  # on a scale where the front spans 0 to 1
_PASSES, _ROUNDS = 2, 10


def tile(f: Floats, size: int, model: Floats | None = None, shares: tuple[float, ...] = SHARES) -> Ints:
    """Return the indices of at most `size` non-dominated rows, in order. Units and offsets do not matter.

    `model` is a set whose range is known to be about that of the front.
    """
    if len(rows := pareto_set(f)) <= size:
        return rows
    sound, ends = _without_outliers(f[rows], f[rows] if model is None else model)
    if len(sound) <= size:  # the best outliers fill the remaining places
        rest = np.setdiff1d(np.arange(len(rows)), sound)
        rest = rest[np.argsort(to_unit_range(f[rows[rest]], f[rows[sound]]).sum(axis=1), kind="stable")]
        return np.sort(rows[np.concatenate((sound, rest))[:size]])
    rows = rows[sound]
    u = to_unit_range(f[rows])
    count = min(_CLIENTS_PER_TILE * size, _MOST_CLIENTS, _MOST_COSTS // size, len(u))
    sample = farthest_first(single(u / nonzero(u.sum(axis=1, keepdims=True))), ends, max(count, size))
    if count > size > 1:
        kept = len(ends) if 2 * len(ends) <= size else 0
        sample = sample[_swap(_clients(single(u[sample]), size, shares), size, kept)]
    return np.sort(rows[sample[:size]])


def _without_outliers(f: Floats, model: Floats) -> tuple[Ints, Ints]:
    """Return the rows that are no outliers, and their corners. It takes rounds, as the scale changes."""
    for _ in range(_ROUNDS):
        low, high = extent(model)
        before = np.where(high > low, high - low, np.median(np.abs(f - low), axis=0))
        sound = pareto_set(leaked(u := (f - low) / nonzero(before), LEAK))
        after = np.ptp(model := f[sound], axis=0)
        if (after <= 2 * before).all() and (before <= 2 * after).all():
            break
    near = np.union1d(sound, np.flatnonzero(u.max(axis=1) <= _FARTHEST_CORNER))
    stay = np.union1d(sound, ends := near[corners(u[near])])
    return stay, np.searchsorted(stay, ends)


class _Clients(NamedTuple):
    points: Floats
    columns: Floats
    rays: Floats
    """The inverse of each direction, in columns."""
    weights: Floats


def _clients(u: Floats, size: int, shares: tuple[float, ...]) -> _Clients:
    """Make the clients, with weights that are set by the cost of choosing the first `size` points."""
    directions = np.abs(np.random.default_rng(0).normal(size=u.shape[::-1]))
    rays = (np.linalg.norm(directions, axis=0) / directions).astype(np.float32)
    clients = _Clients(u, u.T.copy(), rays, np.ones(3, np.float32))
    gaps = (_least_costs(clients, size) - _least_costs(clients, min(5 * size, len(u)))).sum(axis=1)
    return clients._replace(weights=(shares / np.where(gaps > 0, gaps, np.inf)).astype(np.float32))


@folding(0.0)
def _squared_leads(total: Any, mine: Any, theirs: Any) -> Any:
    lead = np.maximum(mine - theirs, 0.0)
    return total + lead * lead


@folding(np.inf)
def _ray_lengths(total: Any, mine: Any, inverse: Any) -> Any:
    return np.minimum((1.0 + _REFERENCE - mine) * inverse, total)


@kernel
def _costs(clients: _Clients, p: int, costs: Floats) -> None:
    """Write what each client would pay at point p, in one row for each kind of client."""
    points, columns, rays, weights = clients
    _squared_leads(points, p, columns, costs[0])
    squared_distances(points, p, columns, costs[1])
    _ray_lengths(points, p, rays, costs[2])
    for kind in range(2):
        for c in range(len(points)):
            costs[kind, c] = weights[kind] * np.sqrt(costs[kind, c])
    volumes = np.full(len(points), -weights[2])
    for _ in range(len(columns)):
        for c in range(len(points)):
            volumes[c] *= costs[2, c]
    for c in range(len(points)):
        costs[2, c] = volumes[c]


@kernel
def _least_costs(clients: _Clients, count: int) -> Floats:
    least = np.full((3, len(clients.points)), np.inf, np.float32)
    costs = np.empty_like(least)
    for p in range(count):
        _costs(clients, p, costs)
        for kind in range(3):
            for c in range(least.shape[1]):
                least[kind, c] = min(least[kind, c], costs[kind, c])
    return least


@inlined
def _rank(table: Floats, c: int, paid: Floats, served: Ints) -> None:
    """Find the two chosen points that are cheapest for client c."""
    for k in range(2):
        served[k, c] = first_smallest(table[c])
        paid[k, c], table[c, served[k, c]] = table[c, served[k, c]], np.inf
    for k in (1, 0):
        table[c, served[k, c]] = paid[k, c]


@kernel
def _swap(clients: _Clients, size: int, kept: int) -> Ints:
    """Swap each point in turn for the chosen one where that gains most. The first `kept` always stay."""
    chosen, costs = np.arange(size), np.empty((3, len(clients.points)), np.float32)
    offer, n = costs.reshape(-1), costs.size
    table, margins = np.empty((n, size), np.float32), np.empty(n, np.float32)
    paid, served = np.empty((2, n), np.float32), np.empty((2, n), np.int64)
    for k in range(size):
        _costs(clients, k, costs)
        for c in range(n):
            table[c, k] = offer[c]
    losses = np.zeros(size)
    for c in range(n):
        _rank(table, c, paid, served)
        losses[served[0, c]] += paid[1, c] - paid[0, c]
    for turn in range(size, _PASSES * len(clients.points)):
        p = turn % len(clients.points)
        _costs(clients, p, costs)
        for c in range(n):
            margins[c] = offer[c] - paid[1, c]
        gain, own = 0.0, losses.copy()
        for start in range(0, n, MARKS):
            word = at_most(margins, start, np.float32(-1e-30))
            while word:
                c, word = pop_bit(word)
                c += start
                gain += max(paid[0, c] - offer[c], 0.0)
                own[served[0, c]] -= paid[1, c] - max(offer[c], paid[0, c])
        k = kept + first_smallest(own[kept:])
        if gain > own[k] + 1e-7:
            chosen[k] = p
            for c in range(n):
                table[c, k] = offer[c]
                if margins[c] < 0.0 or served[0, c] == k or served[1, c] == k:
                    losses[served[0, c]] -= paid[1, c] - paid[0, c]
                    _rank(table, c, paid, served)
                    losses[served[0, c]] += paid[1, c] - paid[0, c]
    return chosen
