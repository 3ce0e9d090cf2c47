import numpy as np
import pytest

from problems import InputError, Problem, get_problem
from problems.functions import FunctionProblem
from problems.problem import simulate_checked


def test_bad_bounds_and_shapes_are_named():
    with pytest.raises(InputError, match="variable 2 has lower 3 and upper 1"):
        Problem([0, 3], [1, 1], 2)
    with pytest.raises(InputError, match=r"shape \(2, 5\); expected shape \(5, 2\)"):
        simulate_checked(
            FunctionProblem(np.transpose, lower=[0, 0], upper=[1, 1], objectives=2), np.ones((5, 2))
        )


@pytest.mark.parametrize(
    "root", [np.emath.sqrt, np.ma.sqrt, lambda x: np.array([float(v) ** 0.5 for v in x], object)]
)
@pytest.mark.parametrize("vectorized", [True, False])
def test_a_complex_or_masked_value_is_a_failed_evaluation(root, vectorized):
    def function(x):
        return root(x.ravel()).reshape(x.shape)

    problem = get_problem(function, lower=[-4, -4], upper=9, objectives=2, vectorized=vectorized)
    f, _ = simulate_checked(problem, np.array([[4.0, 9], [-4, 1]]))
    assert np.array_equal(f, [[2, 3], [np.nan, 1]], equal_nan=True)


def test_a_function_may_fill_the_same_array_every_time():
    out = np.empty(2)
    problem = get_problem(
        lambda x: np.add(x, 1, out=out), lower=[0, 0], upper=9, objectives=2, vectorized=False
    )
    assert simulate_checked(problem, np.array([[1.0, 2], [3, 4]]))[0].tolist() == [[2, 3], [4, 5]]
