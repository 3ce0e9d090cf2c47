import numpy as np
import pytest

from algorithms.mesh_sort import mesh_weights


def test_mesh_sort_table_2():
    points = [(20, 26.5), (21.2, 40), (23.1, 21.5), (23.4, 20.2), (23.4, 32.5)]
    points += [(23.9, 19.4), (25.2, 36.2), (25.6, 26), (29.5, 10), (30, 25.5)]
    totals = [70.20, 10, 98.60, 14, 10, 69.62, 7, 10, 95.17, 6]
    assert mesh_weights(np.array(points), 10, 1) == pytest.approx(totals, abs=0.01)
