import numpy as np
from hypothesis import given

from algorithms.age2 import Age2, State
from support.points import dominates, points


@given(points())
def test_the_archive_holds_every_point_whose_box_is_not_dominated(f):
    state = State(None, *np.empty((2, f.shape[1], 0)), np.empty(0))
    for part in np.array_split(f, 3):
        Age2(epsilon=0.7)._file(state, part)
    assert state.archive.T.tolist() == f[~dominates(np.floor(f / 0.7)).any(axis=0)].tolist()
