"""The answer to a sweep or a Saltelli design: how much each setting matters, and which value to pick."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.stats import rankdata

from experiments.analysis import statistics
from experiments.analysis.evidence import Place, Sample, Scores, middle
from experiments.campaign.cells import Configuration
from problems.arrays import Floats


@dataclass(frozen=True)
class Study:
    """One entry's points on one instance. A point that has not run yet has no runs."""

    group: str
    place: Place
    points: list[tuple[Configuration, Sample | None]]

    @property
    def is_sobol(self) -> bool:
        return self.points[0][0].sample is not None

    def ended(self) -> list[tuple[Configuration, Sample]]:
        return [(point, runs) for point, runs in self.points if runs and len(runs.losses)]

    def standing(self) -> dict[str, str]:
        """By label: best, as good, worse, or too few runs."""
        samples = {point.label: runs.losses for point, runs in self.ended()}
        best = min(samples, key=lambda label: np.median(samples[label]))
        words = {"same": "as good", "better": "as good"}
        verdicts = statistics.against(samples, best, "holm")
        return {best: "best"} | {
            label: words.get(verdict, verdict) for label, (verdict, _) in verdicts.items()
        }


def studies(scores: Scores) -> Iterator[Study]:
    found: dict[tuple[str, Place], list[tuple[Configuration, Sample | None]]] = {}
    for each in scores.described.values():
        if each.group and each.key[1:] in scores.cells:
            found.setdefault((each.group, each.key[1:]), []).append(
                (each, scores.cells[each.key[1:]].get(each.label))
            )
    return (study for key, points in found.items() if (study := Study(*key, points)).ended())


def setting_of(configuration: Configuration, name: str) -> Any:
    """A swept setting's resolved value."""
    settings, (part, _, key) = configuration.settings, name.rpartition(".")
    return (settings["run"][part] if part else settings["run"] | settings["algorithm"]).get(key)


def sobol_indices(names: list[str], outputs: Floats) -> pd.DataFrame:
    """First-order and total indices, each with the half-width of its 95% interval, in the design's order."""
    from SALib.analyze import sobol

    columns = {"S1": "first_order", "S1_conf": "first_order_ci", "ST": "total", "ST_conf": "total_ci"}
    if np.ptp(outputs) == 0:
        return pd.DataFrame({"setting": names} | dict.fromkeys(columns.values(), 0.0))
    cube = {"num_vars": len(names), "names": names, "bounds": [[0, 1]] * len(names)}
    indices = sobol.analyze(cube, outputs, calc_second_order=False, num_resamples=500, seed=1)
    return pd.DataFrame({"setting": names} | {ours: indices[theirs] for theirs, ours in columns.items()})


def sobol_of(study: Study) -> pd.DataFrame | None:
    """None until every point of the design has a value. A point's value is its mean over the seeds."""
    points = sorted(study.ended(), key=lambda point: point[0].sample or 0)
    names = list(study.points[0][0].swept)
    outputs = np.array([runs.values.mean() for _, runs in points])
    samples, rest = divmod(len(outputs), len(names) + 2)
    whole = [point.sample for point, _ in points] == list(range(len(study.points)))
    return (
        sobol_indices(names, outputs)
        if whole and not rest and samples > 1 and np.isfinite(outputs).all()
        else None
    )


def sweep_values(sweeps: list[Study]) -> pd.DataFrame:
    """One row for each point of each sweep."""
    rows = []
    for study in sweeps:
        standing, ended = study.standing(), study.ended()
        ranks = rankdata([np.median(runs.losses) for _, runs in ended])
        for (point, runs), rank in zip(ended, ranks, strict=True):
            q1, q3 = np.nanpercentile(runs.values, [25, 75]) if np.isfinite(runs.median) else (np.nan, np.nan)
            measured = len(runs.losses), runs.median, q3 - q1, middle(runs.seconds), standing[point.label]
            rows.append([point, point.label, rank, *measured])
    return pd.DataFrame(
        rows, columns=["point", "label", "rank", "runs", "median", "iqr", "seconds", "standing"]
    )


def sweep_totals(values: pd.DataFrame) -> pd.DataFrame:
    """For each value: its mean rank, on how many instances it has each standing, and its mean cost."""
    counts = {word: values["standing"] == word for word in ("best", "as good", "worse")}
    by_value = values.assign(**counts).groupby("label", sort=False, as_index=False)
    return by_value.agg({"rank": "mean", **dict.fromkeys(counts, "sum"), "seconds": "mean"})
