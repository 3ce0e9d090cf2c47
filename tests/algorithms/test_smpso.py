import numpy as np

from support.points import dominates
from support.running import as_set, copy_of, started


def test_speed_is_limited_and_a_personal_best_gives_way_unless_it_dominates():
    smpso, state, run = started("smpso", "zdt4", 2, population=30)
    half_range, speeds = (run.problem.upper - run.problem.lower) / 2, []
    for _ in range(15):
        bests = state.memory.f.copy()
        now = smpso.step(state, run).particles.f
        stays = (bests <= now).all(axis=1) & (bests < now).any(axis=1)
        assert np.array_equal(state.memory.f, np.where(stays[:, None], bests, now))
        speeds.append((np.abs(state.velocity) / half_range).max())
    assert max(speeds) == 1


def test_the_leaders_are_the_non_dominated_solutions_while_they_fit():
    smpso, state, run = started("smpso", population=100)
    both = copy_of(state.leaders) + (new := run.evaluate(run.random_points(50)))
    assert as_set(smpso.receive(state, new, run).leaders.f) == as_set(both.f[~dominates(both.f).any(axis=0)])
