"""Compares the algorithms with each other, on each instance and across instances."""

from typing import Any

import numpy as np
import pandas as pd

from algorithms import SPELLINGS
from algorithms.operators.dominance import pareto_set
from experiments.analysis import statistics
from experiments.analysis.baselines import require_fronts
from experiments.analysis.ranking import STATISTICS, Ranking
from experiments.analysis.scores import Sample, Scores
from problems.support.settings import InputError, match_name

TESTS = ("rank-sum", "signed-rank")
ROPE = 0.01


class Options:
    """The options that say how algorithms are compared. None stands for the default."""

    def __init__(
        self,
        control: str | None = None,
        statistic: str | None = None,
        correction: str | None = None,
        test: str | None = None,
        rope: float | None = None,
    ) -> None:
        self.given = {"control": control, "statistic": statistic, "correction": correction}
        self.given |= {"test": test, "rope": None if rope is None else str(rope)}
        if rope is not None and not (isinstance(rope, int | float) and 0 <= rope < 1):
            raise InputError(f"rope: got {rope!r}; allowed: a share from 0 to below 1, such as 0.01 for 1%")
        self.rope = ROPE if rope is None else rope
        self.test = TESTS[0] if test is None else match_name("test", test, TESTS)
        self.control = control
        self.statistic = (
            STATISTICS[0] if statistic is None else match_name("statistic", statistic, STATISTICS)
        )
        self.correction = (
            "none" if correction is None else match_name("correction", correction, statistics.CORRECTIONS)
        )

    def control_among(self, labels: list[str]) -> str:
        return labels[0] if self.control is None else match_name("control", self.control, labels, SPELLINGS)


def numbers(scores: Scores, ranking: Ranking, options: Options) -> pd.DataFrame:
    """Return the statistics of a table, with one row for each instance and algorithm."""
    control, rows = options.control_among(scores.labels), []
    for place, by_label in scores.cells.items():
        samples, ranked = scores.samples(place), ranking.instances[place]
        verdicts = _against(by_label, control, options)
        for label, runs in by_label.items():
            values = runs.values[np.isfinite(runs.values)]
            q1, median, q3 = np.percentile(values, [25, 50, 75]) if len(values) else [np.nan] * 3
            row: dict[str, Any] = {"problem": place[0], "objectives": place[1], "algorithm": label}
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
            row |= {"best": label in ranked.best, "missing": runs.missing, "rank": ranked.ranks.get(label)}
            row["ranked_value"] = ranked.estimate(label).center if label in ranked.ranks else np.nan
            rows.append(row | {"variables": scores.variables(place) or None})
    return pd.DataFrame(rows)


def _against(
    samples: dict[str, Sample], control: str, options: Options
) -> dict[str, tuple[statistics.Verdict, float]]:
    """Test each sample of one instance against the control's. The signed-rank test pairs equal seeds."""
    if options.test == "rank-sum" or control not in samples:
        losses = {label: runs.losses for label, runs in samples.items()}
        return statistics.against(losses, control, options.correction)
    pairs, theirs = {}, samples[control]
    for label, runs in samples.items():
        if label != control:
            _, own, other = np.intersect1d(runs.seeds, theirs.seeds, return_indices=True)
            pairs[label] = runs.losses[own], theirs.losses[other]
    tests = statistics.paired(pairs, options.correction)
    return {label: (verdict, ranks.p) for label, (verdict, ranks) in tests.items()}


def merged_sets(scores: Scores) -> pd.DataFrame:
    """Score the fronts of all seeds together, and list the rivals that a test cannot tell apart."""
    if scores.derived or scores.at is not None:
        raise InputError(f"the merged view scores the final fronts together, which gives no {scores.title}")
    results, rows = scores.results, []
    require_fronts(results.runs, "the merged view")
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
