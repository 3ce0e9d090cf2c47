import pytest

from problems import get_problem


def test_the_two_objective_wfg3_front_is_a_line():
    front = get_problem("wfg3", objectives=2).reference_front()
    assert front.min() >= 0
    assert front @ [1 / 2, 1 / 4] == pytest.approx(1)
