"""What the scheduler needs of a pool of workers, and the pool that is this process."""

import contextlib
import signal
import sys
import threading
import traceback
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

from numba.core.compiler_lock import global_compiler_lock

from experiments.plugins.faults import describe
from orchestrator.execution.checkpoints import Task
from problems.compiling import work_clock


@dataclass(frozen=True)
class Fault:
    message: str
    details: str = ""
    retry: bool = False
    """The worker was lost or stopped, so another try may end otherwise."""


OVERDUE = Fault("it ran past its timeout", retry=True)


class Reply(NamedTuple):
    ticket: Any
    value: Any
    seconds: float


class Pool(Protocol):
    def has_room(self) -> bool: ...

    def submit(self, ticket: Any, task: Task, timeout: float | None) -> None: ...

    def wait(self, demand: int) -> list[Reply]:
        """Give the replies that are ready soon. `demand` is the number of workers that could be used."""


class _Overdue(BaseException):
    """Not an Exception, so that a user's own handlers let it through."""


def attempt(task: Task, timeout: float | None) -> tuple[Any, float]:
    """The task's value, or the `Fault` that it met, and its seconds. Compiling does not count."""
    began = work_clock()
    try:
        with contextlib.redirect_stdout(sys.stderr), _alarm(timeout):  # standard output is for data
            value = task()
    except _Overdue:
        value = OVERDUE
    except (Exception, SystemExit) as error:
        value = Fault(describe(error), "".join(traceback.format_exception(error))[-20_000:])
    return value, work_clock() - began


@contextlib.contextmanager
def _alarm(seconds: float | None) -> Iterator[None]:
    in_main = threading.current_thread() is threading.main_thread()
    if seconds is None or not in_main or not hasattr(signal, "SIGALRM"):
        yield
        return
    end = work_clock() + seconds

    def ring(*_: Any) -> None:
        if work_clock() >= end and not global_compiler_lock.is_locked():
            raise _Overdue

    before = signal.signal(signal.SIGALRM, ring)
    signal.setitimer(signal.ITIMER_REAL, max(seconds, 1e-3), 0.2)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, before)


class SerialPool:
    def __init__(self) -> None:
        self.waiting: list[tuple[Any, Task, float | None]] = []

    def has_room(self) -> bool:
        return not self.waiting

    def submit(self, ticket: Any, task: Task, timeout: float | None) -> None:
        self.waiting.append((ticket, task, timeout))

    def wait(self, demand: int) -> list[Reply]:
        ticket, task, timeout = self.waiting.pop()
        return [Reply(ticket, *attempt(task, timeout))]
