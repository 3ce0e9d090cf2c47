import numpy as np
import pytest
from scipy.stats import norm

from algorithms.parego import expected_improvement, scalarized


def test_the_sum_is_the_papers_and_puts_infeasible_designs_last():
    f = np.array([[0.0, 40], [5, 20], [10, 0], [0, 0]])
    y = scalarized(f, np.array([0, 0, 0, 2.0]), np.array([0.25, 0.75]))
    assert y[:3] == pytest.approx([0.75 + 0.05 * 0.75, 0.375 + 0.05 * 0.5, 0.25 + 0.05 * 0.25])
    assert y[3] > y[:3].max()


def test_the_expected_improvement_is_the_integral():
    means, deviations = np.array([0.5, 1.5, 0.2, 3]), np.array([0.3, 1, 0, 0])
    integrals = [norm(means[k], deviations[k]).expect(lambda y: 1 - y, ub=1) for k in range(2)]
    assert expected_improvement(means, deviations, 1) == pytest.approx([*integrals, 0.8, 0])
