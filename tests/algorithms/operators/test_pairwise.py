import numpy as np
import pytest
from hypothesis import given

from algorithms.operators.pairwise import epsilon_fitness, least_distances
from support.points import points


@given(points(40))
def test_epsilon_fitness(f):
    widths = np.linspace(0.5, 1, len(f))
    terms = np.exp(-(f[:, None] - f).max(axis=2) / widths)
    assert epsilon_fitness(f, 1 / widths) == pytest.approx(1 - terms.sum(axis=0), abs=1e-12)


def test_epsilon_fitness_on_large_objectives():
    assert epsilon_fitness(np.array([[0, 0], [1e9, 1e9]]), np.ones(2)).tolist() == [0, -np.inf]


@given(points(40))
def test_least_distances(f):
    for is_shifted in (False, True):
        gaps = np.maximum(f - f[:, None], 0) if is_shifted else f - f[:, None]
        distances = np.linalg.norm(gaps, axis=2) + np.diag(np.full(len(f), np.inf))
        count = min(3, len(f))
        assert least_distances(f, count, is_shifted) == pytest.approx(np.sort(distances)[:, :count])
