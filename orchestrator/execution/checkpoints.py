"""How far a job has come, as plain state that the driver advances.

A checkpoint hands out tasks, each at most one slice of time long, and turns each reply into the next
checkpoint. Tasks are pure, so one that is lost with its worker is simply sent again.
"""

import itertools
import math
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple, Self

from algorithms.core.search import Search
from experiments.campaign.cells import OUT_OF_TIME, Job
from orchestrator.execution.result import Migration, Result, Snapshot, finish, snapshot
from orchestrator.execution.slices import SLOW, Saved, Slice, evaluate, search_of
from orchestrator.execution.so_far import so_far
from orchestrator.execution.workspaces import isolated
from problems.compiling import work_clock

SLICE_SECONDS = 60.0

Task = Callable[[], Any]


class Key(NamedTuple):
    """Names a task: to advance a search, or to answer one of its calls."""

    search: int
    call: int | None = None


GATHER = Key(-1)
"""The task that looks at all searches together."""


@dataclass(frozen=True)
class Checkpoint:
    saved: tuple[Saved, ...] = (Saved(),)
    elapsed: float = 0.0
    """Seconds in which some worker was at this job, in all runs of the campaign."""

    @property
    def spent(self) -> int:
        return sum(each.spent for each in self.saved)

    def slow_answers(self) -> set[Key]:
        return {
            Key(k, number)
            for k, each in enumerate(self.saved)
            for number, answer in each.answers.items()
            if answer.seconds >= SLOW
        }

    def so_far(self) -> Result | None:
        parts = [
            (k, each.glimpse, list(each.answers.values()))
            for k, each in enumerate(self.saved)
            if each.glimpse
        ]
        return so_far(parts) if parts else None

    def keys(self, job: Job, busy: Collection[Key]) -> list[Key]:
        """Of the tasks that can begin beside those that are `busy`."""
        if self._is_late(job) or not (underway := self._underway()):
            return [] if busy else [GATHER]
        keys = []
        for k in underway:
            numbers = itertools.islice(self.saved[k].wanted, job.solving.parallel)
            keys += [Key(k, number) for number in numbers] or [Key(k)]
        return [key for key in keys if key not in busy]

    def task(self, job: Job, key: Key, seconds: float) -> Task:
        if self._is_late(job):
            return partial(_end_early, job, self) if key == GATHER else _nothing
        if key.call is not None:
            saved = self.saved[key.search]
            return partial(evaluate, job, saved.wanted[key.call], saved.remembered_since)
        left = (job.time_budget or math.inf) - self.elapsed
        return self._advancing(job, key, min(seconds, left) if left > 0 else seconds, left)

    def after(self, job: Job, key: Key, reply: Any) -> Any:
        """The next checkpoint or, at the end, what the job delivers. A task that gave nothing has None."""
        if reply is None:
            return self
        if key.call is not None:
            reply = self.saved[key.search].answered(key.call, *reply)
        return self._with(key.search, reply) if isinstance(reply, Saved) else reply

    def searches(self, job: Job) -> list[Search]:
        return [search_of(job, k, each.search) for k, each in enumerate(self.saved)]

    def collected(self) -> tuple[Sequence[Snapshot], Sequence[Migration]]:
        return self.saved[0].collected, ()

    def _is_late(self, job: Job) -> bool:
        return self.elapsed >= (job.time_budget or math.inf) and self.spent > 0

    def _underway(self) -> Sequence[int]:
        return (0,)

    def _advancing(self, job: Job, key: Key, seconds: float, left: float) -> Task:
        return partial(_advance, job, self.saved[0], seconds, left)

    def _with(self, k: int, saved: Saved) -> Self:
        return replace(self, saved=(*self.saved[:k], saved, *self.saved[k + 1 :]))


def _nothing() -> None:
    pass


def _advance(job: Job, saved: Saved, seconds: float, left: float) -> Any:
    with isolated(job, saved.remembered) as (here, room):
        history, deadline = list(saved.collected), work_clock() + left
        time = Slice(here, room, 0, saved, seconds, lambda: tuple(history))
        for mark in job.history.marks[len(history) :] or [job.evaluations]:
            while not time.advance(mark):
                if time.can_be_saved:
                    return time.saved
                if work_clock() >= deadline:
                    time.search.run.notes[OUT_OF_TIME] = True
                    return finish(here, [time.search], history)
                time.end = deadline  # a state that cannot be saved runs on without checkpoints
            if job.history.marks:
                history.append(snapshot(job, mark, [time.search]))
        return finish(here, [time.search], history)


def _end_early(job: Job, checkpoint: Checkpoint) -> Any:
    """The time budget is spent. Evaluations of a step that was not finished count too."""
    with isolated(job) as (here, _):
        searches = checkpoint.searches(here)
        for search, saved in zip(searches, checkpoint.saved, strict=True):
            search.end_with(answer for _, answer in sorted(saved.answers.items()))
            if search.run.remaining:
                search.run.notes[OUT_OF_TIME] = True
        if job.scored == "population" and any(each.answers for each in checkpoint.saved):
            here = replace(
                here, scored_size=job.scored_size or sum(each.algorithm.population for each in searches)
            )
        return finish(here, searches, *checkpoint.collected())
