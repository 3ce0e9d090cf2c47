"""Runs a search whose free slots are refilled at once, from all the results that have come in.

Its designs depend on the order in which evaluations end, so it cannot be repeated. When it is run again, it
goes on from what the folder's record holds of it.
"""

import itertools
import math
from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np

from algorithms.core.proposals import propose
from algorithms.evaluation.backends import EvaluationRecord, EvaluationRequest
from algorithms.evaluation.evaluator import EXHAUSTED
from experiments.model.job import OUT_OF_TIME, Job
from experiments.model.result import Result
from orchestrator.isolation.context import Context
from orchestrator.tasks.checkpoints import GATHER, Checkpoint, Key
from orchestrator.tasks.outcomes import Progress
from orchestrator.tasks.results import finish, partial_result, snapshot
from orchestrator.tasks.slices import SearchCheckpoint, search_of
from orchestrator.tasks.task import Task
from problems.jit.compiling import work_clock

_PROPOSE = Key(0)
_NEGLIGIBLE = 0.01  # a slot may wait for its next design for this share of an evaluation's time
_FIRST_FAILURES = 20


@dataclass(frozen=True)
class _Proposed(Progress):
    requests: list[EvaluationRequest]
    seconds: float
    result: Result
    """The result before the first evaluation."""


@dataclass(frozen=True)
class AsynchronousCheckpoint(Checkpoint):
    """Its one search is never saved. All evaluations are its records, and those under way its requests."""

    proposing_seconds: float = 0.0
    is_exhausted: bool = False

    @staticmethod
    def first(job: Job) -> "AsynchronousCheckpoint":
        earlier = {each.number: each for each in job.answers.of_this_search(job.seed)} if job.answers else {}
        records = [earlier[number] for number in sorted(earlier) if number < job.evaluations]
        return AsynchronousCheckpoint((SearchCheckpoint(recovered=tuple(records)),))

    def keys(self, job: Job, busy: Collection[Key]) -> list[Key]:
        requests = self.saved[0].requests
        is_short = len(requests) < job.options.parallel + self._spare(job) / 2 and self._left(job) > 0
        if self._is_late(job) or not (requests or (is_short and not self.is_exhausted)):
            return [] if busy else [GATHER]
        keys = [Key(0, number) for number in itertools.islice(requests, job.options.parallel)]
        return [key for key in [_PROPOSE] * (is_short and not self.is_exhausted) + keys if key not in busy]

    def task(self, job: Job, key: Key, seconds: float) -> Task:
        return Task(job, _finish, (self,)) if key == GATHER else super().task(job, key, seconds)

    def after(self, job: Job, key: Key, progress: Progress) -> Checkpoint:
        if not isinstance(progress, _Proposed):
            return super().after(job, key, progress)
        requests = {**self.saved[0].requests, **{each.number: each for each in progress.requests}}
        saved = replace(self.saved[0], requests=requests, result=progress.result)
        return replace(
            self, saved=(saved,), proposing_seconds=progress.seconds, is_exhausted=not progress.requests
        )

    def _advancing(self, job: Job, key: Key, seconds: float, left: float) -> Task:
        wanted = job.options.parallel + self._spare(job) - len(self.saved[0].requests)
        return Task(job, _propose, (self.saved[0], min(max(wanted, 1), self._left(job))))

    def _left(self, job: Job) -> int:
        return job.evaluations - self.spent - len(self.saved[0].requests)

    def _spare(self, job: Job) -> int:
        """Return how many designs should wait for a slot, since choosing them takes time too."""
        latest = [each.seconds for each in self.saved[0].records[-20:]]
        share = self.proposing_seconds / max(float(np.mean(latest)), 1e-9) if latest else 1 / 4
        slots = job.options.parallel
        return min(math.ceil(4 * slots * share), 2 * slots) if share > _NEGLIGIBLE and slots > 1 else 0

    def _most_failures(self, job: Job) -> float:
        has_only_failed = len(self.failures) == self.spent
        return min(super()._most_failures(job), _FIRST_FAILURES if has_only_failed else math.inf)


def _propose(context: Context, saved: SearchCheckpoint, count: int) -> _Proposed:
    began, job = work_clock(), context.job
    search, problem = search_of(job, 0, None), job.problem.build()
    used = {*saved.requests, *(each.number for each in saved.unsaved)}
    numbers = list(itertools.islice((number for number in itertools.count() if number not in used), count))
    empty = np.empty((0, problem.variables))
    x = empty if job.start is None else job.start[[number for number in numbers if number < len(job.start)]]
    results = [*([job.known] if job.known else []), *saved.unsaved]
    values = [np.empty((0, problem.objectives + problem.n_constraints)), *(each.values for each in results)]
    known = EvaluationRecord(np.vstack([empty, *(each.x for each in results)]), np.vstack(values), 0, 0)
    pending = np.vstack([x, *(each.x for each in saved.requests.values())])
    algorithm = search.algorithm.within_budget(job.evaluations)  # type: ignore[attr-defined]
    x = np.vstack((x, propose(problem, algorithm, known, pending, count - len(x), [job.seed, numbers[0]])))
    requests = [
        EvaluationRequest(number, row[np.newaxis], search.run.noise_seed + number)
        for number, row in zip(numbers, x, strict=False)
    ]
    return _Proposed(requests, work_clock() - began, partial_result(search))


def _finish(context: Context, checkpoint: AsynchronousCheckpoint) -> Result:
    job, history = context.job, []
    search, records = search_of(job, 0, None), checkpoint.saved[0].unsaved
    for mark in job.history.marks:
        if mark <= len(records):
            search.end_with(records[search.run.spent : mark])
            history.append(snapshot(job, mark, [search]))
    search.end_with(records[search.run.spent :])
    if search.run.remaining:
        search.run.notes[EXHAUSTED if checkpoint.is_exhausted else OUT_OF_TIME] = True
    return finish(job, [search], history)
