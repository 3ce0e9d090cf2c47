import moocore
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from experiments.scoring.dominance_rank import dominance_ranks
from experiments.scoring.hypervolume import _CHUNK, _sobol, hypervolume
from experiments.scoring.indicators import get_indicator
from experiments.scoring.reference import Reference
from problems import get_problem


def score(name, f, front=None, signs=(1, 1), **options):
    reference = Reference(np.array(signs, float), None if front is None else np.array(front, float) * signs)
    return get_indicator(name, **options).score(np.array(f).reshape(-1, len(signs)), reference)["value"]


def test_worked_hypervolumes():
    assert score("hv", [[0, 1], [1, 0]], reference=1) == 0
    assert score("hv", [[0, 1], [1, 0]], reference=1.1) == pytest.approx(0.21)
    assert score("hv", [[3, 1], [2, 2], [1, 3], [2, 2], [4, 4]], reference=4.5) == 9.25
    assert score("hv", [[40, 300]], signs=(-1, 1), reference=(0, 600)) == 12_000
    assert score("hv", [[0, 0]], front=[[0, 2], [4, 0]]) == 1
    assert score("hv", [[2.2, 1.1]], front=[[0, 2], [4, 0]]) == pytest.approx(0.25)


def test_worked_distances():
    front = [[3, 4], [4, 3]]
    assert score("igd", [[0, 0]], front) == 5
    assert score("IGD+", [[0, 0]], front) == 0
    assert score("IGD+", [[6, 8]], front) == pytest.approx((5 + 29**0.5) / 2)
    assert score("epsilon", [[6, 8]], front) == 5
    assert score("gd", [[3, 7], [8, 3]], front) == 3.5
    assert score("gd", [[3, 7], [8, 3]], front, form="root") == 2.5


def test_spread():
    line = [[0, 4], [4, 0]]
    assert score("spread", [[0, 4], [2, 2], [4, 0]], line) == 0
    assert score("spread", [[1, 3], [4, 0], [0, 4]], line) == pytest.approx(0.5)
    assert score("spread", [[1, 3], [2, 2]], line) == pytest.approx(0.75)
    assert score("spread", np.eye(3), np.eye(3), signs=(1, 1, 1)) == pytest.approx(0)


def test_an_empty_set_has_no_distance_and_no_volume():
    assert (score("igd", [], [[1, 1]]), score("hv", [], [[1, 1]])) == (None, 0)


def test_the_optimal_hypervolume_of_wfg():
    problem = get_problem("wfg4", objectives=2)
    reference = Reference.of(problem, with_optimum=True)
    assert reference.optimum == pytest.approx(8.7168, abs=5e-5)
    assert get_indicator("hv_ratio").score(problem.reference_front(), reference)["value"] == pytest.approx(
        1, abs=1e-3
    )
    assert Reference.of(get_problem("wfg3", objectives=2), with_optimum=True).optimum == pytest.approx(
        11, abs=1e-3
    )


@given(st.integers(2, 6), st.sampled_from([1, 30, 1500]), st.integers(0, 1000))
def test_sampled_hypervolume_is_near_the_exact_one(m, n, seed):
    f = np.random.default_rng(seed).dirichlet(np.ones(m), n if m < 5 else min(n, 30))
    sampled = hypervolume(f, np.full(m, 0.9), "sampled", 50_000, seed)[0]
    assert sampled == pytest.approx(moocore.hypervolume(f, ref=np.full(m, 0.9)), abs=2e-3)


def test_the_chunks_are_those_of_scipys_sequence():
    from scipy.stats import qmc

    first, heads = _sobol(3, 4)
    whole = (qmc.Sobol(3, bits=30, rng=0).random(4 * _CHUNK) * 2**30).astype(int)
    assert set(map(tuple, first.T ^ heads[3])) == set(map(tuple, whole[3 * _CHUNK :]))


def test_a_large_hypervolume_is_labelled_an_estimate_and_varies_with_the_seed():
    f = np.random.default_rng(1).dirichlet(np.full(15, 0.3), 136) ** 0.2
    (first, method), (second, _) = (hypervolume(f, np.ones(15), seed=seed) for seed in (1, 2))
    assert method == "estimate from 131,072 samples"
    assert first != second
    assert hypervolume(f, np.ones(15), "approx")[0] == pytest.approx(first, rel=0.2)


@given(st.integers(0, 1000))
def test_dominance_rank(seed):
    rng = np.random.default_rng(seed)
    sets = [rng.integers(0, 4, (size, 2)).astype(float) for size in (*rng.integers(1, 4, 7), 0)]
    expected = [
        sum((a[:, None] <= b).all(axis=2).any(axis=0).all() for a in sets if a is not b) for b in sets
    ]
    assert dominance_ranks(sets).tolist() == expected
