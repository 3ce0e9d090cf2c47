"""Every registered algorithm faces the same checks, and the checks themselves can fail."""

from functools import partial

import numpy as np
import pytest

from algorithms import Algorithm, get_algorithm
from algorithms.registry import ALGORITHMS
from experiments.plugins.conformance import ALGORITHM_CHECKS, verdicts
from orchestrator import minimize
from problems import InputError, get_problem
from problems.problem import FunctionProblem

VARIANTS = [(name, {}) for name in ALGORITHMS] + [
    ("moead", {"scalarizing": "pbi"}),
    ("mesh-sort", {"selection": "roulette", "mutation": "non-uniform"}),
]


@pytest.mark.parametrize("check", ALGORITHM_CHECKS, ids=lambda check: check.__name__)
@pytest.mark.parametrize(("name", "settings"), VARIANTS, ids=str)
def test_conformance(name, settings, check):
    check(partial(get_algorithm, name, **settings))


def test_the_checks_catch_a_careless_algorithm():
    class Careless(Algorithm):
        def step(self, state, run):
            return run.evaluate(np.random.default_rng().uniform(run.problem.lower, run.problem.upper, (9, 4)))

        def receive(self, state, newcomers, run):
            return state

    failed = {name for name, word, _ in verdicts(Careless) if word == "failed"}
    assert failed >= {
        "depends only on its seed",
        "resumes to the same result",
        "takes in migrants",
        "maximizes",
    }
    assert "spends the budget exactly within bounds" not in failed


@pytest.mark.parametrize("name", ALGORITHMS)
def test_a_compiled_problem_gives_what_the_same_problem_gives_from_python(name):
    compiled = get_problem("dtlz2", objectives=3)
    plain = FunctionProblem(compiled.evaluate, lower=compiled.lower, upper=compiled.upper, objectives=3)
    first, second = (
        minimize(each, get_algorithm(name, population=21), evaluations=500) for each in (compiled, plain)
    )
    assert np.array_equal(first.x, second.x)


@pytest.mark.parametrize("name", ALGORITHMS)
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


@pytest.mark.parametrize("population", [3, 125])
@pytest.mark.parametrize("name", ["maoea-cs", "picea-g", "hype", "nsga2", "moead", "mesh-sort"])
def test_the_population_size_holds(name, population):
    from algorithms.search import Search

    search = Search(get_problem("zdt1"), get_algorithm(name, population=population), 1000, 1)
    search.advance()
    assert len(search.solutions()) == population


def test_a_budget_below_the_population_is_refused():
    with pytest.raises(InputError, match="got 99; the budget must cover the first population of 100"):
        minimize(get_problem("zdt1"), get_algorithm("nsga2"), evaluations=99)


def test_weight_vectors_set_the_population_in_use():
    assert (
        get_algorithm("NSGA-III", population=30).resolve(get_problem("dtlz2", objectives=3)).population == 28
    )
    with pytest.raises(InputError, match="at least M = 15"):
        get_algorithm("nsga3", population=10).resolve(get_problem("dtlz2", objectives=15))
