"""Starts an algorithm by hand, so that a test can look at its state."""

import numpy as np

from algorithms import Evaluator, Population, get_algorithm
from problems import get_problem


def started(name, problem="dtlz2", objectives=3, seed=1, **settings):
    made = get_problem(problem, objectives=objectives)
    algorithm = get_algorithm(name, **settings).resolve(made)
    run = Evaluator(made, 10_000, np.random.default_rng(seed), archive=True)
    return algorithm, algorithm.start(run), run


def copy_of(population):
    return Population.join(population)


def as_set(f):
    return set(map(tuple, f))
