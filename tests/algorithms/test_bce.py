import numpy as np
import pytest

from algorithms.bce import thin


@pytest.mark.parametrize("huddled", [0, 30])
def test_the_most_crowded_goes_and_crowding_is_taken_again(huddled):
    f, kept = np.random.default_rng(1).random((40, 3)), list(range(40))
    f[:huddled] *= 1e-9
    shares = np.minimum(np.linalg.norm(f[:, None] - f, axis=2) / 0.4, 1) + np.eye(40)
    while len(kept) > 15:
        kept.pop((1 - shares[np.ix_(kept, kept)].prod(axis=1)).argmax())
    assert thin(f, 0.4, 15).tolist() == kept
