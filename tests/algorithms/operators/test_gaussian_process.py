import numpy as np
import pytest
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import ConstantKernel, Matern

from algorithms.operators.gaussian_process import Form, GaussianProcess, descend, gaussian, kriging, matern
from algorithms.operators.unit_cube import UnitCube
from problems import Problem

REAL = UnitCube(Problem(objectives=2, lower=[0] * 3, upper=[1] * 3))
MIXED = UnitCube(Problem(objectives=2, variables={"a": [0, 1], "b": {"choice": list("pqr")}, "c": [0, 1]}))
WEIGHTS = np.array([3.0, 0.5, 8.0])


def sample(cube, count=15):
    u = cube.snapped(np.random.default_rng(count).random((count, 3)))
    return u, np.sin(4 * u[:, 0]) + u[:, 1] * u[:, 2] + 5


def slopes(function, point, step=1e-6):
    moves = step * np.eye(point.size).reshape(-1, *point.shape)
    return np.reshape(
        [(function(point + each) - function(point - each)) / (2 * step) for each in moves], point.shape
    )


def test_it_predicts_as_scikit_learn_does():
    (u, y), (new, _) = sample(REAL), sample(REAL, 6)
    ours = GaussianProcess(Form(REAL, matern), u, y, WEIGHTS, 1e-3)
    # A constant with a very wide prior is the same as a constant that is estimated.
    kernel = ours.variance * Matern(WEIGHTS**-0.5, nu=2.5) + ConstantKernel(1e6)
    theirs = GaussianProcessRegressor(kernel, alpha=1e-3 * ours.variance, optimizer=None).fit(u, y)
    assert np.allclose(ours.predict(new), theirs.predict(new, return_std=True), rtol=1e-4)


@pytest.mark.parametrize("correlation", [matern, gaussian])
@pytest.mark.parametrize("cube", [REAL, MIXED], ids=["real", "mixed"])
def test_the_gradients_are_those_of_the_loss(cube, correlation):
    def loss(**changed):
        given = {"u": u, "y": y, "log_weights": np.log(WEIGHTS), "log_noise": np.log([1e-2])} | changed
        weights, noise = np.exp(given["log_weights"]), np.exp(given["log_noise"][0])
        return GaussianProcess(Form(cube, correlation), given["u"], given["y"], weights, noise).loss

    u, y = sample(cube)
    found = GaussianProcess(Form(cube, correlation), u, y, WEIGHTS, 1e-2).loss_gradients()
    assert found.log_weights == pytest.approx(
        slopes(lambda at: loss(log_weights=at), np.log(WEIGHTS)), abs=1e-5
    )
    assert found.log_noise == pytest.approx(
        slopes(lambda at: loss(log_noise=at), np.log([1e-2]))[0], abs=1e-5
    )
    assert found.y == pytest.approx(slopes(lambda at: loss(y=at), y), abs=1e-4)
    assert found.u == pytest.approx(slopes(lambda at: loss(u=np.where(cube.is_choice, u, at)), u), abs=1e-4)


def test_the_gradient_of_the_mean():
    model, point = (
        GaussianProcess(Form(REAL, matern), *sample(REAL), WEIGHTS, 1e-3),
        np.array([[0.2, 0.7, 0.4]]),
    )
    assert model.mean_gradients(point) == pytest.approx(
        slopes(lambda at: model.predict(at)[0][0], point), abs=1e-6
    )


def test_kriging_goes_through_its_points_and_follows_a_plane_beyond_them():
    u, y = sample(REAL)
    mean, deviation = kriging(REAL, u, y, np.ones(3), 20)[0].predict(u)
    assert mean == pytest.approx(y, abs=1e-4)
    assert deviation.max() < 1e-3
    plane = kriging(REAL, u, u @ [1, -2, 3], np.ones(3), 20)[0]
    assert plane.predict(np.array([[4.0, 5, 6]]))[0] == pytest.approx(12, abs=1e-5)


def test_equal_points_with_different_values_are_fitted():
    model = GaussianProcess(Form(REAL, matern), np.zeros((4, 3)), np.array([1.0, 2, 3, 4]), WEIGHTS, 1e-18)
    assert 1 <= model.predict(np.zeros((1, 3)))[0][0] <= 4


def test_descend_finds_the_least_point_within_the_bounds():
    least = descend(
        lambda x: 2 * (x - [1, 9]) * [1, 1e-3], np.zeros(2), (np.full(2, -3), np.full(2, 3)), 60, 0.5
    )
    assert least == pytest.approx([1, 3], abs=1e-3)
