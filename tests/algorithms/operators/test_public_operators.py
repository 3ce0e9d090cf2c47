import itertools

import numpy as np
import pytest

import manyfront as mf
from algorithms.operators.threads import using


def test_reference_directions_are_the_lattice():
    expected = {p for p in itertools.product(range(5), repeat=3) if sum(p) == 4}
    for weights in (mf.reference_directions(3, divisions=4), mf.reference_directions(3, 20)):
        assert sorted(map(tuple, np.rint(4 * weights))) == sorted(expected)


def test_association_and_neighborhoods_follow_their_definitions():
    rng = np.random.default_rng(1)
    f, weights = rng.random((50, 4)), rng.random((12, 4))
    along = f @ (weights / np.linalg.norm(weights, axis=1, keepdims=True)).T
    away = np.sqrt((f**2).sum(axis=1, keepdims=True) - along**2)
    nearest, distance = mf.associate(f, weights)
    assert (nearest == away.argmin(axis=1)).all()
    assert distance == pytest.approx(away.min(axis=1))
    order = np.linalg.norm(weights[:, None] - weights, axis=2).argsort(axis=1)
    assert (mf.neighborhoods(weights, 5) == order[:, :5]).all()


def test_crossover_and_mutation_have_their_papers_distributions():
    problem, rng = mf.get_problem("dtlz2", objectives=2, variables=4), np.random.default_rng(1)
    a, b = np.full((5000, 4), 0.45), np.full((5000, 4), 0.55)
    assert (mf.simulated_binary_crossover(a, b, problem, rng, probability=0) == a).all()
    children = mf.simulated_binary_crossover(a, b, problem, rng, eta=2)
    spread = np.abs(children[~np.isclose(children, a, atol=1e-12)] - 0.5) / 0.05
    assert (spread < 0.8).mean() == pytest.approx(0.8**3 / 2, abs=0.02)
    steps = np.abs(mf.polynomial_mutation(a, problem, rng, eta=20) - a)
    assert (steps > 0).mean() == pytest.approx(1 / 4, abs=0.02)
    assert steps[steps > 0].mean() == pytest.approx(1 / 22, rel=0.05)


def test_wrong_shapes_never_reach_compiled_code():
    problem, rng = mf.get_problem("zdt1"), np.random.default_rng(1)
    with pytest.raises(mf.InputError, match=r"\(n, 30\)"):
        mf.polynomial_mutation(np.zeros((2, 3)), problem, rng)
    with pytest.raises(mf.InputError, match="subtract the ideal point"):
        mf.associate([[-1, 1]], np.eye(2))


def test_many_points_find_their_directions_on_several_cores():
    f, weights = np.random.default_rng(1).random((2500, 4)), np.eye(4)
    with using(2):
        nearest, distance = mf.associate(f, weights)
    assert np.array_equal(nearest, f.argmax(axis=1))
    assert distance == pytest.approx(np.linalg.norm(np.sort(f)[:, :-1], axis=1))
