import numpy as np
from hypothesis import given

from algorithms.ibea import _thin, largest_sizes
from support.points import points


def test_the_least_fit_goes_and_fitness_is_taken_again():
    f, kept = np.random.default_rng(1).dirichlet(np.ones(4), 40), list(range(40))
    while len(kept) > 15:
        kept.pop(np.exp(-(f[kept, None] - f[kept]).max(axis=2) / 0.05).sum(axis=0).argmax())
    assert _thin(f, np.full(40, 1 / 0.05), 15).tolist() == kept


@given(points(40))
def test_largest_sizes(f):
    assert np.array_equal(largest_sizes(f), np.abs((f[:, None] - f).max(axis=2)).max(axis=0))
