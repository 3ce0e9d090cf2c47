import numpy as np
import pytest
from hypothesis import given

from algorithms.gsra import distances_to_earlier, ranked
from algorithms.operators.randomness import new_stream
from support.points import points


@given(points(40))
def test_room_counts_only_the_rows_before(f):
    rooms = [np.linalg.norm(np.maximum(f[:i] - f[i], 0), axis=1).min(initial=np.inf) for i in range(len(f))]
    assert distances_to_earlier(f) == pytest.approx(rooms)


def test_where_room_always_decides_it_is_a_sort():
    rng = np.random.default_rng(1)
    indicators = rng.random((2, 30))
    assert (
        ranked(indicators, np.ones(30, bool), 30, new_stream(rng)).tolist()
        == np.argsort(-indicators[1]).tolist()
    )


def test_about_half_of_the_comparisons_go_by_each_indicator():
    stream, opposed = new_stream(np.random.default_rng(1)), np.array([[1.0, 0], [0, 1]])
    firsts = [ranked(opposed, np.zeros(2, bool), 1, stream)[0] for _ in range(2000)]
    assert np.mean(firsts) == pytest.approx(0.5, abs=0.04)
