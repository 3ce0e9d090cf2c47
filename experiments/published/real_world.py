"""Compares hypervolumes with those of the fronts that the RE suite's authors approximated."""

import numpy as np
import pandas as pd

from experiments.analysis.result_set import ResultSet
from experiments.analysis.scores import Scores
from experiments.published import published
from experiments.scoring.indicators import Hv


def compare(results: ResultSet) -> pd.DataFrame:
    """Return a row for each problem and algorithm, if `hv` is scored on the suite's own scale."""
    fronts = published("re_fronts").set_index("problem")
    labels = [
        label
        for label, each in results.indicators.items()
        if isinstance(each, Hv)
        and each.reference in (None, 1.1)
        and (each.normalize or (each.normalize, each.reference) == (None, None))
    ]
    results = results.select([each for each in results.configurations if each.problem in fronts.index])
    if not labels or results.runs.empty:
        return pd.DataFrame()
    scores, rows = Scores(results, labels[0]), []
    points = results.runs.groupby(["instance", "label"])["points"].median()
    for place, own in scores.cells.items():
        for label, runs in own.items():
            theirs = fronts.loc[scores.described[label, *place].problem]
            best = np.nanmax(runs.values) if len(runs.losses) else np.nan
            ours = len(runs.losses), points[place[0], label], runs.median, best
            rows.append(
                [
                    *place,
                    theirs.front_size,
                    theirs.hypervolume,
                    label,
                    *ours,
                    runs.median / theirs.hypervolume,
                ]
            )
    theirs = ["problem", "objectives", "their_points", "their_hv"]
    return pd.DataFrame(
        rows, columns=[*theirs, "algorithm", "runs", "points", "median_hv", "best_hv", "share"]
    )
