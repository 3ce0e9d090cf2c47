import numpy as np

from support.running import as_set, started


def test_each_vector_keeps_its_member_with_the_least_angle_penalized_distance():
    rvea, state, run = started("rvea", population=15, normalize=False)
    both = state.population + (new := run.evaluate(run.random_points(4995)))
    vectors = rvea.weights(3) / np.linalg.norm(rvea.weights(3), axis=1, keepdims=True)
    f = both.f - both.f.min(axis=0)
    lengths = np.linalg.norm(f, axis=1)
    angles = np.arccos((f @ vectors.T / lengths[:, None]).clip(max=1))
    gaps, own = np.sort(np.arccos((vectors @ vectors.T).clip(max=1)))[:, 1], angles.argmin(axis=1)
    distances = (1 + 3 * (334 / 667) ** 2 * angles.min(axis=1) / gaps[own]) * lengths
    expected = [np.where(own == k, distances, np.inf).argmin() for k in set(own)]
    assert as_set(rvea.receive(state, new, run).population.f) == as_set(both.f[expected])
