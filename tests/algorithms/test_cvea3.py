import numpy as np
import pytest

from algorithms.cvea3 import Logs, _costliest, _extended, _spread, cheapest

U = np.random.default_rng(1).uniform(0.1, 1, (30, 4))
RATIOS = U / U[:, None]
COSTS = np.where(RATIOS.max(axis=2) > 1, RATIOS.max(axis=2), RATIOS.min(axis=2)) - 1 + np.diag([np.inf] * 30)


def costs(kept):
    return COSTS[np.ix_(kept, kept)].min(axis=1)


def test_costs_and_neighbors():
    logs, neighbors = cheapest(Logs.of(U), np.arange(30))
    assert np.expm1(logs) == pytest.approx(COSTS.min(axis=1), abs=1e-6)
    assert neighbors.tolist() == COSTS.argmin(axis=1).tolist()


def test_removing_the_cheapest():
    kept = list(range(30))
    while len(kept) > 8:
        kept.pop(costs(kept).argmin())
    assert _costliest(Logs.of(U), 8).tolist() == kept


def test_adding_the_costliest():
    chosen = [3, 7]
    while len(chosen) < 20:
        chosen.append(max(set(range(30)) - set(chosen), key=lambda i: COSTS[i, chosen].min()))
    assert _extended(Logs.of(U), np.array([3, 7]), 20).tolist() == chosen


def test_removing_the_cheaper_of_the_nearest_pair():
    directions, kept = U / np.linalg.norm(U, axis=1, keepdims=True), list(range(30))
    while len(kept) > 8:
        cosines = np.triu(directions[kept] @ directions[kept].T, 1)
        pair = np.unravel_index(cosines.argmax(), cosines.shape)
        kept.pop(min(pair, key=costs(kept).__getitem__))
    assert _spread(Logs.of(U), directions.astype(np.float32), 8).tolist() == kept
