"""The answer to a sweep or a Saltelli design: how much each setting matters, and which value to pick."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.stats import rankdata

from experiments import statistics
from experiments.campaign.cells import Description
from experiments.evidence import Place, Runs, Scores, middle
from experiments.tables.results import Options
from experiments.tables.table import Best, Table
from problems.arrays import Floats
from problems.settings import InputError


@dataclass(frozen=True)
class Study:
    """One entry's points on one instance. A point that has not run yet has no runs."""

    group: str
    place: Place
    points: list[tuple[Description, Runs | None]]

    @property
    def is_sobol(self) -> bool:
        return self.points[0][0].sample is not None

    def ended(self) -> list[tuple[Description, Runs]]:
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
    found: dict[tuple[str, Place], list[tuple[Description, Runs | None]]] = {}
    for each in scores.described.values():
        if each.group and each.key[1:] in scores.cells:
            found.setdefault((each.group, each.key[1:]), []).append(
                (each, scores.cells[each.key[1:]].get(each.label))
            )
    return (study for key, points in found.items() if (study := Study(*key, points)).ended())


def setting_of(description: Description, name: str) -> Any:
    """A swept setting's resolved value."""
    settings, (part, _, key) = description.settings, name.rpartition(".")
    return (settings["run"][part] if part else settings["run"] | settings["algorithm"]).get(key)


def value_text(description: Description, names: Sequence[str] = ()) -> str:
    def shown(value: Any) -> str:
        return (
            f"[{', '.join(map(shown, value))}]"
            if isinstance(value, list)
            else f"{value:.6g}"
            if isinstance(value, float)
            else str(value)
        )

    return " ".join(f"{name}={shown(setting_of(description, name))}" for name in names or description.swept)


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


def sensitivity_tables(scores: Scores, options: Options) -> list[Table]:
    found = list(studies(scores))
    if not found:
        raise InputError("these results hold no `sweep` and no `sobol` design")
    sweeps, designs = ([study for study in found if study.is_sobol == kind] for kind in (False, True))
    return (_sweep_tables(scores, sweeps) if sweeps else []) + (
        [_sobol_table(scores, designs)] if designs else []
    )


def _sweep_tables(scores: Scores, sweeps: list[Study]) -> list[Table]:
    rows: list[list[Any]] = []
    tallies = []
    for study in sweeps:
        standing, ended = study.standing(), study.ended()
        ranks = rankdata([np.median(runs.losses) for _, runs in ended])
        for (point, runs), rank in zip(ended, ranks, strict=True):
            verdict = standing[point.label]
            text = value_text(point)
            seconds = middle(runs.seconds)
            q1, q3 = np.nanpercentile(runs.values, [25, 75]) if np.isfinite(runs.median) else (np.nan, np.nan)
            rows.append([study.group, *study.place, Best(text) if verdict == "best" else text])
            rows[-1] += [len(runs.losses), runs.median, q3 - q1, seconds, verdict]
            tallies.append(
                [point.label, rank, verdict == "best", verdict == "as good", verdict == "worse", seconds]
            )
    notes = [
        "As good: a rank-sum test at 5%, with Holm's correction, cannot tell it from the best.",
        *scores.notes,
    ]
    header = ["Study", "Problem", "M", "Value", "Runs", "Median", "IQR", "CPU seconds", "Standing"]
    tables = [Table(f"{scores.indicator} for each value; {scores.direction}", header, rows, notes)]
    if len({study.place for study in sweeps}) > 1:
        header = ["Value", "Mean rank", "Best on", "As good on", "Worse on", "Mean CPU seconds"]
        by_value = pd.DataFrame(tallies, columns=header).groupby("Value", sort=False, as_index=False)
        totals = by_value.agg({key: "mean" if "Mean" in key else "sum" for key in header[1:]})
        tables.append(
            Table(f"{scores.indicator} over all instances", header, totals.to_numpy(object).tolist())
        )
    return tables


def _sobol_table(scores: Scores, designs: list[Study]) -> Table:
    rows = []
    notes = ["± is the half-width of a 95% bootstrap interval. Noise between seeds adds to every total."]
    for study in designs:
        where = "{} on {}, M = {}".format(study.group, *study.place)
        if (indices := sobol_of(study)) is None:
            notes.append(f"{where}: no indices until every point of the design has a value.")
            continue
        rows += [[study.group, *study.place, *row] for row in indices.to_numpy(object).tolist()]
        point, runs = min(study.ended(), key=lambda point: point[1].losses.mean())
        notes.append(f"{where}: the best point drawn is {value_text(point)}, with {runs.values.mean():.4g}.")
    header = ["Study", "Problem", "M", "Setting", "First order", "± first", "Total", "± total"]
    return Table(f"Sobol indices of {scores.indicator}", header, rows, notes)
