"""A task is a piece of a job's work that any worker can run, and can run again if it is lost."""

import contextlib
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeVar

from experiments.model.job import Job
from experiments.model.result import Result
from orchestrator.isolation.cell_process import cell_process
from orchestrator.isolation.context import Context
from orchestrator.tasks.outcomes import Finished, Progress

Value = TypeVar("Value")


@dataclass(frozen=True)
class Task:
    """The call `function(context, *arguments)`, with the user's code in `state`, or in any if None."""

    job: Job
    function: Callable[..., Progress | Result] | None
    arguments: tuple[Any, ...] = ()
    state: bytes | None = None

    def __call__(self) -> Progress | Finished:
        job = self.job
        value = (
            call_in_context(job, self.state, self.function, *self.arguments) if self.function else Progress()
        )
        if isinstance(value, Progress):
            return value
        try:
            return Finished(job.deliver(job, value) if job.deliver else value)
        finally:
            cell_process.end()


def call_in_context(job: Job, state: bytes | None, function: Callable[..., Value], *arguments: Any) -> Value:
    """Call `function` in this process or, if the job runs a user's code, in its cell process."""
    if job.isolation and not all(each.is_ours for each in (job.problem, *job.algorithms)):
        return cell_process.run(job, state, function, *arguments)
    with contextlib.closing(Context(job)) as context:
        return function(context, *arguments)
