import numpy as np
import pytest

from algorithms.knea import bulges, knees


def test_knees_bulge_most_in_their_neighborhoods():
    f = np.array([[0, 10], [1, 6], [2, 5.5], [6, 2.5], [7, 2], [10, 0]])
    assert bulges(f) == pytest.approx((10 - f.sum(axis=1)) / np.sqrt(2))
    assert knees(f[[1, 2, 3, 4, 0, 5]], 0.11).tolist() == [0, 2, 4, 5]


def test_rows_on_the_plane_tie_exactly():
    f = np.random.default_rng(1).dirichlet(np.ones(5), 40) * [1, 30, 0.7, 1e3, 2]
    assert not bulges(f).any()
