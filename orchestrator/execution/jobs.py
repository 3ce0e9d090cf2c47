"""A run as plain state that the driver advances. The same state is the checkpoint.

A job hands out tasks, each at most one slice of time long, and turns their replies into its next state.
Tasks are pure, so one that is lost with its worker is simply sent again.
"""

import contextlib
import math
import pickle
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, Protocol

import cloudpickle

from algorithms.search import Search
from orchestrator.execution.outcome import Done, Order, Snapshot
from problems.compiling import work_clock

SLICE_SECONDS = 60.0

Task = Callable[[], Any]


class Job(Protocol):
    def tasks(self, order: Order, seconds: float) -> list[Task]:
        """Work that can be done at the same time."""

    def after(self, order: Order, replies: list[Any]) -> "Job | Done": ...


@dataclass(frozen=True)
class SingleJob:
    search: bytes | None = None
    history: tuple[Snapshot, ...] = ()

    def tasks(self, order: Order, seconds: float) -> list[Task]:
        return [partial(_advance, self, order, seconds)]

    def after(self, order: Order, replies: list[Any]) -> "Job | Done":
        return replies[0]


def restore(order: Order, island: int, saved: bytes) -> Search:
    parts = order.parts(island)  # first, since the state may hold classes of the user's code
    search = pickle.loads(saved)
    search.attach(*parts)
    return search


def _advance(job: SingleJob, order: Order, seconds: float) -> SingleJob | Done:
    end = work_clock() + seconds
    budget = order.setup.evaluations
    history = list(job.history)
    search = restore(order, 0, job.search) if job.search else order.start(0, budget, order.seed)
    for mark in order.recording.marks[len(history) :] or [budget]:
        if not search.advance(mark, end - work_clock()):
            with contextlib.suppress(TypeError, pickle.PicklingError):
                return SingleJob(cloudpickle.dumps(search), tuple(history))
            end = math.inf  # a state that cannot be saved runs on without checkpoints
            search.advance(mark)
        if order.recording.marks:
            history.append(order.snapshot(mark, [search]))
    return order.finish([search], history)
