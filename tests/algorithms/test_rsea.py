import numpy as np
import pytest

from algorithms.rsea import project


def test_axes_go_to_the_rim_and_the_diagonal_to_the_middle():
    places, cells, _ = project(np.vstack((np.eye(4), np.full(4, 3), [1, 1, 1.01, 1])), 9)
    assert places[:5] == pytest.approx(np.array([[1, 0.5], [0.5, 1], [0, 0.5], [0.5, 0], [0.5, 0.5]]))
    assert cells.tolist() == [7, 5, 1, 3, 4, 4]
