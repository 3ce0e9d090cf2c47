"""Each kernel against a naive version of its definition, with ties and duplicates."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from algorithms import crowding_distance, non_dominated, pareto_ranks
from algorithms.operators.crowding import prune_crowded
from algorithms.operators.distances import farthest_first, nearest_distances
from algorithms.operators.dominance import cover_counts, covers, credit_points, pareto_set
from algorithms.operators.ordering import sort_columns
from algorithms.operators.randomness import new_stream
from algorithms.operators.selection import best_first, tournament
from algorithms.operators.sorting import SORTS
from algorithms.operators.swarm_parts import cdas, prune_shifted, wsum
from algorithms.operators.truncation import truncate
from algorithms.operators.variation import POLYNOMIAL, Variation, breed


@st.composite
def points(draw, most=150):
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    shape = draw(st.integers(1, most)), draw(st.integers(2, 9))
    kind = draw(st.sampled_from(["ties", "real", "nearly equal"]))
    if kind == "real":
        return rng.normal(size=shape)
    whole = rng.integers(-2, 3, shape).astype(float)
    return whole if kind == "ties" else 1 + whole * 2.0**-51


def dominates(f):
    return (f[:, None] <= f).all(axis=2) & (f[:, None] < f).any(axis=2)


def naive_ranks(f):
    ranks, beats = np.full(len(f), -1), dominates(f)
    while (left := ranks < 0).any():
        ranks[left & ~beats[left].any(axis=0)] = ranks.max() + 1
    return ranks


def distances(a, b):
    return np.sqrt(((a[:, None] - b) ** 2).sum(axis=2))


@given(points())
def test_sort_columns_is_a_stable_argsort(f):
    f[0, 0] = -0.0
    assert np.array_equal(sort_columns(f), f.T.argsort(axis=1, kind="stable"))


@given(points())
def test_all_sorts_give_the_ranks_of_the_definition(f):
    expected, before = naive_ranks(f), f.copy()
    for sort in SORTS.values():
        assert np.array_equal(sort(f, sort_columns(f)), expected)
    assert np.array_equal(pareto_ranks(f), expected)
    assert np.array_equal(non_dominated(f), expected == 0)
    assert np.array_equal(f, before)


@given(points())
def test_covers(f):
    queries = np.vstack([f[::3], np.roll(f, 1, axis=1), f + 0.5])
    expected, bits = (f[:, None] <= queries).all(axis=2), covers(f, np.ascontiguousarray(queries.T))
    worth = np.arange(len(queries), dtype=float)
    assert np.array_equal(cover_counts(bits), expected.sum(axis=0))
    assert np.array_equal(credit_points(bits, worth, len(f)), expected @ worth)


@given(points(most=2500))
def test_pareto_set_keeps_the_first_of_each_non_dominated_vector(f):
    first = np.unique(f + 0.0, axis=0, return_index=True)[1]
    assert np.array_equal(pareto_set(f), np.sort(first[~dominates(f[first]).any(axis=0)]))


def naive_truncation(d, size):
    kept = list(range(len(d)))
    while len(kept) > size:
        rows = np.sort(d[np.ix_(kept, kept)] + np.diag(np.full(len(kept), np.inf)), axis=1)
        kept.pop(np.lexsort(rows.T[::-1])[0])
    return kept


@given(points(most=220), st.integers(1, 30))
def test_truncation_is_spea2s(f, size):
    f = f if np.ptp(f) > 1e-9 else np.round((f - 1) * 2**51)
    assert truncate(f, size).tolist() == naive_truncation(((f[:, None] - f) ** 2).sum(axis=2), size)


@given(points(most=40), st.integers(1, 20))
def test_shift_based_density(f, size):
    shifted = (np.maximum(f - f[:, None], 0) ** 2).sum(axis=2)
    assert prune_shifted(f, size)[0].tolist() == naive_truncation(shifted, size)


def test_shift_based_density_drops_the_poorly_converged_point():
    # (10, 17) is far from the rest, but (11, 6), shifted to (11, 17), is only 1 away.
    f = np.array([[10.0, 17], [1, 18], [11, 6], [18, 2]])
    assert prune_shifted(f, 3)[0].tolist() == [1, 2, 3]


def naive_crowding(f):
    room = np.zeros(len(f))
    for column in f.T:
        order = np.argsort(column, kind="stable")
        if np.ptp(column):
            room[order[[0, -1]]] = np.inf
            room[order[1:-1]] += (column[order[2:]] - column[order[:-2]]) / np.ptp(column)
    return room


@given(points())
def test_crowding_distance(f):
    assert crowding_distance(f) == pytest.approx(naive_crowding(f))


def test_pruning_by_crowding_weighs_again_after_each_removal():
    f = np.random.default_rng(1).random((60, 3))
    kept = list(range(60))
    while len(kept) > 20:
        kept.pop(naive_crowding(f[kept]).argmin())
    assert prune_crowded(f, 20)[0].tolist() == kept


@given(points())
def test_nearest_distances(f):
    others = np.roll(f, 1, axis=1)[::2].copy()
    assert nearest_distances(f, others) == pytest.approx(distances(f, others).min(axis=1))


def test_farthest_first():
    f = np.random.default_rng(2).random((80, 7))
    chosen = [3, 5]
    while len(chosen) < 30:
        chosen.append(distances(f, f[chosen]).min(axis=1).argmax())
    assert farthest_first(f, np.array([3, 5]), 30).tolist() == chosen


@given(points())
def test_cdas_at_one_half_is_pareto_dominance(f):
    f = np.abs(f)
    assert np.array_equal(dominates(cdas(f, np.full(f.shape[1], 0.5))), dominates(f))


@pytest.mark.parametrize("s", [0.25, 0.45, 0.65])
def test_cdas_equals_the_papers_form(s):
    f = np.random.default_rng(3).random((20, 4))
    r = np.linalg.norm(f, axis=1, keepdims=True)
    assert cdas(f, np.full(4, s)) == pytest.approx(
        r * np.sin(np.arccos(f / r) + s * np.pi) / np.sin(s * np.pi)
    )
    assert cdas(np.zeros((1, 4)), np.full(4, s)).tolist() == [[0, 0, 0, 0]]


def test_wsum_weighs_by_the_particles_own_objectives():
    particle, candidates = np.array([[1.0, 3.0]]), np.array([[4.0, 0.0], [0.0, 4.0]])
    assert [wsum(candidates, k, particle, 0) for k in (0, 1)] == pytest.approx([1, 3])


def test_feasible_solutions_come_first_and_then_smaller_violation():
    f, violation = np.arange(10.0).reshape(5, 2), np.array([3, 0, np.inf, 1, 0])
    assert best_first(f, violation, 5, lambda f, n: np.argsort(-f[:, 0])[:n]).tolist() == [4, 1, 3, 0, 2]


def test_in_tournaments_the_best_wins_twice_and_the_worst_never():
    ranking = np.random.default_rng(4).permutation(50)
    wins = np.bincount(tournament(ranking, 50, new_stream(np.random.default_rng(5))), minlength=50)
    assert (wins[ranking[0]], wins[ranking[-1]]) == (2, 0)


def bred(parents, *settings, count=40_000):
    variation = Variation(np.array([-100.0]), np.array([100.0]), *map(float, settings))
    x, stream = np.array(parents, dtype=float)[:, None], new_stream(np.random.default_rng(6))
    return breed(x, np.arange(count) % len(x), count, variation, stream)[:, 0]


def test_sbx_has_the_published_spread():
    children = bred([-1, 1], 1, 15, 0, 20, POLYNOMIAL)
    assert children[::2] == pytest.approx(-children[1::2])
    spread = np.abs(children[np.abs(children) != 1])
    assert len(spread) / len(children) == pytest.approx(0.5, abs=0.01)
    assert [(spread < beta).mean() for beta in (0.9, 1.1)] == pytest.approx(
        [0.9**16 / 2, 1 - 1.1**-16 / 2], abs=0.01
    )


def test_polynomial_mutation_has_its_rate_and_mean_step():
    steps = bred([0], 0, 20, 0.3, 20, POLYNOMIAL) / 200
    assert (steps != 0).mean() == pytest.approx(0.3, abs=0.01)
    assert np.abs(steps[steps != 0]).mean() == pytest.approx(1 / 22, rel=0.03)


@pytest.mark.parametrize("reach", [1, 0.0625])
def test_non_uniform_mutation_shrinks(reach):
    assert np.abs(bred([0], 0, 20, 1, 20, reach)).mean() == pytest.approx(100 * reach / (1 + reach), rel=0.03)
