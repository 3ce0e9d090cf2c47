import numpy as np
import pytest
from hypothesis import given

from algorithms import crowding_distance
from algorithms.operators.crowding import prune_crowded
from support.points import points


def naive_crowding(f):
    room = np.zeros(len(f))
    for column in f.T:
        order = np.argsort(column, kind="stable")
        if np.ptp(column):
            room[order[[0, -1]]] = np.inf
            room[order[1:-1]] += (column[order[2:]] - column[order[:-2]]) / np.ptp(column)
    return room


@given(points())
def test_crowding_distance(f):
    assert crowding_distance(f) == pytest.approx(naive_crowding(f))


def test_pruning_by_crowding_weighs_again_after_each_removal():
    f = np.random.default_rng(1).random((60, 3))
    kept = list(range(60))
    while len(kept) > 20:
        kept.pop(naive_crowding(f[kept]).argmin())
    assert prune_crowded(f, 20)[0].tolist() == kept
