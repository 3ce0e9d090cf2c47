import numpy as np
import pytest
from scipy import stats

from experiments.analysis import statistics


def test_rank_sum():
    assert statistics.rank_sum(np.arange(5.0), np.arange(5.0) + 9) == pytest.approx(2 / 252)
    assert statistics.stands(np.arange(5.0), np.full(5, np.inf)) == "better"
    assert statistics.stands(np.ones(31), np.ones(31)) == "same"
    assert statistics.stands(np.arange(3.0), np.arange(3.0) + 9) == "too few runs"
    assert statistics.stands(np.empty(0), np.arange(31.0)) == "too few runs"


def test_a_correction_that_rules_out_significance_is_not_called_no_difference():
    samples = {str(k): np.arange(5.0) + 9 * k for k in range(20)}
    assert statistics.against(samples, "0")["1"][0] == "worse"
    assert statistics.against(samples, "0", "holm")["1"][0] == "too few runs"


def test_a12_counts_wins_and_half_the_ties():
    a, b = np.random.default_rng(1).integers(0, 5, (2, 20))
    assert statistics.a12(a, b) == pytest.approx((a[:, None] < b).mean() + (a[:, None] == b).mean() / 2)


def test_corrections():
    p = [0.04, np.nan, 0.01, 0.03]
    assert statistics.corrected(p, "holm") == pytest.approx([0.06, np.nan, 0.03, 0.06], nan_ok=True)
    assert statistics.corrected(p, "bonferroni") == pytest.approx([0.12, np.nan, 0.03, 0.09], nan_ok=True)
    assert statistics.corrected(p, "sidak")[2] == pytest.approx(1 - 0.99**3)


def test_classes_split_only_where_all_beat_all():
    # a beats c, but b cannot be told from either, so the three share a class.
    samples = {
        name: np.arange(31.0) + shift for name, shift in {"d": 99, "a": 0, "c": 10, "b": 5, "z": -99}.items()
    }
    verdicts = statistics.pairwise(samples)
    assert (verdicts["a", "c"], verdicts["c", "a"], verdicts["a", "b"]) == ("better", "worse", "same")
    assert statistics.ordered_classes(list(samples), verdicts) == [["z"], ["a", "b", "c"], ["d"]]


def test_friedman_agrees_with_scipy_and_demsar():
    losses = np.random.default_rng(2).integers(0, 6, (14, 4)) + np.arange(4)
    ranks, p, critical = statistics.friedman(losses)
    assert p == pytest.approx(stats.friedmanchisquare(*losses.T).pvalue)
    assert ranks.sum() == pytest.approx(10)
    assert critical == pytest.approx(1.25, abs=0.005)  # Demšar (2006): 4 methods on 14 data sets


def permutation_p(a, b):
    ranks = stats.rankdata(np.concatenate((a, b)))
    samples = ranks[: len(a)], ranks[len(a) :]
    return stats.permutation_test(samples, lambda x, y, axis: x.sum(axis), n_resamples=np.inf).pvalue


@pytest.mark.parametrize("m", range(2, 9))
def test_rank_sum_and_too_few_runs_agree_with_scipys_permutations_at_all_small_sizes(m):
    rng = np.random.default_rng(m)
    for n in range(2, m + 1):
        apart = np.arange(n, dtype=float), np.arange(m) + 99.0
        assert (statistics.stands(*apart) == "too few runs") == (permutation_p(*apart) >= 0.05)
        for levels in (2, 4, 1000):
            a, b = rng.integers(levels, size=n) * 1.0, rng.integers(levels, size=m) + levels // 2 * (n % 2.0)
            p, exact = statistics.rank_sum(a, b), permutation_p(a, b)
            assert exact >= 0.05 if np.isnan(p) else p == pytest.approx(exact)


def test_ties_at_zero_are_not_called_significant():
    assert statistics.rank_sum(np.zeros(6), np.array([0, 0, 0.1, 0.2, 0.3, 0.4])) == pytest.approx(56 / 924)
    few = np.r_[np.zeros(96), 1:5]  # significant by the normal approximation
    assert statistics.rank_sum(np.zeros(100), few) == pytest.approx(2 * stats.hypergeom.pmf(4, 200, 4, 100))
    assert [statistics.stands(np.zeros(1), np.arange(1.0, n + 1)) for n in (39, 40)] == [
        "too few runs",
        "better",
    ]


def test_the_signed_ranks_of_demsars_example():
    # Table 2 of Demšar (2006): the gains of C4.5+m over C4.5, in thousandths of the area under the curve.
    gains = np.array([5, -8, 17, 33, 6, -5, 7, 63, 0, 22, 47, 9, 0, 21.0])
    ranks = statistics.signed_rank(-gains, np.zeros(14))
    assert ranks[:2] == (93, 12)
    by_scipy = stats.wilcoxon(gains, zero_method="zsplit", method=stats.PermutationMethod(n_resamples=2**14))
    assert ranks.p == pytest.approx(by_scipy.pvalue)


@pytest.mark.parametrize(("pairs", "method"), [(6, "exact"), (40, "exact"), (400, "approx")])
def test_the_signed_rank_p_is_scipys(pairs, method):
    a, b = np.random.default_rng(1).normal([[0], [0.2]], size=(2, pairs))
    assert statistics.signed_rank(a, b).p == pytest.approx(stats.wilcoxon(a, b, method=method).pvalue)


def test_paired_verdicts_with_few_pairs_and_with_infinite_losses():
    none = np.full(7, np.inf)
    pairs = {"ahead": (np.ones(7), none), "equal": (none, none), "few": (np.ones(5), none[:5])}
    verdicts = {name: verdict for name, (verdict, _) in statistics.paired(pairs, "none").items()}
    assert verdicts == {"ahead": "better", "equal": "same", "few": "too few runs"}


def test_holms_procedure_on_demsars_example():
    # Table 6 of Demšar (2006), and the z and p that its text gives against C4.5.
    z, p = statistics.after_friedman(np.array([3.143, 2.0, 2.893, 1.964]), 0, 14)
    assert z[1:] == pytest.approx([2.342, 0.512, 2.416], abs=0.001)
    assert p[1:] == pytest.approx([0.019, 0.607, 0.016], abs=0.002)
    assert (statistics.corrected(p[1:], "holm") < 0.05).tolist() == [True, False, True]


def test_across_instances_agrees_with_the_rank_sum_test_and_with_permutations():
    rng = np.random.default_rng(1)
    pairs = [
        (scale * rng.normal(0, 1, 8).round(1), scale * rng.normal(0.5, 1, 11).round(1))
        for scale in (1, 1e6, 1e-3)
    ]
    one = stats.mannwhitneyu(*pairs[0], method="asymptotic", use_continuity=False)
    assert statistics.across_instances(pairs[:1]) == pytest.approx((1 - one.statistic / 88, one.pvalue))
    ranks = [stats.rankdata(np.concatenate(pair)) - 10 for pair in pairs]
    sums = sum(rng.permuted(np.tile(own, (20_000, 1)), axis=1)[:, :8].sum(axis=1) for own in ranks)
    by_permutation = np.mean(np.abs(sums) >= abs(sum(own[:8].sum() for own in ranks)))
    assert statistics.across_instances(pairs)[1] == pytest.approx(by_permutation, rel=0.15)
