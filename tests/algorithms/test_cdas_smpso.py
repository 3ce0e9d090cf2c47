import numpy as np
import pytest

from manyfront import get_algorithm, get_problem, minimize
from support.points import dominates
from support.running import as_set, started


@pytest.mark.parametrize("s", [0.3, 0.45])
def test_the_leaders_are_non_dominated_in_the_papers_transformed_objectives(s):
    _, state, _ = started("cdas-smpso", population=100, s=s, normalize=False)
    r = np.linalg.norm(f := state.particles.f, axis=1, keepdims=True)
    transformed = r * np.sin(np.arccos(f / r) + s * np.pi) / np.sin(s * np.pi)
    assert (
        as_set(state.leaders.f)
        == as_set(f[~dominates(transformed).any(axis=0)])
        != as_set(state.particles.front().f)
    )


def test_at_one_half_it_is_smpso():
    algorithms = get_algorithm("cdas-smpso", s=0.5, normalize=False), "smpso"
    first, second = (minimize(get_problem("dtlz2"), each, evaluations=1500).x for each in algorithms)
    assert np.array_equal(first, second)
