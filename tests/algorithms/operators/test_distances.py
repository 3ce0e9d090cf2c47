import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from algorithms.operators.distances import farthest_first, nearest_distances, sorts_before, spaced
from support.points import points


def distances(a, b):
    return np.sqrt(((a[:, None] - b) ** 2).sum(axis=2))


@given(points())
def test_nearest_distances(f):
    others = np.roll(f, 1, axis=1)[::2].copy()
    assert nearest_distances(f, others) == pytest.approx(distances(f, others).min(axis=1))


def test_farthest_first():
    f = np.random.default_rng(2).random((80, 7))
    chosen = [3, 5]
    while len(chosen) < 30:
        chosen.append(distances(f, f[chosen]).min(axis=1).argmax())
    assert farthest_first(f, np.array([3, 5]), 30).tolist() == chosen


@given(points(), st.floats(0, 3))
def test_no_guess_of_the_spacing_changes_the_choice(f, factor):
    start, count = np.array([0]), (len(f) + 1) // 2
    chosen, spacing = spaced(f, start, count, 0.0)
    assert np.array_equal(spaced(f, start, count, factor * spacing + 1e-9)[0], chosen)


@given(st.lists(st.tuples(*[st.sampled_from([0.0, 1.0, 2.0, np.inf])] * 2), min_size=1, max_size=12))
def test_rows_compare_as_sorted_lists_do(pairs):
    a, b = np.array(pairs).T.copy()
    assert sorts_before(a, b) == (sorted(a) < sorted(b))
