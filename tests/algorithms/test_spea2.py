from hypothesis import given

from algorithms.spea2 import raw_fitness
from support.points import dominates, points


@given(points())
def test_raw_fitness_sums_the_strengths_of_dominators(f):
    beats = dominates(f)
    assert raw_fitness(f).tolist() == (beats.sum(axis=1) @ beats).tolist()
