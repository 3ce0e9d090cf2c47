"""The papers' worked examples."""

import itertools

import moocore
import numpy as np
import pytest

from algorithms import Population, get_algorithm, hype, nsga3, picea_g
from algorithms.eps_moea import BoxArchive
from algorithms.mesh_sort import mesh_weights
from algorithms.operators.dominance import covers
from orchestrator import minimize
from problems import get_problem


def test_picea_g_figure_2():
    solutions = np.array([[3, 6], [2, 5], [6, 3], [5, 2.0]])
    goals = np.array([[7, 8], [8, 7], [7, 4], [8, 3.5]])
    of_solutions, of_goals = picea_g.fitness(solutions, goals.T.copy())
    assert of_solutions == pytest.approx([1 / 2, 1 / 2, 3 / 2, 3 / 2])
    assert of_goals == pytest.approx([1 / 2, 1 / 2, 3 / 4, 3 / 4])


@pytest.mark.parametrize(
    ("points", "kept"),
    [
        ([[3.2, 3.9], [2.9, 3.95]], [1]),  # a box drives out the box that it dominates, as C does D
        ([[1.7, 5.8], [1.3, 5.4]], [1]),  # within a box, the dominated point goes, as B does
        ([[5.1, 1.9], [5.4, 1.3]], [1]),  # and otherwise the one further from the corner, as F does
        ([[1.5, 5.5], [5.5, 1.5]], [0, 1]),
    ],
)
def test_the_box_rules_of_figure_4(points, kept):
    for f in (np.array(points), np.array(points[::-1])):
        members = BoxArchive.of(Population(f.copy(), f, np.zeros(2)), np.ones(2)).members()
        assert sorted(members.f.tolist()) == [points[k] for k in kept]


@pytest.mark.parametrize("k", [1, 3, 8])
def test_hypes_fitness_is_the_expected_loss_and_sampling_agrees(k):
    rng, reference = np.random.default_rng(k), np.array([1.2, 1.2])
    first = np.sort(rng.random(8))
    f = np.column_stack((first, (1 - first) * rng.uniform(0.7, 1, 8)))
    exact = hype.exact_fitness(f, np.arange(8), reference, k)

    def volume(gone):
        return moocore.hypervolume(np.delete(f, gone, axis=0), ref=reference) if len(gone) < 8 else 0

    # Summed over a set of k that is removed at random, the fitness is on average the volume lost.
    lost = np.mean([volume([]) - volume(list(gone)) for gone in itertools.combinations(range(8), k)])
    assert exact.sum() * k / 8 == pytest.approx(lost)
    sampled = hype.sampled_fitness(covers(f, 1.2 * rng.random((2, 400_000))), 8, k) * 1.2**2 / 400_000
    assert sampled == pytest.approx(exact, abs=2e-3)


def test_hype_removes_the_worst_and_weighs_again():
    rng = np.random.default_rng(1)
    f, samples = rng.dirichlet(np.ones(4), 40), rng.random((4, 3000))
    kept = list(range(40))
    for k in range(25, 0, -1):
        kept.pop(hype.sampled_fitness(covers(f[kept], samples), len(kept), k).argmin())
    assert hype._reduce_sampled(covers(f, samples), 40, 25).tolist() == kept


def test_mesh_sort_table_2():
    points = [(20, 26.5), (21.2, 40), (23.1, 21.5), (23.4, 20.2), (23.4, 32.5)]
    points += [(23.9, 19.4), (25.2, 36.2), (25.6, 26), (29.5, 10), (30, 25.5)]
    totals = [70.20, 10, 98.60, 14, 10, 69.62, 7, 10, 95.17, 6]
    assert mesh_weights(np.array(points), 10, 1) == pytest.approx(totals, abs=0.01)


def test_the_sorts_give_the_same_run():
    runs = [get_algorithm("nsga2", sort=sort) for sort in ("bitset", "deb", "corner")]
    first, *others = (minimize(get_problem("zdt3"), algorithm, evaluations=2000).x for algorithm in runs)
    assert all(np.array_equal(first, x) for x in others)


def test_nsga3_handles_a_singular_plane():
    from algorithms.operators.directions import unit_columns
    from algorithms.operators.randomness import new_stream
    from algorithms.operators.scaling import Scaler

    f = np.array([[0.0, 0, 1], [1, 1, 0], [1, 1, 0], [2, 2, 2]])
    chosen = nsga3.select(unit_columns(np.eye(3)), Scaler(3), new_stream(np.random.default_rng(1)), f, 2)
    assert len(set(chosen)) == 2
    assert 3 not in chosen
