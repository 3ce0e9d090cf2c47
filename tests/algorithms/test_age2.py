import numpy as np

from support.running import as_set, started


def test_the_survivors_are_those_that_best_approximate_the_archive():
    age, state, run = started("age2", population=8)
    f = (state.population + (new := run.evaluate(run.random_points(30)))).f
    archive = run.archive().f
    gaps = ((f[:, None] - archive) / np.ptp(archive, axis=0)).max(axis=2)

    def approximation(rows):
        return sorted(gaps[rows].min(axis=0), reverse=True)

    left = list(range(len(f)))
    while len(left) > 8:
        left.remove(min(left, key=lambda p: approximation([q for q in left if q != p])))
    survivors = as_set(age.receive(state, new, run).population.f)
    assert as_set(state.archive.columns.T) == as_set(archive)
    assert approximation([p for p in range(len(f)) if tuple(f[p]) in survivors]) == approximation(left)
