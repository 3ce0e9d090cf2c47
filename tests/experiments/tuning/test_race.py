import functools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from experiments.tuning.race import Tuner, clearly_worse
from problems.schema import Variable

RANGES = {"rate": {"log": [1e-4, 1]}, "size": {"integer": [1, 50]}, "kind": {"choice": ["a", "best", "c"]}}


def regret(settings):
    own = {"rate": 0.5, "size": 45, "kind": "a"} | settings
    return (np.log10(own["rate"]) + 3) ** 2 + ((own["size"] - 20) / 15) ** 2 + (own["kind"] != "best")


def tuned(loss, runs=400, instances=4, ranges=RANGES):
    on_block = functools.cache(lambda candidate, block: loss(candidate.settings, block))
    tuner = Tuner([Variable.of(*each) for each in ranges.items()], instances, runs, seed=1)
    for number in range(1, tuner.races + 1):
        tuner.race(
            number, lambda alive, blocks: np.array([[on_block(c, b) for b in range(blocks)] for c in alive])
        )
    assert on_block.cache_info().misses == tuner.spent <= runs
    return tuner


def noisy(scale=lambda value, block: value):
    rng = np.random.default_rng(1)
    return lambda settings, block: scale(regret(settings) + rng.normal(0, 0.3), block)


def test_it_finds_the_best_settings_through_noise_and_spends_most_runs_on_good_ones():
    tuner = tuned(noisy())
    assert regret(tuner.elites[0].settings) < 0.15
    assert max(regret(each.settings) for each in tuner.candidates if each.blocks > 8) < 3
    assert tuner.spent > 380


def test_the_scale_of_an_instance_changes_nothing():
    plain, scaled = tuned(noisy()), tuned(noisy(lambda value, block: np.exp(value) * 1000 ** (block % 4)))
    assert [each.settings for each in plain.candidates] == [each.settings for each in scaled.candidates]
    assert plain.elites[0].settings == scaled.elites[0].settings


def test_a_failure_counts_as_the_worst():
    tuner = tuned(
        lambda settings, block: np.inf if settings.get("kind") == "best" and block % 4 else regret(settings)
    )
    assert tuner.elites[0].settings["kind"] != "best"


def test_the_default_wins_if_nothing_differs():
    assert tuned(lambda settings, block: 1.0).elites[0].settings == {}


def test_a_small_space_is_tried_once():
    tuner = tuned(noisy(), ranges={"kind": RANGES["kind"]})
    assert len(tuner.candidates) == 4
    assert tuner.elites[0].settings == {"kind": "best"}


@given(st.integers(1, 30), st.integers(40, 150))
def test_it_never_spends_more_than_it_may(instances, runs):
    assert len(tuned(noisy(), runs, instances, {"size": RANGES["size"]}).candidates) > 2


def test_the_pairs_are_compared_as_by_a_two_way_analysis_of_the_ranks():
    ranks = stats.rankdata(np.random.default_rng(1).normal(np.arange(8)[:, None] * 0.4, 1, (8, 6)), axis=0)
    means = ranks.mean(axis=1)
    error = np.sqrt(2 / 6 * ((ranks - means[:, None]) ** 2).sum() / (7 * 5))
    expected = 2 * stats.t.sf((means - means.min()) / error, 7 * 5) < 0.05
    assert 1 < expected.sum() < 7
    assert clearly_worse(ranks).tolist() == expected.tolist()


@pytest.mark.parametrize("seed", range(20))
def test_nothing_is_dropped_unless_friedmans_test_says_so(seed):
    losses = np.random.default_rng(seed).normal(np.arange(5)[:, None] * 0.3, 1, (5, 6)).round(0)
    assert clearly_worse(stats.rankdata(losses, axis=0)).any() == (
        stats.friedmanchisquare(*losses).pvalue < 0.05
    )
