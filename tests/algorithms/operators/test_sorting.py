import numpy as np
from hypothesis import given

from algorithms import non_dominated, pareto_ranks
from algorithms.operators.ordering import sort_columns
from algorithms.operators.sorting import SORTS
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
