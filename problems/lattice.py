"""Das and Dennis's evenly spaced points on the simplex, for reference fronts and weight vectors."""

import itertools
import math

import numpy as np

from problems.support.arrays import Floats


def lattice_size(objectives: int, *divisions: int) -> int:
    return sum(math.comb(h + objectives - 1, objectives - 1) for h in divisions)


def divisions_within(objectives: int, size: int) -> tuple[int, ...]:
    """Return the divisions of the finest lattice of at most `size` points.

    One that has no interior point gets an inner layer.
    """

    def finest(room: int) -> int:
        return next(h for h in itertools.count(1) if lattice_size(objectives, h) > room) - 1

    outer = finest(size)
    inner = finest(size - lattice_size(objectives, outer)) if outer < objectives else 0
    return (outer, inner) if inner else (outer,)


def lattice(objectives: int, outer: int, inner: int = 0) -> Floats:
    """Return all vectors of multiples of 1/outer that sum to 1, and then an inner layer of half the size."""
    slots = outer + objectives - 1
    bars = np.array(list(itertools.combinations(range(slots), objectives - 1)))
    points = (np.diff(bars, prepend=-1, append=slots) - 1) / outer
    if inner:
        return np.vstack([points, lattice(objectives, inner) / 2 + 1 / (2 * objectives)])
    return points
