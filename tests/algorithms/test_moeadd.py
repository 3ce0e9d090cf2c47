import numpy as np

from algorithms import associate, pareto_ranks
from support.running import as_set, copy_of, started


def worst(f, weights):
    """Algorithms 4 and 5 of the paper."""
    levels, (regions, off) = pareto_ranks(f), associate(f, weights)
    pbi = np.sqrt((f**2).sum(axis=1) - off**2) + 5 * off
    crowds, totals = np.bincount(regions)[regions], np.bincount(regions, pbi)[regions]
    pool = np.flatnonzero(levels == levels.max())
    if crowds[pool].max() == 1:  # each is alone in its subregion, which it must not leave empty
        pool = np.arange(len(f))
    return max(pool, key=lambda p: (crowds[p], totals[p], levels[p], pbi[p]))


def test_each_newcomer_displaces_the_member_that_the_paper_names():
    moeadd, state, run = started("moeadd", population=15, normalize=False)
    for _ in range(150):
        both = copy_of(state.population) + (new := run.evaluate(run.random_points(1)))
        moeadd.receive(state, new, run)
        leaves = worst(both.f - state.scaler.ideal, moeadd.weights(3))
        # The members keep the subregions that they had before the newcomer moved the ideal point.
        if (new.f > state.scaler.ideal).all():
            assert as_set(state.population.f) == as_set(np.delete(both.f, leaves, axis=0))
