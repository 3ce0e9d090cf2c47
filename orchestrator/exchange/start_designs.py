"""Reads the designs to start from: a CSV or xlsx file, or the front of an earlier campaign."""

import re
import unicodedata
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from algorithms.operators.dominance import pareto_set
from algorithms.operators.scaling import nonzero
from algorithms.operators.truncation import truncate
from experiments.analysis.baselines import require_fronts
from experiments.config.problem_entries import Instance
from orchestrator.exchange.named_rows import Line, named_rows
from orchestrator.exchange.text_rows import number_in
from orchestrator.store.results import open_results
from problems.problem import traits
from problems.schema import Variable, of_one_type
from problems.support.arrays import Floats
from problems.support.settings import InputError

_ROUNDING = 1e-12  # a spreadsheet keeps 15 digits


def read_start(path: Path, instance: Instance, count: int) -> Floats:
    """Return each distinct design once. A folder gives at most `count`, spread over its whole front."""
    problem = instance.problem
    names = traits(problem).schema.names("x", problem.variables)
    bounds = np.transpose([problem.lower, problem.upper])
    variables = traits(problem).schema.variables or [
        Variable(name, "real", tuple(pair)) for name, pair in zip(names, bounds.tolist(), strict=True)
    ]
    lines = _front_of(path, instance, names, count) if path.is_dir() else named_rows(path, names)
    if not lines:
        raise InputError(f"{path} holds no design")
    marks = set[str]()
    designs = [tuple(_read(line, j, each, marks) for j, each in enumerate(variables)) for line in lines]
    return np.array(list(dict.fromkeys(designs)), dtype=float)


def _read(line: Line, column: int, variable: Variable, marks: set[str]) -> float:
    """Read one variable's value. `marks` collects the decimal marks that the file has used."""
    cell, (low, high) = line.cells[column], variable.bounds

    def refused(rule: str) -> InputError:
        given = f"'{str(cell)[:40]}'" if cell != "" else "nothing"
        return InputError(f"{line.where}, column {variable.name}: got {given}; {rule}")

    if variable.kind == "choice":
        if (place := _place_among(variable.values, cell)) is None:
            raise refused(f"allowed: {', '.join(map(str, variable.values[:30]))}")
        return place
    if (value := number_in(str(cell))) is None:
        raise refused("expected a number, without a unit or separators for thousands")
    if isinstance(cell, str):
        marks.update(mark for mark in ".," if mark in cell)
        if len(marks) > 1:
            raise refused("the file mixes decimal points and commas")
        if re.fullmatch(r"-?[1-9]\d{0,2},\d{3}", cell) and low <= 1000 * value <= high:
            raise refused("the comma may be a decimal mark or separate thousands; write it without")
    if not low - _ROUNDING * abs(low) <= value <= high + _ROUNDING * abs(high):
        raise refused(f"allowed: {low:g} to {high:g}")
    if variable.kind in ("integer", "listed"):
        nearest = variable.shown(np.array([value]))[0]
        if abs(nearest - value) > _ROUNDING * abs(value):
            raise refused(f"it must be {'whole' if variable.kind == 'integer' else 'one of those listed'}")
        return nearest
    return min(max(value, low), high)


def _place_among(choices: Sequence[Any], cell: Any) -> int | None:
    """Find a choice by its text, or else regardless of case, or as the number that a spreadsheet made."""

    def loosely(value: Any) -> Any:
        text = (
            unicodedata.normalize("NFKC", "none" if value == "" else str(value))
            .strip()
            .lstrip("'")
            .casefold()
        )
        return text if (number := number_in(text)) is None else number

    for form in (str, loosely):
        if len(places := [k for k, choice in enumerate(choices) if form(choice) == form(cell)]) == 1:
            return places[0]
    return None


def _front_of(path: Path, instance: Instance, names: list[str], count: int) -> list[Line]:
    results = open_results(path)
    own = [each for each in results.configurations if not each.is_imported]
    for key, ours in (
        ("problem_id", instance.id),
        ("instance", instance.label),
        ("problem", instance.ref.name),
    ):
        if fitting := [each for each in own if getattr(each, key) == ours]:
            break
    if len({each.key[1:] for each in fitting or own}) != 1:
        held = (
            ", ".join(sorted({f"{each.instance} at M = {each.objectives}" for each in own})[:10]) or "no runs"
        )
        raise InputError(
            f"it is not clear which results in {path} are those of {instance.label}; it holds {held}"
        )
    results = results.select(fitting or own)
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
        if lacking := [name for name in names if name not in columns]:
            raise InputError(
                f"the designs in {path} have no {lacking[0]}, only {', '.join(list(columns)[:20])}"
            )
        rows = zip(*(columns[name] for name in names), strict=True)
        lines += [Line(f"{path}, cell {cell}, row {k}", list(row)) for k, row in enumerate(rows, 1)]
    if not lines:
        return []
    f = (
        np.concatenate([result.f for result in found.values()])
        * results.reference(results.configurations[0]).signs
    )
    front = pareto_set(f)
    return [lines[k] for k in front[truncate(f[front] / nonzero(np.ptp(f[front], axis=0)), count)]]
