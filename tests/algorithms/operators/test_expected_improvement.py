import itertools

import moocore
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from algorithms.operators.expected_improvement import UndominatedRegion


@given(st.integers(2, 5), st.integers(0, 12), st.integers(0, 1000))
def test_it_is_the_mean_gain_in_hypervolume_over_all_outcomes(m, size, seed):
    rng, chances = np.random.default_rng(seed), np.array([0.3, 0.7])
    front, outcomes = rng.integers(0, 7, (size, m)) / 5, rng.uniform(-0.3, 1.2, (m, 2, 3))  # with ties
    before = moocore.hypervolume(front, ref=np.ones(m)) if size else 0
    expected = np.zeros(3)
    for picks, c in itertools.product(itertools.product(range(2), repeat=m), range(3)):
        after = moocore.hypervolume(np.vstack((front, outcomes[range(m), picks, c])), ref=np.ones(m))
        expected[c] += chances[list(picks)].prod() * (after - before)
    found = UndominatedRegion(front, np.ones(m)).expected_improvement(outcomes, chances)
    assert found == pytest.approx(expected, abs=1e-12)


def test_with_many_boxes_it_is_a_lower_bound():
    points = np.abs(np.random.default_rng(1).standard_normal((151, 6)))
    points /= 1.1 * np.linalg.norm(points, axis=1, keepdims=True)
    front, new = points[1:], 0.7 * points[0]
    gain = moocore.hypervolume(np.vstack((front, new)), ref=1) - moocore.hypervolume(front, ref=1)
    (found,) = UndominatedRegion(front, np.ones(6)).expected_improvement(new.reshape(6, 1, 1), np.ones(1))
    assert 0 < found < gain
