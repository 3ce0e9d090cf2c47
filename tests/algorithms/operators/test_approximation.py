import numpy as np
import pytest

from algorithms.operators.approximation import approximate


@pytest.mark.parametrize("seed", range(5))
def test_removal_leaves_the_least_list_of_gaps(seed):
    rng = np.random.default_rng(seed)
    f, archive = rng.dirichlet(np.ones(3), 20), rng.dirichlet(np.ones(3), 60)
    gaps, kept = (f[:, None] - archive).max(axis=2), list(range(20))
    while len(kept) > 6:
        lists = [sorted(np.delete(gaps[kept], k, axis=0).min(axis=0), reverse=True) for k in range(len(kept))]
        kept.pop(lists.index(min(lists)))
    for reach in (np.zeros(60), rng.random(60) / 4, np.ones(60)):
        assert approximate(f, archive.T.copy(), reach, 6).tolist() == kept


def test_the_choice_among_many_targets_is_the_same_with_any_reach():
    rng = np.random.default_rng(1)
    f, archive = rng.dirichlet(np.ones(4), 300), rng.dirichlet(np.ones(4), 700).T.copy()
    reach = np.full(700, -9.0)  # at which every gap is taken
    kept = approximate(f, archive, reach, 150).tolist()
    for hint in (reach, np.ones(700)):
        assert approximate(f, archive, hint, 150).tolist() == kept
