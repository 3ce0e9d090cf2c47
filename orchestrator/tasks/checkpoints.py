"""A checkpoint records how far a job has come, as plain state that the driver advances.

It hands out tasks, each at most one slice of time long, and turns each reply into the next checkpoint. Tasks
have no side effects, so one that is lost with its worker is simply sent again.
"""

import itertools
import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

from algorithms.core.search import Search
from algorithms.evaluation.backends import NO_NUMBER, EvaluationRecord, Failure
from experiments.model.job import OUT_OF_TIME, Job
from experiments.model.result import Migration, Result, Snapshot
from orchestrator.isolation.context import Context
from orchestrator.isolation.failures import TaskFailure
from orchestrator.tasks.outcomes import Progress
from orchestrator.tasks.partial_results import join_partial_results
from orchestrator.tasks.results import finish, snapshot
from orchestrator.tasks.slices import Evaluated, SearchCheckpoint, TimeSlice, evaluate, search_of
from orchestrator.tasks.task import Task
from problems.jit.compiling import work_clock

SLICE_SECONDS = 60.0


class Key(NamedTuple):
    """Identifies a task of a job, which advances a search or evaluates one of its requests."""

    search: int
    request: int | None = None


GATHER = Key(-1)
"""This is the key of the task that looks at all searches together."""


@dataclass(frozen=True)
class Checkpoint(Progress):
    saved: tuple[SearchCheckpoint, ...] = (SearchCheckpoint(),)
    elapsed: float = 0.0
    """The seconds for which some worker has worked on this job, in all runs of the campaign."""
    paid: tuple[EvaluationRecord, ...] = ()
    """The calls that are not yet in the folder's record."""
    failures: tuple[EvaluationRecord, ...] = ()
    """The calls that have failed since the last success. They are held back, as the solver may be down."""

    @property
    def spent(self) -> int:
        return sum(each.spent for each in self.saved)

    def partial_result(self) -> Result | None:
        parts = [(k, each.result, each.unsaved) for k, each in enumerate(self.saved) if each.result]
        return join_partial_results(parts) if parts else None

    def resumed(self) -> Self:
        """Return the checkpoint for a new run of the campaign, whose algorithm may ask in another order."""
        saved = (replace(each, records=(), recovered=tuple(each.unsaved)) for each in self.saved)
        return replace(self, saved=tuple(saved), paid=())

    def with_paid(self, records: Sequence[EvaluationRecord]) -> Self:
        if not records:
            return self
        new = (*self.failures, *records)
        count = next((k for k in range(len(new), 0, -1) if not new[k - 1].has_failed), 0)
        return replace(self, paid=(*self.paid, *new[:count]), failures=new[count:])

    def outage(self, job: Job) -> TaskFailure | None:
        """Return the failure that ends the job, if its problem has failed too often in a row."""
        if (count := sum(len(each.x) for each in self.failures)) < self._most_failures(job):
            return None
        last = self.failures[-1].failure or Failure(NO_NUMBER)
        message = f"{count:,} evaluations in a row failed. The last error was: {last.message}"
        advice = "They cost nothing of the budget, and the next run goes on from before them"
        return TaskFailure(f"{message}. {advice}", last.details, restart=True)

    def _most_failures(self, job: Job) -> float:
        return job.options.stop_after_failures or math.inf

    def keys(self, job: Job, busy: Collection[Key]) -> list[Key]:
        """Return the keys of the tasks that can begin while those in `busy` are running."""
        if self._is_late(job) or not (underway := self._underway()):
            return [] if busy else [GATHER]
        keys = []
        for k in underway:
            numbers = itertools.islice(self.saved[k].requests, job.options.parallel)
            keys += [Key(k, number) for number in numbers] or [Key(k)]
        return [key for key in keys if key not in busy]

    def task(self, job: Job, key: Key, seconds: float) -> Task:
        if self._is_late(job):
            return Task(job, _end_early if key == GATHER else None, (self,))
        if key.request is not None:
            saved = self.saved[key.search]
            arguments = key.search, saved.requests[key.request], saved.latest_state
            return Task(job, evaluate, arguments, saved.latest_state)
        left = (job.time_budget or math.inf) - self.elapsed
        return self._advancing(job, key, min(seconds, left) if left > 0 else seconds, left)

    def after(self, job: Job, key: Key, progress: Progress) -> "Checkpoint":
        """Return the checkpoint that follows when the task `key` has made this progress."""
        match progress:
            case Evaluated():
                return self._with(key.search, self.saved[key.search].after(progress))
            case SearchCheckpoint():
                return self._with(key.search, progress)
        return progress if isinstance(progress, Checkpoint) else self

    def searches(self, job: Job) -> list[Search]:
        return [search_of(job, k, each.search) for k, each in enumerate(self.saved)]

    def collected(self) -> tuple[Sequence[Snapshot], Sequence[Migration]]:
        return [each for each in self.saved[0].collected if isinstance(each, Snapshot)], ()

    def _is_late(self, job: Job) -> bool:
        return self.elapsed >= (job.time_budget or math.inf) and self.spent > 0

    def _underway(self) -> Sequence[int]:
        return (0,)

    def _advancing(self, job: Job, key: Key, seconds: float, left: float) -> Task:
        return Task(job, _advance, (self.saved[0], seconds, left), self.saved[0].latest_state)

    def _with(self, k: int, saved: SearchCheckpoint) -> Self:
        searches = (*self.saved[:k], replace(saved, paid=()), *self.saved[k + 1 :])
        return replace(self, saved=searches).with_paid(saved.paid)


def _advance(
    context: Context, saved: SearchCheckpoint, seconds: float, left: float
) -> SearchCheckpoint | Result:
    job = context.job
    history = [each for each in saved.collected if isinstance(each, Snapshot)]
    deadline = work_clock() + left
    time = TimeSlice(context, 0, saved, seconds, lambda: tuple(history))
    for mark in job.history.marks[len(history) :] or [job.evaluations]:
        while not time.advance(mark):
            if time.can_be_saved:
                return time.saved
            if work_clock() >= deadline:
                time.search.run.notes[OUT_OF_TIME] = True
                time.hand_over()
                return finish(job, [time.search], history)
            time.end = deadline  # a state that cannot be saved runs on without checkpoints
        if job.history.marks:
            history.append(snapshot(job, mark, [time.search]))
    time.hand_over()
    return finish(job, [time.search], history)


def _end_early(context: Context, checkpoint: Checkpoint) -> Result:
    """Finish a job whose time budget is spent. The evaluations of an unfinished step count too."""
    searches = checkpoint.searches(job := context.job)
    for search, saved in zip(searches, checkpoint.saved, strict=True):
        search.end_with(saved.unsaved)
        if search.run.remaining:
            search.run.notes[OUT_OF_TIME] = True
    if job.scored == "population" and any(each.unsaved for each in checkpoint.saved):
        job = replace(job, scored_size=job.scored_size or sum(each.algorithm.population for each in searches))
    return finish(job, searches, *checkpoint.collected())
