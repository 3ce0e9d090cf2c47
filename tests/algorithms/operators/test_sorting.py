import moocore
import numpy as np
import pytest
from hypothesis import given

from algorithms import non_dominated, pareto_ranks
from algorithms.operators.argsort import sort_columns
from algorithms.operators.dominance import cover_counts, covers
from algorithms.operators.sorting import SORTS, add_rank
from algorithms.operators.sweep_line_sort import sweep_line_sort
from algorithms.operators.threads import using
from support.points import dominates, points


def naive_ranks(f):
    ranks, beats = np.full(len(f), -1), dominates(f)
    while (left := ranks < 0).any():
        ranks[left & ~beats[left].any(axis=0)] = ranks.max() + 1
    return ranks


@given(points())
def test_all_sorts_give_the_ranks_of_the_definition(f):
    expected, before = naive_ranks(f), f.copy()
    for sort in SORTS.values():
        assert np.array_equal(sort(f, sort_columns(f)), expected)
    assert np.array_equal(pareto_ranks(f), expected)
    assert np.array_equal(non_dominated(f), expected == 0)
    assert np.array_equal(f, before)


@given(points())
def test_ranks_that_are_added_one_by_one_are_those_of_the_definition(f):
    ranks = np.full(len(f), -1)
    for row in range(len(f)):
        add_rank(f, ranks, row)
    assert np.array_equal(ranks, naive_ranks(f))


@given(points())
def test_the_staircases_give_the_ranks_of_the_definition(f):
    f = f[:, :3].copy()
    assert np.array_equal(sweep_line_sort(f, sort_columns(f)), naive_ranks(f))


@pytest.mark.parametrize("objectives", [2, 3, 6])
@pytest.mark.parametrize("levels", [9, 10**6])
@pytest.mark.parametrize("cores", [1, 3])
def test_many_points_on_several_cores(objectives, levels, cores):
    f = np.random.default_rng(1).integers(levels, size=(2500, objectives)).astype(float)
    f[::2, -1] = levels - f[::2, :-1].mean(axis=1)  # a large front among them
    with using(cores):
        ranks, free, counts = pareto_ranks(f), non_dominated(f), cover_counts(covers(f, f.T.copy()))
    expected = moocore.pareto_rank(f)
    assert np.array_equal(ranks, expected - expected.min())
    assert np.array_equal(free, ranks == 0)
    assert counts[::50].tolist() == [(f <= row).all(axis=1).sum() for row in f[::50]]
