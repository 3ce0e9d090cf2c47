"""Describes a task's failure in a form that can pass between processes."""

from dataclasses import dataclass

from algorithms.core.search import AllFailed
from algorithms.evaluation.backends import Failure
from experiments.usercode.errors import describe

CATCH_HINT = "With `catch: true` in the problem's entry, this would cost only one evaluation"


@dataclass(frozen=True)
class TaskFailure:
    message: str
    details: str = ""
    retry: bool = False
    """Whether the cause lies outside the job, so that another try may succeed."""
    restart: bool = False
    """Whether the job's checkpoint is useless, so that its next run must start again."""


class TaskError(RuntimeError):
    """A failure that has been described already."""

    def __init__(self, failure: TaskFailure) -> None:
        super().__init__(failure.message)
        self.failure = failure
        self.add_note(failure.details)


def failure_of(error: BaseException) -> TaskFailure:
    if isinstance(error, TaskError) and CATCH_HINT not in error.__notes__:
        return error.failure
    message = str(error) if isinstance(error, AllFailed | TaskError) else describe(error)
    if CATCH_HINT in getattr(error, "__notes__", ()):
        message += f". {CATCH_HINT}"
    return TaskFailure(*Failure.of(error, message), restart=isinstance(error, AllFailed))


SIGNAL_DELAY = 0.2
"""The last so many seconds before a signal are not trusted, as it may have reached a solver first."""
