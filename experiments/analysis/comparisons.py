"""Compares the algorithms with each other, on each instance and across instances."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from algorithms import SPELLINGS
from algorithms.operators.dominance import pareto_set
from experiments.analysis import statistics
from experiments.analysis.scores import DOMINANCE_RANK, Scores
from problems.support.settings import InputError, match_name

MAX_PAIRWISE = 100  # algorithms


@dataclass
class Options:
    """The options that say how algorithms are compared."""

    control: str | None = None
    statistic: str = "mean"
    correction: str = "none"

    def __post_init__(self) -> None:
        self.statistic = match_name("statistic", self.statistic, ("mean", "median"))
        self.correction = match_name("correction", self.correction, statistics.CORRECTIONS)

    def control_among(self, labels: list[str]) -> str:
        return labels[0] if self.control is None else match_name("control", self.control, labels, SPELLINGS)


def numbers(scores: Scores, options: Options) -> pd.DataFrame:
    """Return the statistics of a table, with one row for each instance and algorithm."""
    control, rows = options.control_among(scores.labels), []
    for (instance, objectives), by_label in scores.cells.items():
        samples = scores.samples((instance, objectives))
        verdicts = statistics.against(samples, control, options.correction)
        for label, runs in by_label.items():
            values = runs.values[np.isfinite(runs.values)]
            q1, median, q3 = np.percentile(values, [25, 50, 75]) if len(values) else [np.nan] * 3
            row: dict[str, Any] = {"problem": instance, "objectives": objectives, "algorithm": label}
            row |= {"runs": len(values), "failed": runs.failed, "infeasible": runs.infeasible}
            row |= {"copies": runs.copies, "mean": values.mean() if len(values) else np.nan}
            row |= {
                "std": values.std(ddof=1) if len(values) > 1 else np.nan,
                "median": median,
                "iqr": q3 - q1,
            }
            row["against_control"], row["p"] = verdicts.get(label, ("", np.nan))
            row["a12"] = statistics.a12(runs.losses, samples[control]) if label in verdicts else np.nan
            if runs.out_of_time:
                row["fewest_evaluations"], row["most_evaluations"] = min(runs.reached), max(runs.reached)
            rows.append(row)
    data, center = pd.DataFrame(rows), options.statistic
    # A mean over the feasible runs alone must not beat an algorithm whose runs were all feasible.
    data["loss"] = list(zip(data["infeasible"], (data[center] * scores.sign).fillna(np.inf), strict=True))
    rivals = data.groupby(["problem", "objectives"], sort=False)["loss"]
    data["best"] = (
        (data["loss"] == rivals.transform("min")) & (rivals.transform("nunique") > 1) & data[center].notna()
    )
    return data.drop(columns="loss")


@dataclass(frozen=True)
class Friedman:
    ranks: dict[str, float]
    """Each algorithm's mean rank, best first."""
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


def merged_sets(scores: Scores) -> pd.DataFrame:
    """Score the fronts of all seeds together, and list the rivals that a test cannot tell apart."""
    if scores.indicator == DOMINANCE_RANK:
        raise InputError("dominance_rank compares runs with each other, so a merged set has none")
    results, rows = scores.results, []
    for place, by_label in scores.cells.items():
        verdicts = statistics.pairwise(scores.samples(place), "none")
        reference = scores.reference(place)
        for label, runs in by_label.items():
            merged = None
            if runs.cell_ids and (label, *place) in scores.described:
                f = np.concatenate([results.front(cell) for cell in runs.cell_ids])
                f = f[pareto_set(f * reference.signs)]
                merged = results.indicators[scores.indicator].score(f, reference)["value"]
            alike = [other for other in by_label if verdicts.get((label, other)) in ("same", "too few runs")]
            rows.append([*place, label, len(runs.values), runs.median, merged, alike])
    return pd.DataFrame(
        rows, columns=["problem", "objectives", "algorithm", "runs", "median", "merged", "alike"]
    )
