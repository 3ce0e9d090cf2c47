"""Ways to make a child from one parent, for an algorithm that chooses among them as it goes.

Each returns a child for each of the `parents`, within the bounds.
"""

import math

import numpy as np

from algorithms.operators.randomness import below, two_below, uniform
from algorithms.operators.row_copy import copy_row
from algorithms.operators.variation import Variation, inherit_choices
from problems.encoding import CHOICE, REAL, WHOLE
from problems.jit.compiling import inlined, kernel
from problems.support.arrays import Floats, Ints, Words

_RIVALS = 10  # a neighbor is the nearest of this many random members


@kernel
def favor(parents: Ints, favorites: int, share: float, stream: Words) -> None:
    """Replace a share of the parents by one of the first `favorites` members."""
    for i in range(len(parents) if favorites else 0):
        if uniform(stream) < share:
            parents[i] = below(stream, favorites)


@inlined
def _neighbor(u: Floats, p: int, stream: Words) -> int:
    nearest, least = p, np.inf
    for _ in range(_RIVALS):
        q, squared = below(stream, len(u)), 0.0
        for m in range(u.shape[1]):
            squared += (u[p, m] - u[q, m]) ** 2
        if q != p and squared < least:
            nearest, least = q, squared
    return nearest


@kernel
def with_mates(u: Floats, parents: Ints, stream: Words) -> Ints:
    """Give each parent a mate: a neighbor in half of the cases, and otherwise any member."""
    pairs = parents.repeat(2)
    for i, p in enumerate(parents):
        pairs[2 * i + 1] = _neighbor(u, p, stream) if uniform(stream) < 0.5 else below(stream, len(u))
    return pairs


@inlined
def _add_difference(
    x: Floats, rows: tuple[int, int, int], weight: float, out: Floats, i: int, box: Variation, stream: Words
) -> None:
    p, a, b = rows
    for j in range(x.shape[1]):
        out[i, j] = min(max(x[p, j] + weight * (x[a, j] - x[b, j]), box.lower[j]), box.upper[j])
    if len(box.kinds):
        inherit_choices(out, i, (x[p], x[a], x[b]), box, stream)


@kernel
def step_along(x: Floats, u: Floats, parents: Ints, box: Variation, stream: Words) -> Floats:
    """Add a part of the difference of two neighbors on the front `u`, to follow the variables' linkage."""
    children = np.empty((len(parents), x.shape[1]))
    for i, p in enumerate(parents):
        rows = p, _neighbor(u, p, stream), _neighbor(u, p, stream)
        _add_difference(x, rows, uniform(stream), children, i, box, stream)
    return children


@kernel
def step_across(x: Floats, parents: Ints, box: Variation, stream: Words) -> Floats:
    """Add half of the difference of any two members. Half of the children then also leap."""
    children = np.empty((len(parents), x.shape[1]))
    for i, p in enumerate(parents):
        a, b = two_below(stream, len(x))
        _add_difference(x, (p, a, b), 0.5, children, i, box, stream)
        if uniform(stream) < 0.5:
            _leap(x, children, i, box, stream)
    return children


@kernel
def leap(x: Floats, parents: Ints, box: Variation, stream: Words) -> Floats:
    """Change one variable, by the difference of two members or else by a random length."""
    children = np.empty((len(parents), x.shape[1]))
    for i, p in enumerate(parents):
        copy_row(x, p, children, i)
        _leap(x, children, i, box, stream)
    return children


@inlined
def _leap(x: Floats, out: Floats, i: int, box: Variation, stream: Words) -> None:
    j, (a, b) = below(stream, x.shape[1]), two_below(stream, len(x))
    low, high, kind = box.lower[j], box.upper[j], box.kinds[j] if len(box.kinds) else REAL
    step = (0.5 if uniform(stream) < 0.5 else 1.0) * (x[a, j] - x[b, j])
    if step == 0.0 or uniform(stream) < 0.7:
        step = math.copysign(max(_length(stream) * (high - low), kind == WHOLE), uniform(stream) - 0.5)
    value = low + uniform(stream) * (high - low) if kind == CHOICE else out[i, j] + step
    out[i, j] = min(max(value, low), high)


@inlined
def _length(stream: Words) -> float:
    """Draw a share of the range: as polynomial mutation would, or from six orders of magnitude."""
    return -0.06 * math.log(uniform(stream)) if uniform(stream) < 0.6 else 1e-6 ** uniform(stream)


@kernel
def stretch(x: Floats, parents: Ints, box: Variation, stream: Words) -> Floats:
    """Multiply the distance of many variables from their lower bounds, or from their upper ones, alike."""
    children = np.empty((len(parents), x.shape[1]))
    for i, p in enumerate(parents):
        copy_row(x, p, children, i)
        origin = box.lower if uniform(stream) < 0.5 else box.upper
        factor = math.exp(math.copysign(3.0 * 1e-3 ** uniform(stream), uniform(stream) - 0.5))
        share = min(2.0 * uniform(stream), 1.0)
        for j in range(x.shape[1]):
            if uniform(stream) < share and not (len(box.kinds) and box.kinds[j] == CHOICE):
                children[i, j] = min(
                    max(origin[j] + factor * (x[p, j] - origin[j]), box.lower[j]), box.upper[j]
                )
    return children
