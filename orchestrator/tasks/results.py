"""Makes a job's result, and the snapshots of its history, from its searches."""

import contextlib
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from algorithms.core.search import Search
from algorithms.evaluation.backends import Failure
from algorithms.evaluation.constraints import BOOLEAN_CONSTRAINTS
from algorithms.evaluation.evaluator import Evaluator
from algorithms.evaluation.log import keys_of
from algorithms.evaluation.population import Population
from algorithms.operators.tiling import tile
from algorithms.operators.truncation import truncate
from experiments.model.job import FIRST_FAILURE, Job, Scored
from experiments.model.result import Evaluations, Migration, Result, Snapshot
from problems.jit.compiling import cpu_clock
from problems.problem import traits
from problems.schema import Schema
from problems.support.arrays import Floats, Ints

_CUTS: dict[str, Callable[[Floats, int], Ints]] = {"truncation": truncate, "tiles": tile}


def snapshot(job: Job, mark: int, searches: list[Search]) -> Snapshot:
    f = _cut(job, _front(searches, job.history.scored)).f * searches[0].run.problem.signs
    return Snapshot(mark, sum(s.run.spent for s in searches), sum(s.cpu_seconds for s in searches), f)


def finish(
    job: Job, searches: list[Search], history: Sequence[Snapshot] = (), migrations: Sequence[Migration] = ()
) -> Result:
    began, runs = cpu_clock(), [search.run for search in searches]
    front, unscored, unscored_g = _cut(job, _front(searches, job.scored)), None, None
    if job.keep_archive or runs[0].log.deduplicates:
        archive, known = _front(searches, "archive"), {row.tobytes() for row in front.f}
        rest = archive[np.array([row.tobytes() not in known for row in archive.f], dtype=bool)]
        unscored = runs[0].designs(rest.x), rest.f * runs[0].problem.signs
        if runs[0].log.deduplicates and len(rest):
            unscored_g = _constraint_values(runs, rest, *unscored)
    return replace(
        _result(searches, front),
        migrations=tuple(migrations),
        cutting_seconds=cpu_clock() - began,
        history=tuple(history),
        unscored=unscored,
        unscored_g=unscored_g,
    )


def partial_result(search: Search) -> Result:
    front = search.run.nothing()
    with contextlib.suppress(Exception):  # a user's algorithm may have no solutions before its end
        front = search.archive() if search.run.log.deduplicates else search.solutions().front()
    return _result([search], front)


def _result(searches: list[Search], front: Population) -> Result:
    runs = [search.run for search in searches]
    problem, logs = runs[0].problem, [run.log for run in runs]
    x, f = runs[0].designs(front.x), front.f * problem.signs
    parts = [
        Evaluations.of(each.rows(problem), each.errors, k) for k, each in enumerate(logs) if each.keeps_all
    ]
    return Result(
        x,
        f,
        evaluations=sum(run.spent for run in runs),
        failed_evaluations=sum(run.failed for run in runs),
        seconds=sum(search.seconds for search in searches),
        cpu_seconds=sum(search.cpu_seconds for search in searches),
        notes={key: value for run in reversed(runs) for key, value in _notes(run).items()},
        least_violating=None if len(front) else _least_violating(runs),
        g=_constraint_values(runs, front, x, f) if problem.n_constraints else None,
        naming=traits(problem).schema,
        signs=problem.signs,
        evaluated=Evaluations.join(parts) if parts else None,
    )


def _notes(run: Evaluator) -> dict[str, Any]:
    notes = run.notes | (
        {BOOLEAN_CONSTRAINTS: truths} if (truths := run.constraints.boolean_constraints()) else {}
    )
    first = run.log.first_failure
    return notes | (failure_note(traits(run.problem).schema, *first) if first else {})


def failure_note(schema: Schema, x: Floats, failure: Failure) -> dict[str, Any]:
    return {
        FIRST_FAILURE: {"error": failure.message, "traceback": failure.details, "design": schema.design(x)}
    }


def _constraint_values(runs: list[Evaluator], front: Population, x: Floats, f: Floats) -> Floats | None:
    """Return the constraint values of designs as the problem gave them. One that is not known is NaN."""
    if not runs[0].log.deduplicates:  # a population holds only how far each value is beyond its bounds
        has_bounds = any(each.has_bound for each in traits(runs[0].problem).schema.constraints)
        return None if has_bounds or front.g.shape[1] != runs[0].problem.n_constraints else front.g
    g, m = np.full((len(x), runs[0].problem.n_constraints), np.nan), f.shape[1]
    for row, key in enumerate(keys_of(x)):
        answers = (np.frombuffer(known[key]) for run in runs if key in (known := run.log.known))
        g[row] = next((each[m:] for each in answers if np.array_equal(each[:m], f[row])), np.nan)
    return g


def _least_violating(runs: list[Evaluator]) -> tuple[Floats, Floats, Floats] | None:
    problem = runs[0].problem
    parts = [run.constraints.least for run in runs if run.constraints.least is not None]
    if not parts:
        return None
    rows = runs[0].constraints.least_of(parts)
    x, f, g = np.split(rows, [problem.variables, problem.variables + problem.objectives], axis=1)
    return x, f, g


def _cut(job: Job, front: Population) -> Population:
    return front[_CUTS[job.cut](front.f, job.scored_size or len(front))]


def _front(searches: list[Search], scored: Scored) -> Population:
    if scored == "population":
        return Population.join(*(search.solutions() for search in searches)).front()
    archives = [search.archive() for search in searches]
    return archives[0] if len(archives) == 1 else Population.join(*archives).front()
