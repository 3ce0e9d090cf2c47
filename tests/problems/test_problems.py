import numpy as np
import pytest
from scipy.integrate import solve_ivp

from algorithms import get_algorithm
from orchestrator import minimize
from problems import InputError, Problem, get_problem
from problems.elementary import cospi, power, sinpi
from problems.problem import FunctionProblem, simulate_checked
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


@pytest.mark.parametrize("name", PROBLEMS)
def test_any_batch_gives_the_values_of_its_rows(name):
    problem = get_problem(name)
    m, d = problem.objectives, problem.variables
    for count in (1, m, d, d + 1):
        x = np.random.default_rng(count).uniform(problem.lower, problem.upper, (count, d))
        x.flags.writeable = False
        assert np.array_equal(problem.evaluate(x), [problem.evaluate(row[None])[0] for row in x])
    whole = np.ceil(problem.lower).astype(int)[None]
    assert np.array_equal(problem.evaluate(whole), problem.evaluate(whole.astype(float)), equal_nan=True)


def test_the_two_objective_wfg3_front_is_a_line():
    front = get_problem("wfg3", objectives=2).reference_front()
    assert front.min() >= 0
    assert front @ [1 / 2, 1 / 4] == pytest.approx(1)


def test_elementary_functions_agree_with_numpy():
    x = np.random.default_rng(1).uniform(-60, 60, 500)
    assert [sinpi(v) for v in x] == pytest.approx(np.sin(np.pi * x), abs=1e-13)
    assert [cospi(v) for v in x] == pytest.approx(np.cos(np.pi * x), abs=1e-13)
    assert [power(abs(v) / 60, v) for v in x] == pytest.approx((np.abs(x) / 60) ** x, rel=1e-12)


def test_bad_bounds_and_shapes_are_named():
    with pytest.raises(InputError, match="variable 2 has lower 3 and upper 1"):
        Problem([0, 3], [1, 1], 2)
    with pytest.raises(InputError, match=r"shape \(2, 5\); expected shape \(5, 2\)"):
        simulate_checked(
            FunctionProblem(np.transpose, lower=[0, 0], upper=[1, 1], objectives=2), np.ones((5, 2))
        )


def integrate(rates, state, controls, duration):
    for u in controls:
        span = 0, duration / len(controls)
        state = solve_ivp(rates, span, state, "LSODA", args=(u,), rtol=1e-10, atol=1e-12).y[:, -1]
    return state


def lysine(_, y, u):
    mu = 0.125 * y[1] / y[3]
    return mu * y[0], -mu * y[0] / 0.135 + 2.8 * u, (134 * mu - 384 * mu**2) * y[0], u


def lee_ramirez(_, y, u):
    x1, x2, x3, x4, x5, x6, x7 = y
    s, k, d = x3 / (14.35 + x3 + x3**2 / 111.5), 0.09 * x5 / (0.034 + x5), sum(u) / x1
    mu, r = s * (x6 + 0.22 * x7 / (0.22 + x5)), 0.233 * s * (0.0005 + x5) / (0.022 + x5)
    glucose = 100 * u[0] / x1 - d * x3 - mu * x2 / 0.51
    return sum(u), (mu - d) * x2, glucose, r * x2 - d * x4, 4 * u[1] / x1 - d * x5, -k * x6, k * (1 - x7)


def test_lysine_against_scipy():
    problem = get_problem("lysine")
    f, g = problem.simulate(np.array([[0.5] * 20 + [30]]))
    assert f[0] == pytest.approx([603.6004 / 30, 603.6004 / 42], rel=1e-5)
    assert g.max() == pytest.approx(0, abs=1e-9)  # the volume ends at its limit of 20
    for feeds in np.random.default_rng(1).uniform(0, 0.8, (3, 20)):
        _, _, product, volume = integrate(lysine, [0.1, 14, 0, 5], feeds, 35)
        expected = product / 35, product / (2.8 * (volume - 5))
        assert problem.evaluate(np.append(feeds, 35)[None])[0] == pytest.approx(expected, rel=1e-4)


def test_lee_ramirez_against_scipy():
    for x in np.random.default_rng(2).random((4, 40)) ** [[1], [1], [4], [8]]:
        end = integrate(lee_ramirez, [1, 0.1, 40, 0, 0, 1, 0], x.reshape(2, 20).T, 10)
        expected = end[0] * end[3], x[20:].mean() * 10
        assert get_problem("lee-ramirez").evaluate(x[None])[0] == pytest.approx(expected, rel=1e-3)


def test_the_lee_ramirez_front_reaches_the_published_optima():
    f = minimize(get_problem("lee-ramirez"), get_algorithm("nsga2"), evaluations=25_000, seed=1).f
    assert [(f @ [1, -q]).max() for q in (0, 2.5, 5)] == pytest.approx([6.15160, 5.75711, 5.56789], rel=0.01)
