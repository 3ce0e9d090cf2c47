"""Tables of sweeps and of Sobol indices."""

from typing import Any

from experiments.analysis.comparisons import Options
from experiments.analysis.ranking import STANDINGS, by_instance, overall
from experiments.analysis.scores import Scores
from experiments.analysis.sensitivity import Study, setting_of, sobol_of, studies
from experiments.model.cells import Configuration
from experiments.tables.footnotes import footnotes
from experiments.tables.table import Best, Table
from problems.support.settings import InputError


def value_text(point: Configuration) -> str:
    def shown(value: Any) -> str:
        if isinstance(value, list):
            return f"[{', '.join(map(shown, value))}]"
        return f"{value:.6g}" if isinstance(value, float) else str(value)

    return " ".join(f"{name}={shown(setting_of(point, name))}" for name in point.swept)


def sensitivity_tables(scores: Scores, options: Options) -> list[Table]:
    found = list(studies(scores))
    if not found:
        raise InputError("these results hold no `sweep` and no `sobol` design")
    sweeps, designs = ([study for study in found if study.is_sobol == kind] for kind in (False, True))
    tables = _sweep_tables(scores, sweeps) if sweeps else []
    return [*tables, _sobol_table(scores, designs)] if designs else tables


def _sweep_tables(scores: Scores, sweeps: list[Study]) -> list[Table]:
    values, rows = by_instance((study.place, study.samples) for study in sweeps), []
    for row in values.itertuples():
        point = scores.described[row.label, row.instance, row.objectives]
        value = (Best if row.standing == "best" else str)(value_text(point))
        rows.append(
            [point.group, *point.key[1:], value, row.runs, row.median, row.iqr, row.seconds, row.standing]
        )
    notes = ["As good: a rank-sum test at 5%, with Holm's correction, cannot tell it from the best."]
    header = ["Study", "Problem", "M", "Value", "Runs", "Median", "IQR", "CPU seconds", "Standing"]
    tables = [
        Table(
            f"{scores.title} for each value; {scores.direction}",
            header,
            rows,
            notes + footnotes(scores),
            keys=4,
        )
    ]
    if len({study.place for study in sweeps}) > 1:
        header = ["Value", "Mean rank", "Best on", "As good on", "Worse on", "Mean CPU seconds"]
        rows = overall(values)[["label", "rank", *STANDINGS, "seconds"]].to_numpy(object).tolist()
        tables.append(Table(f"{scores.title} over all instances", header, rows, footnotes(scores)))
    return tables


def _sobol_table(scores: Scores, designs: list[Study]) -> Table:
    rows = []
    notes = ["± is the half-width of a 95% bootstrap interval. Noise between seeds adds to every total."]
    for study in designs:
        where = scores.names.instance(*study.place, study.group)
        if (indices := sobol_of(study)) is None:
            notes.append(f"{where}: no indices until every point of the design has a value.")
            continue
        rows += [[study.group, *study.place, *row] for row in indices.to_numpy(object).tolist()]
        point, runs = min(study.ended(), key=lambda point: point[1].losses.mean())
        notes.append(f"{where}: the best point drawn is {value_text(point)}, with {runs.values.mean():.4g}.")
    header = ["Study", "Problem", "M", "Setting", "First order", "± first", "Total", "± total"]
    return Table(f"Sobol indices of {scores.title}", header, rows, notes + footnotes(scores), keys=4)
