"""Tries a user's problem before the grid starts, so that each mistake in it is reported only once.

The user's code runs in a cell process here too. If it crashes or hangs, that is left for its cells to report.
"""

import contextlib
import logging
import os
import threading
import time
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from algorithms.evaluation.backends import Backend, EvaluationRecord, EvaluationRequest
from algorithms.evaluation.constraints import boolean_constraint_warning, constraints_without_bounds
from experiments.model.job import Job
from experiments.model.record import outputs_of
from experiments.usercode.errors import describe
from orchestrator.isolation import file_use
from orchestrator.isolation.cell_process import cell_process
from orchestrator.isolation.context import CellContext, Context
from orchestrator.isolation.failures import TaskError
from orchestrator.tasks.file_warnings import FileWarnings
from orchestrator.tasks.slices import SLOW, search_of
from orchestrator.tasks.task import call_in_context
from problems.functions import whole_answers
from problems.problem import Problem, checked_answers, random_designs, traits
from problems.support.settings import InputError

_PATIENCE = 10  # seconds for one problem
_CALLS = 10  # so many calls after the first population show the size of an algorithm's batches

log = logging.getLogger("manyfront")


class Trial(NamedTuple):
    writes_beside_code: bool
    is_costly: bool
    """A costly trial is not repeated when the campaign resumes."""
    call: EvaluationRecord | None = None
    """With `reuse`, the trial's own evaluation, so that no cell pays for its design again."""


def try_problems(jobs: Mapping[str, Job], notes: FileWarnings) -> dict[str, Trial]:
    """Call each job's problem once. Raise `InputError` if one is not what its entry says."""
    with contextlib.closing(cell_process):
        return {key: _try_problem(job, notes) for key, job in jobs.items() if not job.problem.is_ours}


def _try_problem(job: Job, notes: FileWarnings) -> Trial:
    """Try one problem. Its folder is copied too, since it is not yet known whether the code writes there."""
    assert job.isolation
    isolation = replace(
        job.isolation, writes_beside_code=True, configuration=f"trial of {job.isolation.configuration}"
    )
    job = replace(job, algorithms=(), indicators=(), isolation=isolation)
    seconds = float(_PATIENCE)
    mistake, call = "", None
    file_use.reports.clear()
    with contextlib.suppress(TaskError, TimeoutError):
        seconds, mistake, call = cell_process.run(job, b"", _trial, timeout=2 * _PATIENCE)
    if mistake:
        raise InputError(f"{job.problem.name}: {mistake}")
    findings = {finding for report in file_use.reports for finding in report.findings}
    # What the trial has written beside the code would be kept in a cell, so the cells name their own outputs.
    notes.tell(job, file_use.FileReport(findings={each for each in findings if each[0] != "discarded"}))
    may_use_own_folder = any("__file__" in text for _, text in getattr(job.problem.source, "files", ()))
    writes_beside_code = may_use_own_folder and any(kind == "beside code" for kind, _ in findings)
    return Trial(writes_beside_code, seconds >= SLOW, call and call._replace(seconds=seconds))


def _trial(context: CellContext) -> tuple[float, str, EvaluationRecord | None]:
    """Call the problem, in the cell process. Return its time, any mistake in its entry, and the call."""

    def give_up() -> None:  # a slow solver has shown how it uses files by now
        context.send_report()
        os._exit(0)

    job, rng, began, call = context.job, np.random.default_rng(0), time.monotonic(), None
    (timer := threading.Timer(_PATIENCE, give_up)).start()
    try:
        tries = 3 if job.options.catch else 1  # with `catch`, some failures are expected
        for tries_left in reversed(range(tries)):
            with contextlib.suppress(*[Exception] if tries_left else []), context.evaluating():
                call = _call(job.problem.build(), job, rng)
                break
    except InputError as error:
        return 0, context.workdir.with_real_paths(describe(error)), None
    except Exception as error:
        log.warning(
            f"On a trial point, {job.problem.name}: {context.workdir.with_real_paths(describe(error))}"
        )
    finally:
        timer.cancel()
    return time.monotonic() - began, "", call


def _call(problem: Problem, job: Job, rng: np.random.Generator) -> EvaluationRecord | None:
    """Call the problem with a number of rows that is none of its sizes, so a transposed answer shows."""
    sizes = problem.objectives, problem.variables, problem.n_constraints
    is_single = (traits(problem).takes_one_design and traits(problem).schema) or job.options.needs_subprocess
    rows = 1 if is_single else next(n for n in (2, 3, 4, 5) if n not in sizes)
    x = np.array(random_designs(problem, rows, rng), dtype=float)
    whole_answers.clear()
    f, given = traits(problem).respond(x.copy())
    f, g = checked_answers(problem, rows, f, given)
    are_boolean = np.vectorize(_is_boolean, [bool])(np.array(given, dtype=object).reshape(g.shape)).all(
        axis=0
    )
    are_boolean |= np.isin(g, (0, 1)).all(axis=0) & g.any(axis=0) & (rows > 1)
    found = np.intersect1d(
        np.flatnonzero(are_boolean), constraints_without_bounds(g.shape[1], traits(problem).schema)
    )
    if len(found):
        log.warning(f"{job.problem.name}: {boolean_constraint_warning(found + 1)}.")
    if not (job.options.reuse and traits(problem).takes_one_design and rows == 1):
        return None
    outputs = outputs_of(whole_answers.pop(), None) if whole_answers else ()
    call = EvaluationRecord(x, np.hstack((f, g)), 0, 0, outputs=outputs)
    return None if call.has_failed else call


def _is_boolean(value: Any) -> bool:
    return isinstance(value, bool | np.bool_)


def warn_if_narrow(job: Job, name: str) -> None:
    """Say so if the algorithm `name` asks for too few points at a time to use the job's `parallel`."""
    # A model-based algorithm asks for as many as its `batch` says.
    if (wanted := job.options.parallel) == 1 or (
        job.algorithms[0].is_ours and job.algorithms[0].build().reads_known
    ):
        return
    sizes: list[int] = []
    # Any failure here is left for the cells to report.
    with contextlib.suppress(Exception), contextlib.closing(cell_process):
        sizes = call_in_context(job, None, _batch_sizes)
    if (widest := max(sizes[1:], default=wanted)) == 1:
        log.warning(
            f"{name} asks for one point at a time, so after its first population it gains nothing from "
            f"`parallel: {wanted}`. nsga2 asks for a whole generation."
        )
    elif widest < wanted:
        log.warning(
            f"{name} asks for {widest} points at a time, so it cannot use all of `parallel: {wanted}`."
        )


def _batch_sizes(context: Context) -> list[int]:
    search = search_of(context.job, 0, None, counter := _BatchCounter(context.job))
    search.run.log.deduplicates = False
    with contextlib.suppress(Exception):
        search.advance(4 * search.algorithm.population)
    return counter.sizes


class _BatchCounter(Backend):
    """A backend that counts the designs in each call, and answers with random values."""

    def __init__(self, job: Job) -> None:
        super().__init__(job.problem.build(), one_by_one=True)
        self.sizes, self.rng = list[int](), np.random.default_rng(0)

    def evaluate(self, requests: list[EvaluationRequest]) -> Iterator[EvaluationRecord]:
        self.sizes.append(len(requests))
        if len(self.sizes) > _CALLS:
            raise StopIteration
        width = self.problem.objectives + self.problem.n_constraints
        return (EvaluationRecord(each.x, -self.rng.random((1, width)), 0, 0) for each in requests)
