import pytest

from algorithms import get_algorithm
from orchestrator import minimize
from problems import InputError, get_problem


@pytest.mark.parametrize("population", [3, 125])
@pytest.mark.parametrize("name", ["maoea-cs", "picea-g", "hype", "nsga2", "moead", "mesh-sort"])
def test_the_population_size_holds(name, population):
    from algorithms.core.search import Search

    own = {"report": "population"} if name == "picea-g" else {}
    search = Search(get_problem("zdt1"), get_algorithm(name, population=population, **own), 1000, 1)
    search.advance()
    assert len(search.solutions()) == population


def test_a_budget_below_the_population_is_refused():
    with pytest.raises(InputError, match="got 99; the budget must cover the first population of 100"):
        minimize(get_problem("zdt1"), get_algorithm("nsga2", population=100), evaluations=99)
