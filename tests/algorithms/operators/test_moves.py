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
