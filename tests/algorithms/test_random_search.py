from scipy.stats import kstest

from manyfront import get_problem, minimize
from support.running import as_set


def test_it_samples_uniformly_whatever_it_has_found_and_keeps_the_extremes():
    seen = []
    problem = get_problem(lambda x: seen.extend(x) or x, lower=[2, 0], upper=[5, 1], objectives=2)
    found = as_set(minimize(problem, "random", evaluations=3000).f)
    assert kstest([x[0] for x in seen[-1000:]], "uniform", (2, 3)).pvalue > 0.01
    assert {tuple(min(seen, key=lambda x: x[m])) for m in (0, 1)} <= found
