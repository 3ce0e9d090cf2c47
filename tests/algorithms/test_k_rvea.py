import numpy as np

from algorithms.k_rvea import one_from_each_cluster

WEIGHTS = np.array([[1, 0], [0.9, 0.1], [0.5, 0.5], [0.1, 0.9], [0, 1]])
F = np.array([[1.0, 0], [1.8, 0.2], [0, 3], [0.2, 1.8]])  # none is near the middle vector


def chosen(uncertainty):
    return sorted(one_from_each_cluster(F, uncertainty, WEIGHTS, 1, 2, np.random.default_rng(1)))


def test_each_cluster_gives_its_best_row_or_its_most_uncertain():
    assert chosen(None) == [0, 3]
    assert chosen(np.array([0.1, 0.2, 0.4, 0.3])) == [1, 2]
