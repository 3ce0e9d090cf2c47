"""How far a job has come, as plain state that the driver advances.

A checkpoint hands out tasks, each at most one slice of time long, and turns their replies into the next
checkpoint. Tasks are pure, so one that is lost with its worker is simply sent again.
"""

import contextlib
import math
import pickle
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import cloudpickle
import numpy as np

from algorithms.core.search import Search, is_built_in
from experiments.campaign.cells import Job
from orchestrator.execution.interrupts import halt
from orchestrator.execution.result import Snapshot, finish, snapshot
from orchestrator.execution.workspaces import isolated
from problems.compiling import work_clock

SLICE_SECONDS = 60.0
_BETWEEN_OFFERS = 0.25  # seconds, at the least

Task = Callable[[], Any]


@dataclass(frozen=True)
class Checkpoint:
    search: bytes | None = None
    history: tuple[Snapshot, ...] = ()
    memory: bytes = b""
    """What users' code has kept for itself."""
    spent: int = 0

    def tasks(self, job: Job, seconds: float) -> list[Task]:
        """Work that can be done at the same time."""
        return [partial(_advance, job, self, seconds)]

    def after(self, job: Job, replies: list[Any]) -> Any:
        """The next checkpoint or, at the end, what the job delivers. A task that gave nothing has None."""
        return self if replies[0] is None else replies[0]


def search_of(job: Job, island: int, saved: bytes | None) -> Search:
    """The search that was saved, or a new one."""
    # Built first, since the saved state may hold classes of the user's code.
    parts = job.problem.build(), job.algorithms[island % len(job.algorithms)].build()
    if saved:
        search = pickle.loads(saved)
        search.attach(*parts)
        return search
    options: dict[str, Any] = {
        "archive": job.keep_archive or "archive" in (job.scored, job.history.scored),
        "foreign": not all(map(is_built_in, parts)),
    }
    if not job.islands:
        return Search(*parts, job.evaluations, job.seed, **options)
    seed = np.random.SeedSequence(job.seed, spawn_key=(island,))
    return Search(*parts, job.islands.budgets(job.evaluations)[island], seed, **options)


class Slice:
    """The time of one task. Now and then it offers the task's state, for the case that it is halted."""

    def __init__(self, seconds: float, save: Callable[[], Any]) -> None:
        self.end, self.save = work_clock() + seconds, save
        self.due, self.has_stepped = work_clock() + _BETWEEN_OFFERS, False

    def advance(self, search: Search, until: int) -> bool:
        """Whether it got there in time. Every slice makes at least one step."""
        while search.run.spent < min(until, search.run.budget):
            if self.has_stepped and (now := work_clock()) >= min(self.end, self.due):
                if now >= self.end:
                    return False
                self._offer()
            search.advance(until, min(self.end, self.due) - work_clock())
            self.has_stepped = True
        return True

    def _offer(self) -> None:
        began, self.due = work_clock(), math.inf
        with contextlib.suppress(TypeError, pickle.PicklingError):
            halt.offer(self.save())
            self.due = work_clock() + max(_BETWEEN_OFFERS, 100 * (work_clock() - began))


def _advance(job: Job, checkpoint: Checkpoint, seconds: float) -> Any:
    with isolated(job, checkpoint.memory) as (here, memory):
        history = list(checkpoint.history)
        time = Slice(
            seconds, lambda: Checkpoint(cloudpickle.dumps(search), tuple(history), memory(), search.run.spent)
        )
        search: Search = search_of(here, 0, checkpoint.search)
        for mark in job.history.marks[len(history) :] or [job.evaluations]:
            if not time.advance(search, mark):
                with contextlib.suppress(TypeError, pickle.PicklingError):
                    return time.save()
                time.end = math.inf  # a state that cannot be saved runs on without checkpoints
                time.advance(search, mark)
            if job.history.marks:
                history.append(snapshot(job, mark, [search]))
        return finish(job, [search], history)
