import numpy as np
from hypothesis import given

from algorithms.operators.argsort import sort_columns
from support.points import points


@given(points())
def test_sort_columns_is_a_stable_argsort(f):
    f[0, 0] = -0.0
    assert np.array_equal(sort_columns(f), f.T.argsort(axis=1, kind="stable"))
