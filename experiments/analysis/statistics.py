"""Rank tests. Every sample holds losses: smaller is better, and infinity is allowed."""

import functools
import itertools
import math
from collections.abc import Mapping, Sequence
from typing import Literal, NamedTuple

import numpy as np
from scipy import stats

from problems.support.arrays import Floats, Ints

ALPHA = 0.05
CORRECTIONS = ("none", "holm", "sidak", "bonferroni")
_ALWAYS_EXACT = 40  # runs in both samples together
_MOST_STEPS = 30_000_000
_MOST_EXACT_PAIRS = 300

Verdict = Literal["better", "worse", "same", "too few runs"]
Samples = Mapping[str, Floats]


def _least_p(a: Floats, b: Floats) -> float:
    return 2 / math.comb(len(a) + len(b), min(len(a), len(b), 50))


def rank_sum(a: Floats, b: Floats) -> float:
    """Return the two-sided p of Wilcoxon's rank-sum test, or NaN if no outcome could be significant.

    It is exact where the normal approximation misleads: on few runs, and on ties.
    """
    if _least_p(a, b) >= ALPHA:
        return math.nan
    a, b = sorted((a, b), key=len)
    ranks = stats.rankdata(np.concatenate((a, b)))
    doubled, ties = np.unique((2 * ranks).astype(int), return_counts=True)
    if len(ties) == 1:
        return 1.0
    rest = len(ranks) - int(ties.max())
    is_normal = len(ranks) > _ALWAYS_EXACT and len(a) > 8 and ties.max() == 1
    if is_normal or rest * len(ranks) * min(len(a), rest) ** 2 > _MOST_STEPS:
        return float(stats.mannwhitneyu(ranks[: len(a)], ranks[len(a) :], method="asymptotic").pvalue)
    sums, chances = _rank_sums(tuple(doubled.tolist()), tuple(ties.tolist()), len(a))
    seen = 2 * ranks[: len(a)].sum()
    # p is rounded, so that exactly 5% is not taken for less.
    return min(1.0, float(f"{2 * min(chances[sums <= seen].sum(), chances[sums >= seen].sum()):.11g}"))


@functools.lru_cache(64)
def _rank_sums(ranks: tuple[int, ...], ties: tuple[int, ...], size: int) -> tuple[Ints, Floats]:
    """Return the sums that `size` of the tied `ranks` can have, with their probabilities."""
    largest = int(np.argmax(ties))
    others = np.repeat(np.delete(ranks, largest), np.delete(ties, largest))
    most = min(size, len(others))
    ways = np.zeros((most + 1, others[-most:].sum() + 1))  # by how many are chosen, and their sum
    ways[0, 0] = 1
    for rank in others:
        ways[1:, rank:] += ways[:-1, :-rank].copy()
    # The rest of each choice comes from the largest tie, which is often most of the runs.
    count, total = np.nonzero(ways)
    shares = stats.hypergeom.pmf(np.arange(most + 1), sum(ties), len(others), size)
    return total + (size - count) * ranks[largest], ways[count, total] * (shares / ways.sum(axis=1))[count]


class SignedRanks(NamedTuple):
    ahead: float
    """R+, the sum of the ranks of the pairs in which the first sample is better. Equal pairs count half."""
    behind: float
    p: float


def differences(a: Floats, b: Floats) -> Floats:
    """Return by how much each loss of `a` is better than that of `b`. Two infinite ones are equal."""
    return np.subtract(b, a, out=np.zeros(len(a)), where=a != b)


def signed_rank(a: Floats, b: Floats) -> SignedRanks:
    """Make Wilcoxon's two-sided signed-rank test of pairs. p is NaN if no outcome could be significant.

    Equal pairs are ranked with the others, as Pratt and Demšar do. p is exact for up to 300 pairs.
    """
    gains = differences(a, b)
    ranks = stats.rankdata(np.abs(gains))
    ahead, behind, shared = ranks[gains > 0].sum(), ranks[gains < 0].sum(), ranks[gains == 0].sum() / 2
    doubled = (2 * ranks[gains != 0]).astype(int)
    if _least_paired_p(len(a)) >= ALPHA:
        p = math.nan
    elif len(doubled) > _MOST_EXACT_PAIRS:
        p = 2 * stats.norm.sf(2 * abs(ahead - behind) / np.linalg.norm(doubled))
    else:
        chances = np.zeros(doubled.sum() + 1)  # of each doubled sum of ranks
        chances[0] = 1
        for rank in doubled:
            chances = (chances + np.roll(chances, rank)) / 2
        p = min(1.0, 2 * chances[: int(2 * min(ahead, behind)) + 1].sum())
    return SignedRanks(float(ahead + shared), float(behind + shared), float(p))


def _least_paired_p(pairs: int) -> float:
    return 2.0 ** (1 - min(pairs, 1000))


def paired(
    pairs: Mapping[str, tuple[Floats, Floats]], correction: str
) -> dict[str, tuple[Verdict, SignedRanks]]:
    """Make a family of signed-rank tests. Return each one's verdict, and its ranks with the adjusted p."""
    tests = [signed_rank(a, b) for a, b in pairs.values()]
    least = [
        _least_paired_p(len(a)) if test.p >= 0 else test.p
        for (a, _), test in zip(pairs.values(), tests, strict=True)
    ]
    adjusted = corrected([test.p for test in tests], correction)
    return {
        name: (_verdict(p, floor, test.ahead > test.behind), test._replace(p=p))
        for name, test, p, floor in zip(pairs, tests, adjusted, corrected(least, correction), strict=True)
    }


