import numpy as np

from support.points import dominates
from support.running import started


def test_each_particle_follows_the_one_of_its_bests_with_the_least_weighted_sum():
    swarm, state, run = started("cspso", population=20, s=0.5, personal_bests=4, normalize=False)
    for _ in range(12):
        swarm.step(state, run)
    chosen, sizes = swarm._guides(state, run.stream)[0], []
    for i, f in enumerate(state.particles.f):
        rows = 4 * i + np.flatnonzero(state.memory.stamp[4 * i : 4 * i + 4])
        bests = state.memory.f[rows]
        assert not dominates(bests).any()
        assert chosen[i] == rows[(bests @ f / bests.sum(axis=1)).argmin()]
        sizes.append(len(rows))
    assert max(sizes) == 4
