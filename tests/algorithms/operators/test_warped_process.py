import numpy as np
import pytest

from algorithms.operators.acquisition import means_of
from algorithms.operators.unit_cube import UnitCube
from algorithms.operators.warped_process import WarpedProcess
from problems import Problem

CUBE = UnitCube(Problem(objectives=2, lower=[0] * 3, upper=[1] * 3))
U, NEW = np.split(np.random.default_rng(1).random((240, 3)), [40])


def fitted(y):
    return WarpedProcess(CUBE, U, y, np.arange(len(U)))


def test_it_predicts_a_power_law_over_several_decades():
    def sag(u):
        return 1 / ((0.05 + u[:, 0]) * (0.05 + u[:, 1]) ** 3)

    assert np.ptp(np.log10(sag(NEW))) > 3
    assert np.median(np.abs(means_of([fitted(sag(U))], NEW)[:, 0] / sag(NEW) - 1)) < 0.05


def test_it_averages_noise_out():
    noise = np.random.default_rng(2).normal(0, 0.1, len(U))
    errors = means_of([fitted(U[:, 0] + noise)], U)[:, 0] - U[:, 0]
    assert errors.std() < 0.6 * noise.std()


def test_units_change_nothing():
    y = np.sin(5 * U[:, 0]) + U[:, 1]
    assert means_of([fitted(1e6 * y - 3e7)], NEW) == pytest.approx(
        1e6 * means_of([fitted(y)], NEW) - 3e7, abs=1
    )


def test_a_believed_point_keeps_its_mean_and_loses_its_uncertainty():
    model, point = fitted(np.sin(9 * U).sum(axis=1)), np.ones((1, 3))
    (mean, deviation), (believed, left) = model.predict(point), model.believing(point).predict(point)
    assert believed == pytest.approx(mean)
    assert left < 0.5 * deviation
