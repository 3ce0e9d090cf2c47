import pytest

from algorithms.age_moea import geometry
from problems.lattice import lattice


@pytest.mark.parametrize("p", [0.5, 1, 2, 3])
def test_the_curvature_of_a_front(p):
    front = lattice(3, 6) ** (1 / p)
    extremes, intercepts, found = geometry(front)
    assert front[extremes].diagonal().tolist() == intercepts.tolist() == [1, 1, 1]
    assert found == pytest.approx(p)
