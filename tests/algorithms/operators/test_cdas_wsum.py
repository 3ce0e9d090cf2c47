import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from algorithms.operators.cdas_wsum import cdas, wsum
from algorithms.operators.shift_density import prune_shifted
from support.points import dominates, naive_truncation, points


@given(points(most=40), st.integers(1, 20))
def test_shift_based_density(f, size):
    shifted = (np.maximum(f - f[:, None], 0) ** 2).sum(axis=2)
    assert prune_shifted(f, size)[0].tolist() == naive_truncation(shifted, size)


def test_shift_based_density_drops_the_poorly_converged_point():
    # (10, 17) is far from the rest, but (11, 6), shifted to (11, 17), is only 1 away.
    f = np.array([[10.0, 17], [1, 18], [11, 6], [18, 2]])
    assert prune_shifted(f, 3)[0].tolist() == [1, 2, 3]


@given(points())
def test_cdas_at_one_half_is_pareto_dominance(f):
    f = np.abs(f)
    assert np.array_equal(dominates(cdas(f, np.full(f.shape[1], 0.5))), dominates(f))


@pytest.mark.parametrize("s", [0.25, 0.45, 0.65])
def test_cdas_equals_the_papers_form(s):
    f = np.random.default_rng(3).random((20, 4))
    r = np.linalg.norm(f, axis=1, keepdims=True)
    assert cdas(f, np.full(4, s)) == pytest.approx(
        r * np.sin(np.arccos(f / r) + s * np.pi) / np.sin(s * np.pi)
    )
    assert cdas(np.zeros((1, 4)), np.full(4, s)).tolist() == [[0, 0, 0, 0]]


def test_wsum_weighs_by_the_particles_own_objectives():
    particle, candidates = np.array([[1.0, 3.0]]), np.array([[4.0, 0.0], [0.0, 4.0]])
    assert [wsum(candidates, k, particle, 0) for k in (0, 1)] == pytest.approx([1, 3])
