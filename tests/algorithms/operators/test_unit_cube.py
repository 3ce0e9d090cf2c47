import numpy as np
import pytest

from algorithms.operators.unit_cube import UnitCube
from problems import Problem
from problems.problem import traits

VARIABLES = {
    "gap": {"log": [1e-4, 1]},
    "stages": {"integer": [2, 5]},
    "alloy": {"choice": list("abcd")},
    "cells": {"log_integer": [1, 10_000]},
}
PROBLEM = Problem(objectives=2, variables=VARIABLES)


def test_a_latin_hypercube_fills_each_variables_scale_evenly():
    x = traits(PROBLEM).encoding.values(UnitCube(PROBLEM).latin_hypercube(400, np.random.default_rng(1)))
    assert np.histogram(np.log10(x[:, 0]), 4, (-4, 0))[0].tolist() == [100] * 4
    assert np.unique(x[:, 1], return_counts=True)[1].tolist() == [100] * 4
    assert np.unique(x[:, 2], return_counts=True)[1].tolist() == [100] * 4
    assert np.histogram(np.log10(x[:, 3]), 4, (0, 4))[0] == pytest.approx([100] * 4, abs=3)
    assert (x[:, 3] % 1 == 0).all()


def test_all_choices_are_equally_far_apart():
    cube = UnitCube(PROBLEM)
    u = cube.scaled(np.array([[0.0, 2, alloy, 0] for alloy in range(4)]))
    assert np.array_equal(cube.squared_distances(u, u), 1 - np.eye(4))