def _verdict(p: float, least_p: float, is_ahead: bool) -> Verdict:
    if p < ALPHA:
        return "better" if is_ahead else "worse"
    return "same" if least_p < ALPHA else "too few runs"


def a12(a: Floats, b: Floats) -> float:
    """Return Vargha and Delaney's effect size: the chance that a run of `a` beats a run of `b`."""
    if not len(a) or not len(b):
        return math.nan
    b = np.sort(b)
    return float(1 - (np.searchsorted(b, a, "left") + np.searchsorted(b, a, "right")).mean() / (2 * len(b)))


def across_instances(pairs: Sequence[tuple[Floats, Floats]]) -> tuple[float, float]:
    """Return the mean of A12 over pairs of samples, and its two-sided p by van Elteren's test.

    Each pair is ranked by itself, so the instances' scales do not matter.
    """
    excess = variance = 0.0
    for a, b in pairs:
        ranks = stats.rankdata(np.concatenate((a, b))) / (len(a) + len(b) + 1)
        excess += ranks[: len(a)].sum() - len(a) / 2
        variance += len(a) * len(b) / len(ranks) * ranks.var(ddof=1)
    p = 2 * stats.norm.sf(abs(excess) / math.sqrt(variance)) if variance else 1.0
    return float(np.mean([a12(*each) for each in pairs])), float(p)


def corrected(p: Sequence[float], method: str) -> Floats:
    """Return the adjusted p-values of a family of tests. NaN stands for a test that was not made."""
    values = np.array(p, dtype=float)
    n = np.count_nonzero(~np.isnan(values))
    if method == "holm":
        order = np.argsort(values)[:n]
        values[order] = np.maximum.accumulate(values[order] * np.arange(n, 0, -1))
    elif method != "none" and n:
        values = 1 - (1 - values) ** n if method == "sidak" else values * n
    return np.minimum(values, 1)


def _judge(samples: Samples, pairs: list[tuple[str, str]], correction: str) -> list[tuple[Verdict, float]]:
    raw = [rank_sum(samples[a], samples[b]) for a, b in pairs]
    # A correction can put significance out of reach of few runs, and "same" would then mislead.
    least = [
        p if math.isnan(p) else _least_p(samples[a], samples[b]) for (a, b), p in zip(pairs, raw, strict=True)
    ]
    tests = zip(pairs, corrected(raw, correction), corrected(least, correction), strict=True)
    return [
        (_verdict(p, floor, p < ALPHA and a12(samples[a], samples[b]) > 0.5), p) for (a, b), p, floor in tests
    ]


def stands(a: Floats, b: Floats) -> Verdict:
    return _judge({"a": a, "b": b}, [("a", "b")], "none")[0][0]


def against(samples: Samples, control: str, correction: str = "none") -> dict[str, tuple[Verdict, float]]:
    """Test each other sample against the control. Return its verdict and its adjusted p."""
    others = [name for name in samples if name != control] if control in samples else []
    return dict(zip(others, _judge(samples, [(name, control) for name in others], correction), strict=True))


def pairwise(samples: Samples, correction: str = "sidak") -> dict[tuple[str, str], Verdict]:
    """Test all samples by Kruskal-Wallis and, if they differ, every pair. Each pair has both keys."""
    filled = [sample for sample in samples.values() if len(sample)]
    distinct = len(filled) > 1 and len(np.unique(np.concatenate(filled))) > 1
    differ = distinct and stats.kruskal(*filled).pvalue < ALPHA
    pairs = list(itertools.combinations(samples, 2))
    opposite: dict[Verdict, Verdict] = {"better": "worse", "worse": "better"}
    verdicts: dict[tuple[str, str], Verdict] = {}
    for (a, b), (verdict, _) in zip(pairs, _judge(samples, pairs, correction), strict=True):
        verdicts[a, b] = verdict if differ or verdict not in opposite else "same"
        verdicts[b, a] = opposite.get(verdicts[a, b], verdicts[a, b])
    return verdicts


def ordered_classes(names: Sequence[str], verdicts: Mapping[tuple[str, str], Verdict]) -> list[list[str]]:
    """Split into the finest classes such that everyone in a better class beats everyone in a worse one."""
    ranked = sorted(names, key=lambda a: -sum(verdicts[a, b] == "better" for b in names if b != a))
    cuts = [
        cut
        for cut in range(len(ranked) + 1)
        if all(verdicts[a, b] == "better" for a in ranked[:cut] for b in ranked[cut:])
    ]
    return [sorted(ranked[start:end], key=str.casefold) for start, end in itertools.pairwise(cuts)]


def friedman(losses: Floats) -> tuple[Floats, float, float]:
    """Return mean ranks, Friedman's p and Nemenyi's critical difference. Rows are instances."""
    ranks = stats.rankdata(losses, axis=1)
    (n, k), centered = ranks.shape, ranks - (ranks.shape[1] + 1) / 2
    spread = np.square(centered).sum()  # this form allows for ties, and for two algorithms
    p = stats.chi2.sf((k - 1) * np.square(centered.sum(axis=0)).sum() / spread, k - 1) if spread else 1.0
    critical = stats.studentized_range.ppf(1 - ALPHA, k, np.inf) * math.sqrt(k * (k + 1) / (12 * n))
    return ranks.mean(axis=0), float(p), float(critical)


def after_friedman(mean_ranks: Floats, control: int, instances: int) -> tuple[Floats, Floats]:
    """Return z and the unadjusted two-sided p of each mean rank against the control's (Demšar, 2006)."""
    k = len(mean_ranks)
    z = (mean_ranks[control] - mean_ranks) / math.sqrt(k * (k + 1) / (6 * instances))
    return z, 2 * stats.norm.sf(np.abs(z))
