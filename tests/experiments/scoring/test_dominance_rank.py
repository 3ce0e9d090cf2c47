import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from experiments.scoring.dominance_rank import dominance_ranks


@given(st.integers(0, 1000))
def test_dominance_rank(seed):
    rng = np.random.default_rng(seed)
    sets = [rng.integers(0, 4, (size, 2)).astype(float) for size in (*rng.integers(1, 4, 7), 0)]
    expected = [
        sum((a[:, None] <= b).all(axis=2).any(axis=0).all() for a in sets if a is not b) for b in sets
    ]
    assert dominance_ranks(sets).tolist() == expected
