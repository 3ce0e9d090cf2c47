"""Analyzes a sweep or a Saltelli design: how much each setting matters, and which value to pick."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from experiments.analysis.ranking import STATISTICS, Ranking, rank
from experiments.analysis.scores import InstanceKey, Sample, Scores
from experiments.model.cells import Configuration
from problems.support.arrays import Floats


@dataclass(frozen=True)
class Study:
    """The points of one sweep on one instance. A point that has not run yet has None for its runs."""

    group: str
    place: InstanceKey
    points: list[tuple[Configuration, Sample | None]]

    @property
    def is_sobol(self) -> bool:
        return self.points[0][0].sample is not None

    def ended(self) -> list[tuple[Configuration, Sample]]:
        return [(point, runs) for point, runs in self.points if runs and len(runs.losses)]

    @property
    def outputs(self) -> Floats:
        """Each point's mean over its seeds, in the design's order. It is NaN if a run has no value."""
        points = sorted(self.points, key=lambda point: point[0].sample or 0)
        return np.array(
            [
                runs.values.mean() if runs and len(runs.values) and not runs.failed else np.nan
                for _, runs in points
            ]
        )

    @property
    def is_constant(self) -> bool:
        """Whether every point has the same value, apart from rounding."""
        outputs = self.outputs
        return bool(np.ptp(outputs) <= 1e-12 * np.abs(outputs).max())


def studies(scores: Scores) -> Iterator[Study]:
    found: dict[tuple[str, InstanceKey], list[tuple[Configuration, Sample | None]]] = {}
    for each in scores.described.values():
        if each.group and each.key[1:] in scores.cells:
            found.setdefault((each.group, each.key[1:]), []).append(
                (each, scores.cells[each.key[1:]].get(each.label))
            )
    return (study for key, points in found.items() if (study := Study(*key, points)).ended())


def study_rankings(scores: Scores, statistic: str = STATISTICS[0]) -> dict[str, Ranking]:
    """Rank the points of each sweep or design among themselves."""
    groups: dict[str, dict[InstanceKey, dict[str, Sample]]] = {}
    planned = scores.planned()
    for each in scores.described.values():
        if each.group:
            place = each.key[1:]
            groups.setdefault(each.group, {}).setdefault(place, {})[each.label] = planned[place][each.label]
    return {group: rank(samples, scores.sign, statistic) for group, samples in groups.items()}


def setting_of(configuration: Configuration, name: str) -> Any:
    """Return the resolved value of a swept setting."""
    settings, (part, _, key) = configuration.settings, name.rpartition(".")
    return (settings["run"][part] if part else settings["run"] | settings["algorithm"]).get(
        key, configuration.swept.get(name)
    )


def sobol_indices(names: list[str], outputs: Floats) -> pd.DataFrame:
    """Return first-order and total indices, with the half-widths of their 95% intervals."""
    from SALib.analyze import sobol

    columns = {"S1": "first_order", "S1_conf": "first_order_ci", "ST": "total", "ST_conf": "total_ci"}
    cube = {"num_vars": len(names), "names": names, "bounds": [[0, 1]] * len(names)}
    indices = sobol.analyze(cube, outputs, calc_second_order=False, num_resamples=500, seed=1)
    return pd.DataFrame({"setting": names} | {ours: indices[theirs] for theirs, ours in columns.items()})


def sobol_of(study: Study) -> pd.DataFrame | None:
    """Return the indices of the points' means, or None if a point has no value or the values do not vary."""
    names, outputs = list(study.points[0][0].swept), study.outputs
    samples, rest = divmod(len(outputs), len(names) + 2)
    is_whole = {point.sample for point, _ in study.points} == set(range(len(outputs)))
    if not is_whole or rest or samples < 2 or not np.isfinite(outputs).all() or study.is_constant:
        return None
    return sobol_indices(names, outputs)
