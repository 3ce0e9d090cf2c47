import numpy as np
import pytest

from algorithms import get_algorithm
from orchestrator import minimize
from problems import get_problem


@pytest.mark.system
def test_islands_on_ray_from_python():
    problem, algorithm = get_problem("zdt1"), get_algorithm("nsga2", population=20)
    options = {"evaluations": 2000, "islands": {"count": 5, "interval": 100}}
    here, there = minimize(problem, algorithm, **options), minimize(problem, algorithm, workers=2, **options)
    assert np.array_equal(here.x, there.x)
    assert here.migrations == there.migrations


@pytest.mark.parametrize(
    ("islands", "counts"), [(None, [20, 40, 60, 80, 100, 120]), ({"count": 2, "interval": 20}, [40, 80, 120])]
)
def test_a_callback_sees_the_run_without_changing_it_and_can_end_it(islands, counts):
    problem = get_problem(lambda x: x * [1, -1] + x[:, ::-1] ** 2, lower=[0, 0], upper=[1, 5], objectives=2)
    algorithm, seen = get_algorithm("nsga2", population=20), []
    options = {"evaluations": 120, "islands": islands}
    watched = minimize(problem, algorithm, callback=lambda so_far: seen.append(so_far.evaluations), **options)
    assert seen == counts
    assert np.array_equal(watched.x, minimize(problem, algorithm, **options).x)
    assert minimize(problem, algorithm, callback=lambda r: r.evaluations >= 80, **options).evaluations == 80


def test_an_algorithm_by_name():
    named, built = (
        minimize(get_problem("zdt1"), a, evaluations=300) for a in ("NSGA-II", get_algorithm("nsga2"))
    )
    assert np.array_equal(named.x, built.x)
