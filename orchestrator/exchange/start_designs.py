"""Reads the designs to start from: a table, or the front of an earlier campaign."""

from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from algorithms.operators.dominance import pareto_set
from algorithms.operators.scaling import nonzero
from algorithms.operators.truncation import truncate
from experiments.analysis.baselines import require_fronts
from experiments.config.problem_entries import Instance
from orchestrator.exchange.design_cells import DesignCells, variables_of
from orchestrator.exchange.named_rows import Line, frame_rows, named_rows
from orchestrator.store.results import Results, open_results
from problems.problem import Problem
from problems.schema import of_one_type
from problems.support.arrays import Floats
from problems.support.settings import InputError

if TYPE_CHECKING:
    import pandas as pd


def read_start(path: Path, instance: Instance, count: int) -> Floats:
    """Return each distinct design once. A folder gives at most `count`, spread over its whole front."""
    names = [each.name for each in variables_of(instance.problem)]
    lines = _front_of(path, instance, names, count) if path.is_dir() else named_rows(path, names)
    return _designs_in(lines, instance.problem, str(path))


def start_in(frame: "pd.DataFrame", problem: Problem) -> Floats:
    return _designs_in(
        frame_rows(frame, "start", [each.name for each in variables_of(problem)]), problem, "start"
    )


def _designs_in(lines: list[Line], problem: Problem, origin: str) -> Floats:
    if not lines:
        raise InputError(f"{origin} holds no design")
    cells = DesignCells(lines, variables_of(problem))
    designs = [tuple(cells.value(line, k) for k in range(problem.variables)) for line in lines]
    return np.array(list(dict.fromkeys(designs)), dtype=float)


def results_of(path: Path, instance: Instance) -> Results:
    """Open a results folder, and select the runs on the problem that is most like `instance`."""
    results = open_results(path)
    own = [each for each in results.configurations if not each.is_imported]
    for key, ours in (
        ("problem_id", instance.id),
        ("instance", instance.label),
        ("problem", instance.ref.name),
    ):
        if fitting := [each for each in own if getattr(each, key) == ours]:
            break
    if len({each.key[1:] for each in fitting or own}) != 1 and (own or not results.is_by_hand):
        held = (
            ", ".join(sorted({f"{each.instance} at M = {each.objectives}" for each in own})[:10]) or "no runs"
        )
        raise InputError(
            f"it is not clear which results in {path} are those of {instance.label}; it holds {held}"
        )
    return results.select(fitting or own)


def _front_of(path: Path, instance: Instance, names: list[str], count: int) -> list[Line]:
    """Return the front of all runs or, if none has found a feasible design, the least violating designs."""
    results = results_of(path, instance)
    if not results.configurations:
        return frame_rows(results.designs()[:count], str(path), names)
    cells = [
        *filter(results.has_front, results.runs["cell_id"]),
        *(each.cell.id for each in results.unfinished()),
    ]
    if not cells:
        require_fronts(results.runs, f"a start from {path}")
    found = {cell: (results.folder.unfinished(cell) or [results.result(cell)])[0] for cell in cells}
    lines = []
    for cell, result in found.items():
        columns = {
            name: of_one_type(column).tolist() for name, column in result.schema.columns(x=result.x).items()
        }
        if len(result.x) and (lacking := [name for name in names if name not in columns]):
            raise InputError(
                f"the designs in {path} have no {lacking[0]}, only {', '.join(list(columns)[:20])}"
            )
        rows = zip(*(columns.get(name, ()) for name in names), strict=True)
        lines += [Line(f"{path}, cell {cell}, row {k}", list(row)) for k, row in enumerate(rows, 1)]
    if not lines:
        return frame_rows(results.designs()[:count], str(path), names) if cells else []
    f = (
        np.concatenate([result.f for result in found.values()])
        * results.reference(results.configurations[0]).signs
    )
    front = pareto_set(f)
    return [lines[k] for k in front[truncate(f[front] / nonzero(np.ptp(f[front], axis=0)), count)]]
