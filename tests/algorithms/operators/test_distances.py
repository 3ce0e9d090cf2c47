import numpy as np
import pytest
from hypothesis import given

from algorithms.operators.distances import farthest_first, nearest_distances
from support.points import points


def distances(a, b):
    return np.sqrt(((a[:, None] - b) ** 2).sum(axis=2))


@given(points())
def test_nearest_distances(f):
    others = np.roll(f, 1, axis=1)[::2].copy()
    assert nearest_distances(f, others) == pytest.approx(distances(f, others).min(axis=1))


def test_farthest_first():
    f = np.random.default_rng(2).random((80, 7))
    chosen = [3, 5]
    while len(chosen) < 30:
        chosen.append(distances(f, f[chosen]).min(axis=1).argmax())
    assert farthest_first(f, np.array([3, 5]), 30).tolist() == chosen
