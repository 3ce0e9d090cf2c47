import numpy as np

from algorithms import get_algorithm
from orchestrator import minimize
from problems import get_problem


def test_the_sorts_give_the_same_run():
    runs = [get_algorithm("nsga2", sort=sort) for sort in ("bitset", "deb", "corner")]
    first, *others = (minimize(get_problem("zdt3"), algorithm, evaluations=2000).x for algorithm in runs)
    assert all(np.array_equal(first, x) for x in others)
