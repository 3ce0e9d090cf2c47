import pytest

from algorithms import ALGORITHMS, get_algorithm
from orchestrator import minimize
from problems import get_problem
from support.algorithm_names import WITH_POPULATION


@pytest.mark.parametrize("name", [*WITH_POPULATION, "pymoo:nsga2"])
def test_no_design_is_evaluated_twice_and_the_whole_front_is_found(name):
    seen = []

    def evaluate(n, alloy):
        seen.append((n, alloy))
        return {"cost": n + (alloy != "best"), "head": n}

    variables = {"n": {"integer": [1, 4]}, "alloy": {"choice": ["a", "best", "c"]}}
    problem = get_problem(evaluate, variables=variables, objectives={"cost": "min", "head": "max"})
    algorithm = get_algorithm(name, population=20) if name in ALGORITHMS else name
    result = minimize(problem, algorithm, evaluations=400, scored="archive")
    assert len(seen) == len(set(seen))
    assert result.evaluations == 400
    assert sorted(result.designs().to_numpy().tolist()) == [[n, "best", n, n] for n in range(1, 5)]
