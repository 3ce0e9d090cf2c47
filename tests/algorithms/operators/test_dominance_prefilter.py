import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from algorithms.operators.dominance_prefilter import BLOCK, candidate_pairs, prefilter_of
from support.points import points


def sifted(f, targets, shifts, above):
    prefilter, found = prefilter_of(f, above), np.zeros((len(f), len(targets)), bool)
    for start in range(0, len(targets), BLOCK):
        found[candidate_pairs(prefilter, targets.T.copy(), shifts, start)] = True
    moved = targets + shifts[:, None]
    return found, (f[:, None] >= moved if above else f[:, None] <= moved).all(axis=2)


@given(points(), st.booleans(), st.sampled_from([1e-300, 1, 1e300]))
def test_no_true_pair_is_lost(f, above, unit):
    found, true = sifted(f * unit, np.concatenate((f, f - 1, f + 1)) * unit, np.zeros(3 * len(f)), above)
    assert found[true].all()


@pytest.mark.parametrize("above", [False, True])
def test_few_false_pairs_come_through_where_values_crowd_at_zero(above):
    rng = np.random.default_rng(1)
    found, true = sifted(rng.random((600, 4)) ** 4, rng.random((700, 4)) ** 4, rng.random(700) / 1e3, above)
    assert found[true].all()
    assert found.sum() < 1.2 * true.sum()
