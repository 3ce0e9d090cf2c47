import numpy as np
import pytest

from algorithms.operators import moves
from algorithms.operators.randomness import new_stream
from algorithms.operators.variation import Variation
from problems import Problem


def box_of(size):
    return Variation.of(Problem(objectives=2, lower=[-4] * size, upper=[6] * size), (1.0, 20.0), (0.0, 0.0))


@pytest.fixture
def stream():
    return new_stream(np.random.default_rng(1))


def test_a_leap_changes_one_variable(stream):
    x = np.random.default_rng(1).random((50, 6))
    assert ((moves.leap(x, np.arange(50), box_of(6), stream) != x).sum(axis=1) == 1).all()


def test_steps_along_stay_on_the_line_that_the_members_lie_on(stream):
    x = np.outer(np.linspace(0, 1, 50), [1, -2, 3.0])
    children = moves.step_along(x, x, np.arange(50), box_of(3), stream)
    assert children == pytest.approx(np.outer(children[:, 0], [1, -2, 3]))
    assert np.mean(children != x) > 0.5


def test_a_stretch_has_one_factor_for_all_the_variables_that_it_moves(stream):
    x = np.random.default_rng(1).random((200, 8))
    children = moves.stretch(x, np.arange(200), box_of(8), stream)
    moved = (children != x) & (children > -4) & (children < 6)
    assert moved.all(axis=1).sum() > 60
    for child, parent, own in zip(children, x, moved, strict=True):
        assert not own.any() or min(np.ptp(((child - end) / (parent - end))[own]) for end in (-4, 6)) < 1e-12


def test_learned_steps_solve_a_rotated_ellipsoid_that_round_ones_cannot(stream):
    def least(is_learning):
        rng = np.random.default_rng(1)
        axes = np.linalg.qr(rng.normal(size=(5, 5)))[0] * np.logspace(0, 2, 5)
        steps, x = moves.LearnedSteps.at_random(60, 5, rng), np.ones((1, 5))
        for _ in range(500):
            children, taken = steps.take(x, np.zeros(20, int), box_of(5), stream)
            values = np.linalg.norm(np.vstack((x, children)) @ axes, axis=1)
            steps.learn(taken if is_learning else rng.normal(size=taken.shape), values[1:] < values[0])
            x = np.vstack((x, children))[[values.argmin()]]
        return values.min()

    assert least(True) < 1e-5 < 0.01 < least(False)
