import numpy as np
import pytest

from algorithms import Population
from algorithms.eps_moea import BoxArchive


@pytest.mark.parametrize(
    ("points", "kept"),
    [
        ([[3.2, 3.9], [2.9, 3.95]], [1]),  # a box drives out the box that it dominates, as C does D
        ([[1.7, 5.8], [1.3, 5.4]], [1]),  # within a box, the dominated point goes, as B does
        ([[5.1, 1.9], [5.4, 1.3]], [1]),  # and otherwise the one further from the corner, as F does
        ([[1.5, 5.5], [5.5, 1.5]], [0, 1]),
    ],
)
def test_the_box_rules_of_figure_4(points, kept):
    for f in (np.array(points), np.array(points[::-1])):
        members = BoxArchive.of(Population(f.copy(), f, np.zeros(2)), np.ones(2)).members()
        assert sorted(members.f.tolist()) == [points[k] for k in kept]
