"""Says who wins, where, and how sure that is, in a few sentences and a table."""

from typing import Any, NamedTuple

import numpy as np

from experiments.analysis.ranking import STANDINGS, Ranking, ranking_of
from experiments.analysis.scores import Scores
from experiments.analysis.sensitivity import sobol_of, studies
from experiments.analysis.statistics import ALPHA
from experiments.tables.ranking_notes import MOST_NAMED, STANDING_NOTE, gap_notes, left_out_notes, with_gaps
from experiments.tables.table import Best, Table
from problems.support.text import listing, plural

_SHARE_NOTE = "A share compares a median with the best one: 1 is the best, and 0.5 is half as good."


class Conclusion(NamedTuple):
    headline: str
    sentences: list[str]
    table: Table | None = None


def conclusion(scores: Scores) -> Conclusion | None:
    """Return what the ranking by one indicator shows, or None if there is nothing to say."""
    ranking = ranking_of(scores)
    samples = [runs for own in scores.cells.values() for runs in own.values()]
    if not any(np.isfinite(runs.outcomes).any() for runs in samples):
        return Conclusion(_why_no_value(scores, ranking), [])
    if len(ranking.gaps) < 2:
        return None
    if len(ranking.mean_ranks) < 2:
        headline = f"There is no ranking by {scores.title}: no instance has scored runs of every algorithm."
        return Conclusion(headline, _matters(scores))
    sentences = [
        *_how_sure(scores, ranking),
        *left_out_notes(ranking, scores.names),
        *gap_notes(ranking, scores.names),
        *_where(scores, ranking),
        *_matters(scores),
    ]
    return Conclusion(_headline(scores, ranking), sentences, _table(scores, ranking))


def _why_no_value(scores: Scores, ranking: Ranking) -> str:
    runs = scores.results.runs
    done = runs[runs["status"] == "done"]
    so_far = " so far" if any(gaps["missing"] for gaps in ranking.gaps.values()) else ""
    if done.empty:
        return f"Every run{so_far} has failed, so there is no ranking."
    if (done["points"] == 0).all():
        return f"No run{so_far} has found a feasible solution, so there is no ranking."
    return f"No run has a value of {scores.title} yet, so there is no ranking."


def _headline(scores: Scores, ranking: Ranking) -> str:
    by = f"by {ranking.statistic} {scores.title}"
    if ranking.left_out:
        by += f", on {len(ranking.shared):,} of {plural(len(ranking.instances), 'instance')}"
    if any(gaps["missing"] for gaps in ranking.gaps.values()):
        by += ", with the runs that have ended so far"
    if not ranking.leaders:
        return f"There is no winner {by}: all algorithms have the same mean rank."
    if not ranking.winners:
        return f"There is no clear winner {by}."
    winners = listing([scores.names[label] for label in ranking.winners], MOST_NAMED)
    return f"{winners} {'share the first place' if ranking.winners[1:] else 'ranks first'} {by}."


def _how_sure(scores: Scores, ranking: Ranking) -> list[str]:
    if not ranking.leaders:
        return []
    standings = [ranking.instances[place].standings for place in ranking.shared]
    is_tested = any(word in STANDINGS[1:] for own in standings for word in own.values())
    if not ranking.winners:
        why = (
            "No test finds a difference" if is_tested else "There are too few runs for a test on any instance"
        )
        return [f"{why}, so the order below may be chance."]
    sentences = [] if is_tested else ["There are too few runs for a test on any one instance."]
    for winner in ranking.winners[:MOST_NAMED] if is_tested else ():
        alone = sum(
            own[winner] == "best" and list(own.values()).count("worse") == len(own) - 1 for own in standings
        )
        sentences.append(
            f"{scores.names[winner]} is significantly better than all others on {alone} of "
            f"{plural(len(standings), 'instance')}, and significantly worse than the best on "
            f"{ranking.standings(winner)['worse']}."
        )
    return sentences + _across_instances(scores, ranking)


def _across_instances(scores: Scores, ranking: Ranking) -> list[str]:
    if (test := ranking.friedman) is None:
        return []
    if test.p >= ALPHA:
        return [f"Across the instances, Friedman's test finds no difference (p = {test.p:.3g})."]
    lowest = min(ranking.mean_ranks.values())
    near = [scores.names[k] for k, rank in ranking.mean_ranks.items() if 0 < rank - lowest <= test.critical]
    whom = "them" if ranking.winners[1:] else "it"
    found = (
        f"cannot tell {whom} from {listing(near, MOST_NAMED)}" if near else f"puts {whom} ahead of the rest"
    )
    return [f"Across the instances, Nemenyi's test {found} (Friedman's p = {test.p:.3g})."]


def _where(scores: Scores, ranking: Ranking) -> list[str]:
    """Say on which shared instances each algorithm is the only best one."""
    won: dict[str, dict[str, list[str]]] = {label: {} for label in ranking.mean_ranks}
    for name, m in ranking.shared if ranking.shared[1:] else ():
        if len(best := ranking.instances[name, m].best) == 1:
            won[best[0]].setdefault(scores.names[name], []).append(str(m))
    sentences = []
    for label, own in [item for item in won.items() if item[1]][:MOST_NAMED]:
        places = listing([f"{name} (M = {', '.join(counts)})" for name, counts in own.items()], 10)
        count = plural(sum(map(len, own.values())), "instance")
        sentences.append(
            f"{scores.names[label]} alone has the best {ranking.statistic} on {count}: {places}."
        )
    return sentences


def _matters(scores: Scores) -> list[str]:
    sentences = []
    for study in studies(scores):
        if study.is_sobol and (indices := sobol_of(study)) is not None:
            top = indices.loc[indices["total"].idxmax()]
            where = scores.names.instance(*study.place, study.group)
            index = f"{top['total']:.2f} ± {top['total_ci']:.2f}"
            sentences.append(f"For {where}, {top['setting']} has the largest total Sobol index, {index}.")
    return sentences[:MOST_NAMED]


def _table(scores: Scores, ranking: Ranking) -> Table:
    rows: list[list[Any]] = []
    for label, mean_rank in ranking.mean_ranks.items():
        name, counts = with_gaps(scores.names[label], ranking.gaps[label]), ranking.standings(label)
        facts = mean_rank, ranking.mean_share(label), *(counts[word] for word in STANDINGS)
        rows.append([Best(name) if label in ranking.winners else name, *facts, ranking.mean_seconds(label)])
    header = ["Algorithm", "Mean rank", "Mean share", "Best on", "As good on", "Worse on", "CPU seconds"]
    instances = plural(len(ranking.shared), "instance")
    title = f"Ranks of the {ranking.statistic} {scores.title} on {instances}; {scores.direction}"
    return Table(title, header, rows, [STANDING_NOTE, _SHARE_NOTE])
