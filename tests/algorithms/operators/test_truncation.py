import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.distance import cdist

from algorithms.operators.truncation import truncate
from support.points import naive_truncation, points


@given(points(most=220), st.integers(1, 30))
def test_truncation_is_spea2s(f, size):
    f = f if np.ptp(f) > 1e-9 else np.round((f - 1) * 2**51)
    assert truncate(f, size).tolist() == naive_truncation(((f[:, None] - f) ** 2).sum(axis=2), size)


def test_a_tree_of_many_leaves_finds_the_nearest_pairs():
    f = np.random.default_rng(1).random((2300, 5))
    d, kept = cdist(f, f) + np.diag(np.full(len(f), np.inf)), set(range(len(f)))
    for _ in range(100):
        pair = divmod(d.argmin(), len(f))
        worst = min(pair, key=lambda p: np.sort(d[p])[1])
        d[worst] = d[:, worst] = np.inf
        kept.remove(worst)
    assert truncate(f, 2200).tolist() == sorted(kept)
