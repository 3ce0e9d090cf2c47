import numpy as np

from support.points import naive_truncation
from support.running import as_set, started


def test_a_full_archive_drops_leaders_by_shift_based_density():
    swarm, state, run = started("cdaspso", population=10, s=0.5, normalize=False)
    f = (state.leaders + (new := run.evaluate(run.random_points(200)))).front().f
    kept = naive_truncation((np.maximum(f - f[:, None], 0) ** 2).sum(axis=2), 10)
    assert len(f) > 20
    assert as_set(swarm.receive(state, new, run).leaders.f) == as_set(f[kept])
