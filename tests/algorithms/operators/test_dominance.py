import numpy as np
from hypothesis import given

from algorithms.operators.dominance import cover_counts, covers, credit_points, pareto_set
from support.points import dominates, points


@given(points())
def test_covers(f):
    queries = np.vstack([f[::3], np.roll(f, 1, axis=1), f + 0.5])
    expected, bits = (f[:, None] <= queries).all(axis=2), covers(f, np.ascontiguousarray(queries.T))
    worth = np.arange(len(queries), dtype=float)
    assert np.array_equal(cover_counts(bits), expected.sum(axis=0))
    assert np.array_equal(credit_points(bits, worth, len(f)), expected @ worth)


@given(points(most=2500))
def test_pareto_set_keeps_the_first_of_each_non_dominated_vector(f):
    first = np.unique(f + 0.0, axis=0, return_index=True)[1]
    assert np.array_equal(pareto_set(f), np.sort(first[~dominates(f[first]).any(axis=0)]))


def test_covers_where_an_outlier_crowds_the_rest_together():
    rng = np.random.default_rng(1)
    f, queries = np.exp(rng.normal(0, 9, (200, 2))), np.exp(rng.normal(0, 9, (500, 2)))
    assert np.array_equal(
        cover_counts(covers(f, queries.T.copy())), (f[:, None] <= queries).all(axis=2).sum(axis=0)
    )
