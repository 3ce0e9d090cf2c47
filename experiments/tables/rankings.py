"""Tables that order the algorithms: classes on each instance, and Friedman ranks across them."""

from typing import Any

import pandas as pd

from experiments.analysis import statistics
from experiments.analysis.comparisons import Options, merged_sets
from experiments.analysis.ranking import MAX_PAIRWISE, ranking_of
from experiments.analysis.scores import Scores
from experiments.tables.footnotes import footnotes
from experiments.tables.ranking_notes import gap_notes, gaps_text, left_out_notes, rule_notes
from experiments.tables.table import Best, Phrase, Table
from problems.support.settings import InputError


def _require_few(scores: Scores) -> None:
    if len(scores.labels) > MAX_PAIRWISE:
        raise InputError(f"this view compares up to {MAX_PAIRWISE} algorithms; choose some with --algorithms")


def classes_text(classes: list[list[str]]) -> Phrase:
    return Phrase([piece for members in classes for piece in (" > ", *Phrase.listing(members).pieces)][1:])


def classes_table(scores: Scores, options: Options) -> list[Table]:
    """Make a table in the form of the PICEA-g paper's Tables III to IX."""
    _require_few(scores)
    rows, data, planned = [], [], scores.planned()
    for place in sorted(scores.cells, key=lambda place: place[1]):
        verdicts = statistics.pairwise(samples := scores.samples(place))
        classes = statistics.ordered_classes(list(samples), verdicts)
        remarks = [" (too few runs for some tests)"] if "too few runs" in verdicts.values() else []
        remarks += [
            f" ({scores.names[label]}: {gaps_text(runs.gaps)})"
            for label, runs in planned[place].items()
            if runs.gaps
        ]
        rows.append([*place, classes_text(classes) + "".join(remarks)])
        data += [[*place, rank, label] for rank, members in enumerate(classes, 1) for label in members]
    notes = [
        "Everyone left of a > beats everyone right of it.",
        "Kruskal-Wallis, then two-sided rank-sum tests with Šidák's correction, at 5%.",
        *rule_notes(ranking_of(scores)),
    ]
    frame = pd.DataFrame(data, columns=["problem", "objectives", "class", "algorithm"])
    header = ["Problem", "M", "Ranking"]
    return [Table(f"{scores.title}: ordered classes", header, rows, notes + footnotes(scores), frame, keys=2)]


def friedman_table(scores: Scores, options: Options) -> list[Table]:
    ranking = ranking_of(scores, options.statistic)
    if (test := ranking.friedman) is None:
        raise InputError(
            f"Friedman ranks need 2 to {MAX_PAIRWISE} algorithms that share at least 2 instances"
        )
    rows: list[list[Any]] = []
    for label, rank in ranking.mean_ranks.items():
        beaten = [other for other, theirs in ranking.mean_ranks.items() if theirs - rank > test.critical]
        name = Best(label) if label in ranking.winners else label
        rows.append([name, rank, Phrase.listing(beaten) if test.p < statistics.ALPHA else ""])
    notes = [
        f"Friedman's p = {test.p:.3g}. Nemenyi's critical difference at 5% is {test.critical:.2f}.",
        *left_out_notes(ranking, scores.names),
        *gap_notes(ranking, scores.names),
        *footnotes(scores),
    ]
    title = f"{scores.title}: mean rank of the {ranking.statistic} over {len(ranking.shared)} instances"
    return [Table(title, ["Algorithm", "Mean rank", "Significantly better than"], rows, notes)]


def merged_table(scores: Scores, options: Options) -> list[Table]:
    """Make a table in the form of the CSPSO paper's."""
    _require_few(scores)
    rows = [[*row[:-1], Phrase.listing(row[-1])] for row in merged_sets(scores).to_numpy(object).tolist()]
    notes = [
        "Merged is the indicator of all seeds' sets together.",
        "Indifferent are the rivals that Kruskal-Wallis and a rank-sum test, at 5%, cannot tell from it.",
        *(
            f"{note} Median and Merged leave those out."
            for note in gap_notes(ranking_of(scores), scores.names)[:1]
        ),
    ]
    header = ["Problem", "M", "Algorithm", "Runs", "Median", "Merged", "Indifferent"]
    return [Table(f"{scores.title}: {scores.direction}", header, rows, notes + footnotes(scores), keys=3)]
