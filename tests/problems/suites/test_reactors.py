import numpy as np
import pytest
from scipy.integrate import solve_ivp

from algorithms import get_algorithm
from orchestrator import minimize
from problems import get_problem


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
