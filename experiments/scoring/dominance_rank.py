"""Dominance rank, which compares whole sets with each other and needs no reference."""

import numpy as np

from algorithms.operators.dominance import covers
from problems.support.arrays import Floats, Ints


def dominance_ranks(sets: list[Floats]) -> Ints:
    """Return, for each set of minimized points, how many of the other sets weakly dominate it."""
    columns = np.ascontiguousarray(np.concatenate(sets).T)
    owner = np.repeat(np.arange(len(sets)), [len(points) for points in sets])
    ranks = np.full(len(sets), -1)  # every set covers itself
    for points in sets:
        escapes = ~covers(points, columns).any(axis=0) if len(points) else slice(None)
        ranks += np.bincount(owner[escapes], minlength=len(sets)) == 0
    return ranks
