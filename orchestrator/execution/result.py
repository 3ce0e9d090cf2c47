"""What a finished job hands over."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from algorithms.core.evaluator import Evaluator
from algorithms.core.population import Population
from algorithms.core.search import Search
from algorithms.core.violations import TRUTHS, least_violating
from algorithms.operators.truncation import truncate
from experiments.campaign.cells import Job, Scored
from problems.arrays import Floats
from problems.compiling import cpu_clock
from problems.text import plural


class Snapshot(NamedTuple):
    mark: int
    evaluations: int
    """The count at the first step that reached the mark."""
    cpu_seconds: float
    f: Floats


class Migration(NamedTuple):
    epoch: int
    source: int
    target: int
    sent: int
    kept: int


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """The feasible, non-dominated solutions, with objectives in the problem's own signs."""

    x: Floats
    f: Floats
    # An imported run has none of what follows.
    evaluations: int | None = None
    failed_evaluations: int = 0
    seconds: float | None = None
    migrations: tuple[Migration, ...] = ()
    cpu_seconds: float | None = None
    cutting_seconds: float = 0.0
    """Processor time for choosing the set to score."""
    notes: dict[str, Any] = field(default_factory=dict)
    history: tuple[Snapshot, ...] = ()
    unscored: tuple[Floats, Floats] | None = None
    """The x and f of the rest of the offline archive, if that is kept."""
    least_violating: tuple[Floats, Floats, Floats] | None = None
    """Where nothing is feasible: the x, f and constraint values of the designs that came nearest."""

    def __repr__(self) -> str:
        return f"<Result: {plural(len(self.f), 'solution')} after {self.evaluations or 0:,} evaluations>"


def snapshot(job: Job, mark: int, searches: list[Search]) -> Snapshot:
    f = _cut(job, _front(searches, job.history.scored)).f * searches[0].run.problem.signs
    return Snapshot(mark, sum(s.run.spent for s in searches), sum(s.cpu_seconds for s in searches), f)


def finish(
    job: Job, searches: list[Search], history: Sequence[Snapshot] = (), migrations: Sequence[Migration] = ()
) -> Any:
    """The `Result`, or what the job's `deliver` makes of it."""
    began, runs = cpu_clock(), [search.run for search in searches]
    front, signs, unscored = _cut(job, _front(searches, job.scored)), runs[0].problem.signs, None
    if job.keep_archive:
        archive, known = _front(searches, "archive"), {row.tobytes() for row in front.f}
        rest = archive[np.array([row.tobytes() not in known for row in archive.f], dtype=bool)]
        unscored = rest.x, rest.f * signs
    result = Result(
        front.x,
        front.f * signs,
        evaluations=sum(run.spent for run in runs),
        failed_evaluations=sum(run.failed for run in runs),
        seconds=sum(search.seconds for search in searches),
        migrations=tuple(migrations),
        cpu_seconds=sum(search.cpu_seconds for search in searches),
        cutting_seconds=cpu_clock() - began,
        notes={key: value for run in reversed(runs) for key, value in _notes(run).items()},
        history=tuple(history),
        unscored=unscored,
        least_violating=None if len(front) else _least_violating(runs),
    )
    return job.deliver(job, result) if job.deliver else result


def _notes(run: Evaluator) -> dict[str, Any]:
    return run.notes | ({TRUTHS: truths} if (truths := run.violations.truths()) else {})


def _least_violating(runs: list[Evaluator]) -> tuple[Floats, Floats, Floats] | None:
    if not (problem := runs[0].problem).n_constraints:
        return None
    rows = least_violating((run.violations.least for run in runs), problem.n_constraints)
    x, f, g = np.split(rows, [problem.variables, problem.variables + problem.objectives], axis=1)
    return x, f, g


def _cut(job: Job, front: Population) -> Population:
    return front[truncate(front.f, job.scored_size or len(front))]


def _front(searches: list[Search], scored: Scored) -> Population:
    if scored == "population":
        return Population.join(*(search.solutions() for search in searches)).front()
    archives = [search.archive() for search in searches]
    return archives[0] if len(archives) == 1 else Population.join(*archives).front()
