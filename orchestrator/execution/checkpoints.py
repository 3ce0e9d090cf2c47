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
from orchestrator.execution.result import Snapshot, finish, snapshot
from orchestrator.execution.workspaces import isolated
from problems.compiling import work_clock

SLICE_SECONDS = 60.0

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
        """The next checkpoint or, at the end, what the job delivers."""
        return replies[0]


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


def _advance(job: Job, checkpoint: Checkpoint, seconds: float) -> Any:
    with isolated(job, checkpoint.memory) as (here, memory):
        return _advance_here(here, checkpoint, seconds, memory)


def _advance_here(job: Job, checkpoint: Checkpoint, seconds: float, memory: Callable[[], bytes]) -> Any:
    end, history = work_clock() + seconds, list(checkpoint.history)
    search = search_of(job, 0, checkpoint.search)
    for step, mark in enumerate(job.history.marks[len(history) :] or [job.evaluations]):
        is_late = step and work_clock() >= end and search.run.spent < mark
        if is_late or not search.advance(mark, end - work_clock()):
            with contextlib.suppress(TypeError, pickle.PicklingError):
                return Checkpoint(cloudpickle.dumps(search), tuple(history), memory(), search.run.spent)
            end = math.inf  # a state that cannot be saved runs on without checkpoints
            search.advance(mark)
        if job.history.marks:
            history.append(snapshot(job, mark, [search]))
    return finish(job, [search], history)
