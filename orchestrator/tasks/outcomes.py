"""The four ways in which a task can end."""

from dataclasses import dataclass
from typing import NamedTuple

from algorithms.evaluation.backends import EvaluationRecord
from orchestrator.isolation.failures import TaskFailure
from orchestrator.isolation.file_use import FileReport


class Progress:
    """The job goes on. A subclass holds what the task has achieved, and a plain `Progress` holds nothing."""


@dataclass(frozen=True)
class Finished:
    result: object
    """The job's `Result`, or what its `deliver` has made of that."""


@dataclass(frozen=True)
class Interrupted:
    """The task was stopped in the middle of a step, so its worker must be replaced."""

    progress: Progress
    """The last safe state that the task recorded."""
    is_overdue: bool


Outcome = Progress | Finished | Interrupted | TaskFailure


class Attempt(NamedTuple):
    outcome: Outcome
    seconds: float
    """The time that the task took, without compiling."""
    reports: tuple[FileReport, ...] = ()
    paid: tuple[EvaluationRecord, ...] = ()
    """The calls for the folder's record, if the outcome is no checkpoint."""
