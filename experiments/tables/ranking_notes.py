"""The words that stand wherever a rank is shown: which runs have no value, and what is left out."""

from collections import Counter

from experiments.analysis.ranking import Ranking
from experiments.analysis.scores import GAPS
from experiments.analysis.titles import Titles
from problems.support.text import listing

MOST_NAMED = 6
STANDING_NOTE = (
    "As good means that a rank-sum test at 5%, with Holm's correction, cannot tell it from the best."
)


def gaps_text(gaps: Counter[str]) -> str:
    """Return words such as "2 failed, 1 missing"."""
    return ", ".join(f"{gaps[kind]:,} {kind}" for kind in GAPS if gaps[kind])


def with_gaps(name: str, gaps: Counter[str]) -> str:
    return f"{name} [{gaps_text(gaps)}]" if gaps else name


def rule_notes(ranking: Ranking) -> list[str]:
    """Say how runs without a value count, if there are any."""
    gaps, notes = sum(ranking.gaps.values(), Counter[str]()), []
    if gaps["failed"] or gaps["infeasible"]:
        how = {
            "median": "in medians, ranks and tests. A median or a range that falls among such runs is n/a",
            "mean": "in tests. A mean leaves such runs out, and ranks behind any with fewer of them",
        }[ranking.statistic]
        notes.append(f"A run that failed or found nothing feasible counts as worse than any value, {how}.")
    if gaps["missing"]:
        notes.append("A missing run has not ended yet, and does not count.")
    return notes


def left_out_notes(ranking: Ranking, names: Titles) -> list[str]:
    """Name the instances and the algorithms that the mean ranks leave out."""
    if not ranking.shared:
        return []
    notes = []
    if ranking.left_out:
        places = listing([f"{names[name]} (M = {m})" for name, m in ranking.left_out], MOST_NAMED)
        notes.append(f"Left out, because not every algorithm has a scored run there: {places}.")
    if ranking.unranked:
        labels = listing([with_gaps(names[k], ranking.gaps[k]) for k in ranking.unranked], MOST_NAMED)
        notes.append(f"Left out, for lack of a scored run beside any other algorithm's: {labels}.")
    return notes


def gap_notes(ranking: Ranking, names: Titles) -> list[str]:
    """Name the ranked algorithms that have runs without a value, and say how those count."""
    own = [f"{names[k]} ({gaps_text(ranking.gaps[k])})" for k in ranking.mean_ranks if ranking.gaps[k]]
    return [f"Some runs have no value: {listing(own, 20)}.", *rule_notes(ranking)] if own else []
