import numpy as np
import pytest

from problems import InputError, get_problem
from problems.registry import PROBLEMS


@pytest.mark.parametrize(
    ("name", "settings", "rule"),
    [
        ("wfg4", {"objectives": 4, "k": 5}, "multiple of M − 1 = 3"),
        ("wfg2", {"objectives": 3, "l": 9}, "even l"),
        ("zdt1", {"objectives": 3}, "exactly 2 objectives"),
        ("maf1", {"edition": "2018"}, "'current' or '2017'"),
        ("wgf4", {}, "Did you mean 'wfg4'"),
    ],
)
def test_settings_are_refused_by_their_rule(name, settings, rule):
    with pytest.raises(InputError, match=rule):
        get_problem(name, **settings)


@pytest.mark.parametrize("name", [name for name in PROBLEMS if name != "re91"])  # it is noisy
def test_any_batch_gives_the_values_of_its_rows(name):
    problem = get_problem(name)
    m, d = problem.objectives, problem.variables
    for count in (1, m, d, d + 1):
        x = np.random.default_rng(count).uniform(problem.lower, problem.upper, (count, d))
        x.flags.writeable = False
        assert np.array_equal(problem.evaluate(x), [problem.evaluate(row[None])[0] for row in x])
    whole = np.ceil(problem.lower).astype(int)[None]
    assert np.array_equal(problem.evaluate(whole), problem.evaluate(whole.astype(float)), equal_nan=True)
