import numpy as np
import pytest

from algorithms import Evaluator, get_algorithm
from orchestrator import minimize
from problems import get_problem
from problems.functions import FunctionProblem
from support.algorithm_names import WITH_POPULATION


@pytest.mark.parametrize("name", WITH_POPULATION)
def test_a_compiled_problem_gives_what_the_same_problem_gives_from_python(name):
    compiled = get_problem("dtlz2", objectives=3)
    plain = FunctionProblem(compiled.evaluate, lower=compiled.lower, upper=compiled.upper, objectives=3)
    first, second = (
        minimize(each, get_algorithm(name, population=21), evaluations=500) for each in (compiled, plain)
    )
    assert np.array_equal(first.x, second.x)


@pytest.mark.parametrize("name", WITH_POPULATION)
def test_islands_spend_the_budget_exactly(name):
    rows = []

    def counted(x):
        rows.append(len(x))
        return np.column_stack((x[:, 0], 1 - x[:, 0] + x[:, 1]))

    problem = FunctionProblem(counted, lower=[0, 0], upper=[1, 1], objectives=2)
    islands = {"count": 3, "interval": 100}
    result = minimize(problem, get_algorithm(name, population=91), evaluations=1000, islands=islands)
    assert sum(rows) == result.evaluations == 1000
    assert len(result.migrations) == 3 * 3


def test_g_is_signed_and_met_where_it_is_at_most_zero():
    limits = {"noise": {"at_most": 0.25}, "flow": {"at_least": 0.5}}
    problem = get_problem(
        lambda a: (a, -a, a, a), variables={"a": [0, 1]}, objectives=["u", "v"], constraints=limits
    )
    run = Evaluator(problem, 10, np.random.default_rng(0))
    found = run.evaluate(np.array([[0.0], [1.0]]))
    assert np.sign(found.g).tolist() == [[-1, 1], [1, -1]]
    assert np.array_equal(found.violation, found.g.clip(0).sum(axis=1))
    assert Evaluator(get_problem("zdt1"), 10, run.rng).evaluate(np.zeros((2, 30))).g.shape == (2, 0)
