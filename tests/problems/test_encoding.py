import numpy as np
import pytest
from scipy.stats import chisquare, kstest

from algorithms.operators.randomness import new_stream
from algorithms.operators.variation import Variation, breed
from problems import get_problem

KINDS = {"n": {"integer": [-2, 2]}, "c": {"choice": list("abcde")}, "gap": {"log": [1e-5, 0.1]}}
PROBLEM = get_problem(lambda **_: (0, 0), variables=KINDS | {"size": {"listed": [8, 1, 2.5]}}, objectives=2)
ENCODING = PROBLEM._encoding


def are_alike(column, values):
    found, counts = np.unique(column, return_counts=True)
    return found.tolist() == values and chisquare(counts).pvalue > 0.001


def test_random_designs_take_each_value_alike():
    n, c, gap, size = ENCODING.values(ENCODING.spread(np.random.default_rng(1).random((5000, 4)))).T
    assert are_alike(n, [-2, -1, 0, 1, 2])
    assert are_alike(c, [0, 1, 2, 3, 4])
    assert are_alike(size, [1, 2.5, 8])
    assert kstest(np.log10(gap), "uniform", (-5, 4)).pvalue > 0.001


def test_a_design_comes_back_from_its_code():
    designs = np.array([[-2, 4, 3e-4, 2.5], [2, 0, 1e-5, 8], [0, 1, 0.1, 1]])
    assert np.array_equal(ENCODING.values(ENCODING.codes(designs)), designs)


def test_between_two_values_a_choice_has_no_neighbor_and_a_whole_number_keeps_its_mean():
    ENCODING.snap(x := np.tile([0.25, 0.25, -3.25, 1], (5000, 1)), np.random.default_rng(1))
    assert set(x[:, 0]) == {0, 1}
    assert x.mean(axis=0)[[0, 2, 3]] == pytest.approx([0.25, -3.25, 1], abs=0.02)
    assert are_alike(x[:, 1], [0, 1, 2, 3, 4])


def children(crossover, mutation):
    parents, stream = np.array([[0, 0, -3, 0], [0, 4, -2, 0]], float), new_stream(np.random.default_rng(1))
    variation = Variation.of(PROBLEM, (crossover, 20.0), (mutation, 20.0))
    return breed(parents, np.arange(10_000) % 2, 10_000, variation, stream)[::2]


def test_mutation_reaches_every_other_choice_alike_and_crossover_invents_none():
    mutated = children(0.0, 1.0)
    assert are_alike(mutated[:, 1], [1, 2, 3, 4])
    assert np.abs(mutated[:, 0]).min() >= 1
    assert set(children(1.0, 0.0)[:, 1]) == {0, 4}
