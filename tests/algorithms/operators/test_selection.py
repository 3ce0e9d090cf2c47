import numpy as np

from algorithms.operators.randomness import new_stream
from algorithms.operators.selection import best_first, tournament


def test_feasible_solutions_come_first_and_then_smaller_violation():
    f, violation = np.arange(10.0).reshape(5, 2), np.array([3, 0, np.inf, 1, 0])
    assert best_first(f, violation, 5, lambda f, n: np.argsort(-f[:, 0])[:n]).tolist() == [4, 1, 3, 0, 2]


def test_in_tournaments_the_best_wins_twice_and_the_worst_never():
    ranking = np.random.default_rng(4).permutation(50)
    wins = np.bincount(tournament(ranking, 50, new_stream(np.random.default_rng(5))), minlength=50)
    assert (wins[ranking[0]], wins[ranking[-1]]) == (2, 0)
