import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from algorithms.operators.corner_points import corners, extremes
from algorithms.operators.corner_survival import against_parents, leads


def test_a_child_meets_its_parent_or_the_sibling_that_has_replaced_it():
    members = [[2, 2], [5, 5], [9, 0]]
    children = [[1, 1], [1.5, 1.5], [4, 6], [6, 6], [0, 0], [7, 7]]
    violation = np.array([0, 0, 0, 0, 0, 0, 0, 1.0, 0])
    rows = against_parents(np.array(members + children, float), violation, np.array([0, 0, 1, 1, 2, -1]), 3)
    assert rows.tolist() == [1, 2, 3, 5, 8]


@given(st.integers(0, 1000))
def test_there_are_always_enough_rows_and_the_front_is_among_them(seed):
    rng = np.random.default_rng(seed)
    f = rng.integers(0, 4, (20, 2)).astype(float)
    rows = against_parents(f, np.zeros(20), rng.integers(-1, 8, 12), 8)
    assert len(rows) >= 8
    assert all((f[rows] <= each).all(axis=1).any() for each in f)


@given(st.integers(0, 1000), st.integers(1, 40))
def test_leads(seed, size):
    rng = np.random.default_rng(seed)
    new, old = (rng.integers(0, 5, (count, 3)).astype(np.float32) for count in (7, size))
    assert leads(new, old) == pytest.approx(np.linalg.norm((old - new[:, None]).clip(0), axis=2).min(axis=1))


def test_the_end_of_a_tail_is_an_extreme_only_if_it_gains_something():
    u = np.array([[0.03, 1, 0], [1, 0, 0], [0.03, 0, 1], [0.0299, 50, 50], [0, 1e6, 1e6]])
    assert corners(u).tolist() == [0, 1, 2]
    assert (extremes(u)[0], extremes(u[:4])[0]) == (4, 0)
