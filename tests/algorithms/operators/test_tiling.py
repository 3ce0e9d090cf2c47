import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import manyfront as mf
from algorithms.operators.corner_points import corners, leaked
from algorithms.operators.shift_density import prune_shifted, rank_shifted
from algorithms.operators.tiling import tile
from algorithms.operators.truncation import truncate


def sphere(count, objectives, seed=0):
    points = np.abs(np.random.default_rng(seed).normal(size=(count, objectives)))
    return points / np.linalg.norm(points, axis=1, keepdims=True)


@given(st.integers(0, 99), st.integers(2, 5), st.integers(1, 30), st.integers(1, 4))
def test_any_set_gives_so_many_different_non_dominated_rows(seed, objectives, size, levels):
    rng = np.random.default_rng(seed)
    f = np.round(sphere(80, objectives, seed) * 3**levels) * 10.0 ** rng.integers(-9, 9, objectives)
    f[:, 0] *= seed % 7 > 0
    front, rows = np.unique(f[mf.non_dominated(f)], axis=0), tile(f, size)
    assert len(np.unique(f[rows], axis=0)) == len(rows) == min(size, len(front))
    assert mf.non_dominated(f)[rows].all()


def test_no_single_swap_lowers_the_plain_distance_much():
    f = sphere(120, 3)
    u = (f - f.min(axis=0)) / np.ptp(f, axis=0)
    distances = np.linalg.norm(u[:, np.newaxis] - u, axis=2)
    rows = tile(f, 14, shares=(0, 1, 0))
    free = np.setdiff1d(rows, corners(u))
    swapped = (
        distances[np.where(rows == out, new, rows)].min(axis=0).mean() for out in free for new in range(120)
    )
    assert min(swapped) > 0.99 * distances[rows].min(axis=0).mean()


@pytest.mark.parametrize("shape", [np.asarray, np.square, lambda f: 1 - f, lambda f: f**4])
def test_it_beats_truncation_in_igd_plus_and_is_near_it_in_hypervolume(shape):
    f = shape(sphere(3000, 4))
    tiles, truncated = f[tile(f, 50)], f[truncate(f, 50)]
    assert mf.score(tiles, "igd_plus", reference=f) < mf.score(truncated, "igd_plus", reference=f)
    assert mf.score(tiles, "hv", reference=f) > 0.98 * mf.score(truncated, "hv", reference=f)


def test_outliers_and_units_change_nothing():
    f = sphere(500, 3)
    outliers = [[-1e-9, 1e6, 0.5], [1e9, -1e-9, -1e-9]]
    assert tile(np.vstack((f, outliers)) * [2.0**40, 1, 2.0**-30], 20).tolist() == tile(f, 20).tolist()


def test_corners_and_leak():
    u = np.array([[0.5, 0.5, 0.5], [1, 0, 0.001], [0, 1, 0], [0, 0, 1], [900, 0, 0]])
    assert corners(u).tolist() == [1, 2, 3]
    assert leaked(u, 0.3) == pytest.approx(u + 0.3 * u.mean(axis=1, keepdims=True))


@given(st.integers(0, 99), st.integers(2, 30))
def test_ranking_by_shifted_distance_keeps_what_pruning_keeps(seed, size):
    f = sphere(40, 3, seed)
    assert sorted(rank_shifted(f, size, 0)) == prune_shifted(f, size)[0].tolist()
    assert rank_shifted(f, size, 2)[:2].tolist() == [0, 1]


def test_any_algorithms_archive_can_be_cut_into_tiles(write):
    entries = ["nsga2", {"name": "nsga2", "label": "tiled", "cut": "tiles", "scored": "archive"}]
    campaign = {
        "algorithms": entries,
        "problems": "dtlz2",
        "M": 4,
        "N": 30,
        "evaluations": 6000,
        "indicators": "igd_plus",
    }
    results = mf.run_campaign(campaign, "out", serial=True, tracking=False)
    plain, tiled = results.runs.itertuples()
    assert tiled.points == 30
    assert tiled.igd_plus < 0.8 * plain.igd_plus
    nsga2, problem = mf.get_algorithm("nsga2", N=30), mf.get_problem("dtlz2", M=4)
    alone = mf.minimize(problem, nsga2, evaluations=6000, scored="archive", cut="tiles")
    assert np.array_equal(alone.f, results.solutions(tiled.cell_id)[1])
