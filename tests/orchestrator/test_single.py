import numpy as np

from algorithms import get_algorithm
from orchestrator import minimize
from problems import get_problem


def test_islands_on_ray_from_python():
    problem, algorithm = get_problem("zdt1"), get_algorithm("nsga2", population=20)
    options = {"evaluations": 2000, "islands": {"count": 5, "interval": 100}}
    here, there = minimize(problem, algorithm, **options), minimize(problem, algorithm, workers=2, **options)
    assert np.array_equal(here.x, there.x)
    assert here.migrations == there.migrations
