import numpy as np
import pytest

from problems import InputError, get_problem

VARIABLES = {
    "bore": [0.1, 0.5],
    "stages": {"integer": [2, 9]},
    "alloy": {"choice": ["cast", 7075, None]},
    "gap": {"log": [1e-5, 0.1]},
}
DESIGN = np.array([[0.2, 3, 1, 1e-3]])


def problem(function=lambda **_: None, **keys):
    return get_problem(
        function, **{"variables": VARIABLES, "objectives": {"cost": "min", "head": "max"}} | keys
    )


def test_a_function_gets_its_own_values_and_may_answer_by_name_or_in_order():
    seen = []
    for answer in ({"extra": 0, "head": 2, "cost": 1}, (1, 2), np.array([1, 2])):
        made = problem(lambda **design: seen.append(design) or answer)
        assert made.evaluate(DESIGN).tolist() == [[1, 2]]
    assert repr(seen[0]) == "{'bore': 0.2, 'stages': 3, 'alloy': 7075, 'gap': 0.001}"
    assert made.maximize.tolist() == [False, True]


def test_vectorized_gets_arrays():
    made = problem(
        lambda bore, stages, alloy, gap: {"cost": stages * 2, "head": alloy == 7075}, vectorized=True
    )
    assert made.evaluate(np.vstack((DESIGN, [0.2, 4, 0, 1e-3]))).tolist() == [[6, 1], [8, 0]]


@pytest.mark.parametrize(
    ("bound", "excesses"),
    [
        ({"at_most": 3}, [-1, 0, 2]),
        ({"at_least": 3}, [1, 0, -2]),
        ({"at_least": 3, "at_most": 4}, [1, 0, 1]),
        ({"equals": 3, "within": 0.5}, [0.5, -0.5, 1.5]),
        (None, [2, 3, 5]),
    ],
)
def test_a_constraint_with_its_bound(bound, excesses):
    made = problem(lambda stages, **_: (0, 0, stages), constraints={"noise": bound})
    x = np.array([[0.2, stages, 0, 1e-3] for stages in (2, 3, 5)])
    assert made.constraints(x).ravel().tolist() == excesses


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"variables": {"n": {"integer": [1.5, 3]}}}, "n: got .* whole numbers"),
        ({"variables": {"n": {"log": [0, 3]}}}, "above 0"),
        ({"variables": {"n": [3, 1]}}, "low must not be above high"),
        ({"variables": {"n": [1, 2, 3]}}, "write {choice"),
        ({"variables": {"n": {"choice": ["1", 1]}}}, "given twice"),
        ({"variables": {"n": {"intger": [1, 3]}}}, "Did you mean 'integer'"),
        ({"variables": {"cost": [0, 1]}}, "both a variable and a result"),
        ({"objectives": {"a": "min", "b": "most"}}, "min or max"),
        ({"constraints": {"flow": {"equals": 12}}}, "within: TOLERANCE"),
        ({"constraints": {"flow": {"at_least": 2, "at_most": 1}}}, "no value meets"),
        ({"lower": 0}, "either `lower` and `upper`, or `variables`"),
        ({"function": lambda bore, stage, alloy, gap: 0}, "cannot be called with bore, stages"),
    ],
)
def test_mistakes(keys, message):
    with pytest.raises(InputError, match=message):
        problem(**keys)


def test_an_answer_that_lacks_a_name():
    with pytest.raises(InputError, match="returned no 'head'"):
        problem(lambda **_: {"cost": 1, "Head": 2}).evaluate(DESIGN)
