import numpy as np
import pytest

from problems import InputError, Problem
from problems.functions import FunctionProblem
from problems.problem import simulate_checked


def test_bad_bounds_and_shapes_are_named():
    with pytest.raises(InputError, match="variable 2 has lower 3 and upper 1"):
        Problem([0, 3], [1, 1], 2)
    with pytest.raises(InputError, match=r"shape \(2, 5\); expected shape \(5, 2\)"):
        simulate_checked(
            FunctionProblem(np.transpose, lower=[0, 0], upper=[1, 1], objectives=2), np.ones((5, 2))
        )
