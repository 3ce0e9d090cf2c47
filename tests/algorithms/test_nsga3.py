import numpy as np

from algorithms import nsga3


def test_nsga3_handles_a_singular_plane():
    from algorithms.operators.directions import unit_columns
    from algorithms.operators.randomness import new_stream
    from algorithms.operators.scaling import Scaler

    f = np.array([[0.0, 0, 1], [1, 1, 0], [1, 1, 0], [2, 2, 2]])
    chosen = nsga3.select(unit_columns(np.eye(3)), Scaler(3), new_stream(np.random.default_rng(1)), f, 2)
    assert len(set(chosen)) == 2
    assert 3 not in chosen
