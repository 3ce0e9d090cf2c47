import numpy as np

from algorithms.bce import thin


def test_the_most_crowded_goes_and_crowding_is_taken_again():
    f, kept = np.random.default_rng(1).random((40, 3)), list(range(40))
    shares = np.minimum(np.linalg.norm(f[:, None] - f, axis=2) / 0.4, 1) + np.eye(40)
    while len(kept) > 15:
        kept.pop(shares[np.ix_(kept, kept)].prod(axis=1).argmin())
    assert thin(f, 0.4, 15).tolist() == kept
