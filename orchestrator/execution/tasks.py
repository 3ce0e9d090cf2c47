"""A task is a piece of a job's work that any worker can run, and can run again if it is lost."""

import contextlib
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from experiments.campaign.cells import Job
from orchestrator.execution.result import Result
from orchestrator.isolation.cell_process import cell_process
from orchestrator.isolation.context import Context


@dataclass(frozen=True)
class Task:
    """The call `function(context, *arguments)`, with the user's code in `state`, or in any if None."""

    job: Job
    function: Callable[..., Any] | None
    arguments: tuple[Any, ...] = ()
    state: bytes | None = None

    def __call__(self) -> Any:
        job = self.job
        if self.function is None:
            return None
        if job.isolation and not all(each.is_ours for each in (job.problem, *job.algorithms)):
            value = cell_process.run(job, self.state, self.function, *self.arguments)
        else:
            with contextlib.closing(Context(job)) as context:
                value = self.function(context, *self.arguments)
        if not isinstance(value, Result):
            return value
        try:
            return job.deliver(job, value) if job.deliver else value
        finally:
            cell_process.end()
