import numpy as np
import pytest

from algorithms import picea_g
from manyfront import get_algorithm, get_problem, minimize, score


def test_picea_g_figure_2():
    solutions = np.array([[3, 6], [2, 5], [6, 3], [5, 2.0]])
    goals = np.array([[7, 8], [8, 7], [7, 4], [8, 3.5]])
    of_solutions, of_goals = picea_g.fitness(solutions, goals.T.copy())
    assert of_solutions == pytest.approx([1 / 2, 1 / 2, 3 / 2, 3 / 2])
    assert of_goals == pytest.approx([1 / 2, 1 / 2, 3 / 4, 3 / 4])


def test_the_archive_is_reported_and_is_far_more_even_than_the_population():
    problem = get_problem("dtlz2", objectives=3)
    archive, population = (
        score(minimize(problem, get_algorithm("picea-g", **own)).f, "igd", problem=problem)
        for own in ({}, {"report": "population"})
    )
    assert archive < 0.06 < 0.09 < population
