import numpy as np

from algorithms.ibea import _thin


def test_the_least_fit_goes_and_fitness_is_taken_again():
    f, kept = np.random.default_rng(1).dirichlet(np.ones(4), 40), list(range(40))
    while len(kept) > 15:
        kept.pop(np.exp(-(f[kept, None] - f[kept]).max(axis=2) / 0.05).sum(axis=0).argmax())
    assert _thin(f, np.full(40, 0.05), 15).tolist() == kept
