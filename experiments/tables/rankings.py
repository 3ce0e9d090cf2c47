"""Tables that order the algorithms: classes on each instance, and Friedman ranks across them."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from algorithms.operators.dominance import pareto_set
from experiments import statistics
from experiments.evidence import DOMINANCE_RANK, Scores
from experiments.tables.results import Options
from experiments.tables.table import Best, Table, counted
from problems.settings import InputError

MAX_PAIRWISE = 100  # algorithms


def _require_few(scores: Scores) -> None:
    if len(scores.labels) > MAX_PAIRWISE:
        raise InputError(f"this view compares up to {MAX_PAIRWISE} algorithms; choose some with --algorithms")


def classes_text(classes: list[list[str]]) -> str:
    return " > ".join(", ".join(members) for members in classes)


def classes_table(scores: Scores, options: Options) -> list[Table]:
    """The form of the PICEA-g paper's Tables III to IX."""
    _require_few(scores)
    rows, data = [], []
    for place in sorted(scores.cells, key=lambda place: place[1]):
        verdicts = statistics.pairwise(samples := scores.samples(place))
        classes = statistics.ordered_classes(list(samples), verdicts)
        remarks = [" (too few runs for some tests)"] if "too few runs" in verdicts.values() else []
        remarks += [
            f" ({label}: {runs.failed} failed)" for label, runs in scores.cells[place].items() if runs.failed
        ]
        rows.append([*place, classes_text(classes) + "".join(remarks)])
        data += [[*place, rank, label] for rank, members in enumerate(classes, 1) for label in members]
    notes = [
        "Everyone left of a > beats everyone right of it.",
        "Kruskal-Wallis, then two-sided rank-sum tests with Šidák's correction, at 5%.",
    ]
    frame = pd.DataFrame(data, columns=["problem", "objectives", "class", "algorithm"])
    return [
        Table(
            f"{scores.indicator}: ordered classes",
            ["Problem", "M", "Ranking"],
            rows,
            notes + scores.notes,
            frame,
        )
    ]


@dataclass(frozen=True)
class Friedman:
    ranks: dict[str, float]
    """Best first."""
    p: float
    critical: float
    instances: int

    @staticmethod
    def of(scores: Scores, statistic: str = "mean") -> "Friedman | None":
        center = np.mean if statistic == "mean" else np.median
        samples = [scores.samples(place) for place in scores.cells]
        whole = [each for each in samples if all(len(each.get(label, ())) for label in scores.labels)]
        if len(whole) < 2 or not 2 <= len(scores.labels) <= MAX_PAIRWISE:
            return None
        ranks, p, critical = statistics.friedman(
            np.array([[center(each[k]) for k in scores.labels] for each in whole])
        )
        return Friedman(
            {scores.labels[k]: ranks[k] for k in np.argsort(ranks, kind="stable")}, p, critical, len(whole)
        )


def friedman_table(scores: Scores, options: Options) -> list[Table]:
    test = Friedman.of(scores, options.statistic)
    if test is None:
        raise InputError(
            f"Friedman ranks need 2 to {MAX_PAIRWISE} algorithms that share at least 2 instances"
        )
    rows: list[list[Any]] = []
    for label, rank in test.ranks.items():
        beaten = [other for other, theirs in test.ranks.items() if theirs - rank > test.critical]
        rows.append(
            [label if rows else Best(label), rank, ", ".join(beaten) if test.p < statistics.ALPHA else ""]
        )
    notes = [f"Friedman's p = {test.p:.2g}. Nemenyi's critical difference at 5% is {test.critical:.2f}."]
    if left_out := len(scores.cells) - test.instances:
        notes.append(f"Left out, for lack of some algorithm's runs: {counted(left_out, 'instance')}.")
    title = f"{scores.indicator}: mean rank of the {options.statistic} over {test.instances} instances"
    return [Table(title, ["Algorithm", "Mean rank", "Significantly better than"], rows, notes)]


def merged_table(scores: Scores, options: Options) -> list[Table]:
    """The form of the CSPSO paper."""
    _require_few(scores)
    if scores.indicator == DOMINANCE_RANK:
        raise InputError("dominance_rank compares runs with each other, so a merged set has none")
    evidence, rows = scores.evidence, []
    for place, by_label in scores.cells.items():
        verdicts = statistics.pairwise(scores.samples(place), "none")
        reference = scores.reference(place)
        for label, runs in by_label.items():
            merged = None
            if runs.cell_ids and (label, *place) in scores.described:
                f = np.concatenate([evidence.front(cell) for cell in runs.cell_ids])
                f = f[pareto_set(f * reference.signs)]
                merged = evidence.indicators[scores.indicator].score(f, reference)["value"]
            alike = [other for other in by_label if verdicts.get((label, other)) in ("same", "too few runs")]
            rows.append([*place, label, len(runs.values), runs.median, merged, ", ".join(alike)])
    notes = [
        "Merged is the indicator of all seeds' sets together.",
        "Indifferent are the rivals that Kruskal-Wallis and a rank-sum test, at 5%, cannot tell from it.",
    ]
    header = ["Problem", "M", "Algorithm", "Runs", "Median", "Merged", "Indifferent"]
    return [Table(f"{scores.indicator}: {scores.direction}", header, rows, notes + scores.notes)]
