import random

import numba
import numpy as np
import pytest

import manyfront as mf

DRAWS = [
    np.random.random,
    random.random,
    lambda: np.random.default_rng().random(),
    numba.njit(lambda: np.random.random()),
]


@pytest.mark.parametrize("draw", DRAWS)
def test_noise_depends_on_the_seed_alone_and_leaves_the_callers_generators_be(draw):
    problem = mf.get_problem(lambda x: (draw(), draw()), lower=0, upper=1, objectives=2, vectorized=False)
    before = random.getstate(), np.random.get_state()[1].tolist()
    first, again, other = (mf.minimize(problem, "random", evaluations=200, seed=seed).f for seed in (1, 1, 2))
    assert np.array_equal(first, again)
    assert len(first) > 1
    assert not set(first.ravel()) & set(other.ravel())
    assert before == (random.getstate(), np.random.get_state()[1].tolist())
