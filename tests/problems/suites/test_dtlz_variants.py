import moocore
import numpy as np
import pytest
from pymoo.problems import get_problem as pymoo_problem

from problems import InputError, get_problem
from problems.registry import PROBLEMS

IN_PYMOO = {"idtlz1": "dtlz1^-1", "convex-dtlz2": "convex_dtlz2", "sdtlz1": "sdtlz1"} | {
    name: name.replace("-", "") for name in ("c1-dtlz1", "c1-dtlz3", "c2-dtlz2", "c3-dtlz4")
}
UNCONSTRAINED = ["idtlz1", "idtlz2", "convex-dtlz2", "sdtlz1", "sdtlz2"]


def points(problem, count):
    return np.random.default_rng(1).uniform(problem.lower, problem.upper, (count, problem.variables))


@pytest.mark.parametrize("m", [2, 3, 5, 10])
@pytest.mark.parametrize("name", IN_PYMOO)
def test_values_are_pymoos(name, m):
    from pymoo.problems.many import InvertedDTLZ1

    ours = get_problem(name, objectives=m)
    size = {"n_var": ours.variables, "n_obj": m}
    theirs = InvertedDTLZ1(**size) if name == "idtlz1" else pymoo_problem(IN_PYMOO[name], **size)
    x = points(ours, 20)
    x[10:, m - 1 :] = 0.5
    f, g = theirs.evaluate(x, return_values_of=["F", "G"])
    assert np.hstack(ours.simulate(x)) == pytest.approx(np.hstack((f, g)), rel=1e-9, abs=1e-9)


def test_the_two_that_pymoo_lacks_follow_from_dtlz2():
    plain = get_problem("dtlz2", objectives=3)
    f = plain.evaluate(x := points(plain, 20))
    radius = np.linalg.norm(f, axis=1, keepdims=True)
    assert get_problem("idtlz2", objectives=3).evaluate(x) == pytest.approx(radius - f)
    assert get_problem("sdtlz2", objectives=3).evaluate(x) == pytest.approx(f * [1, 10, 100])


@pytest.mark.parametrize("name", [name for name in PROBLEMS if name.startswith("minus-")])
def test_minus_negates(name):
    plain = get_problem(base := name.removeprefix("minus-"), objectives=3)
    x = points(plain, 10)
    assert get_problem(base, objectives=3, minus=True).evaluate(x) == pytest.approx(-plain.evaluate(x))


def test_minus_is_refused_elsewhere():
    with pytest.raises(InputError, match="only DTLZ and WFG"):
        get_problem("zdt1", minus=True)


def attainable(name):
    """The front of a fine grid, at M = 2 and with the fewest variables."""
    size = {"k": 1, "l": 1} if "wfg" in name else {"variables": 2}
    problem = get_problem(name, objectives=2, **size)
    position, distance = np.linspace(0, 1, 401), np.linspace(0, 1, 801)
    position = position ** (0.01 if name.endswith("dtlz4") else 1)
    distance = np.append(distance, 0.05 - 0.000228)  # where DTLZ1's g is largest
    x = np.reshape(np.meshgrid(position, distance), (2, -1)).T * problem.upper
    f, g = problem.simulate(x)
    return problem.reference_front(), moocore.filter_dominated(f[(g <= 1e-12).all(axis=1)])


@pytest.mark.parametrize(
    "name",
    [
        *dict.fromkeys([*UNCONSTRAINED, *IN_PYMOO]),
        *(f"minus-{name}" for name in (*UNCONSTRAINED, "dtlz1", "dtlz2", "dtlz3", "dtlz5", "dtlz6", "dtlz7")),
        *(f"minus-wfg{n}" for n in (4, 5)),
    ],
)
def test_a_front_is_what_a_grid_search_finds(name):
    front, found = attainable(name)
    front, found = (each / np.ptp(front, axis=0) for each in (front, found))
    assert moocore.igd(found, front) < 0.01
    assert moocore.epsilon_additive(front, found) < 0.01
