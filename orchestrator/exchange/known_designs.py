"""Reads designs whose results are known: from a table, or from all that another folder has evaluated."""

import logging
import math
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from algorithms.evaluation.backends import EvaluationRecord
from experiments.config.problem_entries import Instance
from orchestrator.exchange.design_cells import ERROR, DesignCells, variables_of
from orchestrator.exchange.named_rows import Line, frame_rows, named_rows
from orchestrator.exchange.start_designs import results_of
from problems.problem import Problem, traits
from problems.support.settings import InputError
from problems.support.text import plural

if TYPE_CHECKING:
    import pandas as pd

log = logging.getLogger("manyfront")


def read_known(path: Path, instance: Instance) -> EvaluationRecord:
    if path.is_dir():
        return known_in(results_of(path, instance).evaluations(), instance.problem, str(path))
    return _known(named_rows(path, *_columns(instance.problem)), instance.problem, str(path))


def known_in(frame: "pd.DataFrame", problem: Problem, origin: str = "known") -> EvaluationRecord:
    return _known(frame_rows(frame, origin, *_columns(problem)), problem, origin)


def result_names(problem: Problem) -> list[str]:
    """Return the names of the objectives and then of the constraints. One name may be among both."""
    schema = traits(problem).schema
    return schema.names("f", problem.objectives) + schema.names("g", problem.n_constraints)


def _columns(problem: Problem) -> tuple[list[str], list[str]]:
    """Return the titles of the columns that a table must have, and of those that it may have."""
    names = [*(each.name for each in variables_of(problem)), *dict.fromkeys(result_names(problem))]
    return names, [] if ERROR in names else [ERROR]


def _known(lines: list[Line], problem: Problem, origin: str) -> EvaluationRecord:
    variables, names = variables_of(problem), _columns(problem)[0]
    cells = DesignCells(lines, [*variables, *names[len(variables) :]])
    places = [names.index(name) for name in result_names(problem)]
    rows, unused = dict[tuple[float, ...], None](), 0
    for line in lines:
        results = cells.results(line, places, line.cells[-1] if len(line.cells) > len(names) else "")
        x = [cells.value(line, k, may_lie_outside=True) for k in range(len(variables))]
        has_place = all(
            value > 0 if each.is_logarithmic else not math.isnan(value)
            for each, value in zip(variables, x, strict=True)
        )
        if results is not None and has_place:
            rows[*x, *([math.nan] * len(places) if isinstance(results, str) else results)] = None
        else:
            unused += 1
    if unused:
        cause = "They have no results, or a value that the variables do not list"
        log.warning(f"{origin}: {plural(unused, 'row')} cannot inform the search. {cause}.")
    if not lines:
        raise InputError(f"{origin} holds no design")
    table = np.array(list(rows), float).reshape(-1, len(variables) + len(places))
    return EvaluationRecord(table[:, : len(variables)].copy(), table[:, len(variables) :].copy(), 0, 0)
