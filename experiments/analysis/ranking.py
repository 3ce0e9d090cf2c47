"""Scores that can be compared across instances: rank, share of the best, and standing by a test."""

from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd
from scipy.stats import rankdata

from experiments.analysis import statistics
from experiments.analysis.scores import InstanceKey, Sample, middle
from problems.support.arrays import Floats

STANDINGS = ("best", "as good", "worse")


def standing(samples: Mapping[str, Sample]) -> dict[str, str]:
    """By label: best, as good, worse, or too few runs."""
    losses = {label: runs.losses for label, runs in samples.items()}
    best = min(losses, key=lambda label: np.median(losses[label]))
    words = {"same": "as good", "better": "as good"}
    verdicts = statistics.against(losses, best, "holm")
    return {best: "best"} | {label: words.get(verdict, verdict) for label, (verdict, _) in verdicts.items()}


def shares_of_best(losses: Floats) -> Floats:
    """The smaller over the larger of each value and the best. Values on both sides of 0 have no share."""
    best, finite = losses.min(), losses[np.isfinite(losses)]
    if not len(finite) or best < 0 < finite.max():
        return np.full(len(losses), np.nan)
    low, high = np.minimum(abs(losses), abs(best)), np.maximum(abs(losses), abs(best))
    return np.divide(low, high, out=np.ones(len(losses)), where=high > 0)


def by_instance(fields: Iterable[tuple[InstanceKey, Mapping[str, Sample]]]) -> pd.DataFrame:
    """One row for each label that has runs in each field of rivals. All rest on medians."""
    rows = []
    for place, field in fields:
        if not (samples := {label: runs for label, runs in field.items() if len(runs.losses)}):
            continue
        medians, words = np.array([np.median(runs.losses) for runs in samples.values()]), standing(samples)
        for (label, runs), rank, share in zip(
            samples.items(), rankdata(medians), shares_of_best(medians), strict=True
        ):
            q1, q3 = np.nanpercentile(runs.values, [25, 75]) if np.isfinite(runs.median) else (np.nan, np.nan)
            measured = len(runs.losses), runs.median, q3 - q1, middle(runs.seconds), words[label]
            rows.append([*place, label, rank, share, *measured])
    columns = "instance objectives label rank share runs median iqr seconds standing"
    return pd.DataFrame(rows, columns=columns.split())


def overall(instances: pd.DataFrame) -> pd.DataFrame:
    """For each label: its mean rank, share and cost, and on how many instances it has each standing."""
    counts = {word: instances["standing"] == word for word in STANDINGS} | {"instances": 1}
    means = dict.fromkeys(("rank", "share", "seconds"), "mean")
    by_label = instances.assign(**counts).groupby("label", sort=False, as_index=False)
    return by_label.agg(means | dict.fromkeys(counts, "sum"))
