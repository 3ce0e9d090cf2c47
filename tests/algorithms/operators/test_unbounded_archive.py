import numpy as np
import pytest
from hypothesis import given

from algorithms.operators.unbounded_archive import UnboundedArchive
from support.points import dominates, points


def filed(f, epsilon, parts):
    archive = UnboundedArchive(f.shape[1], epsilon)
    for part in np.array_split(f, parts):
        archive.add(part)
    return archive


@given(points())
def test_it_holds_every_point_whose_box_is_not_dominated(f):
    expected = f[~dominates(np.floor(f / 0.7)).any(axis=0)]
    assert sorted(filed(f, 0.7, 3).columns.T.tolist()) == sorted(expected.tolist())


@pytest.mark.parametrize("epsilon", [0, 0.1])
def test_over_several_blocks_and_on_the_edges_of_boxes(epsilon):
    rng = np.random.default_rng(1)
    f = np.unique((rng.dirichlet(np.ones(5), 1500) * rng.uniform(2, 3, (1500, 1)) - 1).round(1), axis=0)
    f = rng.permutation(f)
    expected = f[~dominates(np.floor(f / epsilon) if epsilon else f).any(axis=0)]
    assert len(expected) > 256
    assert sorted(filed(f, epsilon, 4).columns.T.tolist()) == sorted(expected.tolist())


def test_without_boxes_a_point_that_comes_again_is_left_out():
    assert filed(np.array([[0.0, 1], [1, 0]] * 2), 0, 2).columns.T.tolist() == [[0, 1], [1, 0]]


def test_it_beats_rows_that_one_point_leads_in_every_objective():
    archive = filed(np.array([[0.0, 2], [2, 0]]), 0, 1)
    assert archive.beats(np.array([[0.5, 9], [1, 3], [2, 2], [4, 1]]), 1).tolist() == [
        False,
        True,
        False,
        True,
    ]
