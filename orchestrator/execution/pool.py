"""What the scheduler needs of a pool of workers, and the pool that is this process."""

import contextlib
import signal
import sys
import threading
import traceback
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

from experiments.plugins.faults import describe
from orchestrator.execution.checkpoints import Task
from orchestrator.execution.scratch import scratch_if_any
from orchestrator.execution.workspaces import Spoiled, close_workspaces
from problems.compiling import is_compiling, work_clock


@dataclass(frozen=True)
class Fault:
    message: str
    details: str = ""
    retry: bool = False
    """It was not the job's own doing, so another try may end otherwise."""
    restart: bool = False
    """The job's checkpoint is of no use."""


OVERDUE = Fault("it ran past its timeout")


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
        close_workspaces()  # the code was stopped in mid-step
        value = OVERDUE
    except Spoiled as error:
        value = Fault(str(error), retry=True)
    except (Exception, SystemExit) as error:
        value = Fault(describe(error), "".join(traceback.format_exception(error))[-20_000:])
    return value, work_clock() - began


@contextlib.contextmanager
def _alarm(seconds: float | None) -> Iterator[None]:
    """A thread ends the programs that the task waits for, and a signal then stops its Python code."""
    if seconds is None:
        yield
        return
    end, done, overdue = work_clock() + seconds, threading.Event(), threading.Event()
    in_main = threading.current_thread() is threading.main_thread()

    def watch() -> None:
        while not done.wait(max(end - work_clock(), 0.1)):
            if not is_compiling() and work_clock() >= end:
                overdue.set()
                if in_main:
                    signal.pthread_kill(threading.main_thread().ident or 0, signal.SIGALRM)
                if own := scratch_if_any():
                    own.end_programs()

    def ring(*_: Any) -> None:
        if not done.is_set():
            raise _Overdue

    before = signal.signal(signal.SIGALRM, ring) if in_main else None
    (watcher := threading.Thread(target=watch, daemon=True)).start()
    try:
        yield
    finally:
        done.set()
        watcher.join()
        if in_main:
            signal.signal(signal.SIGALRM, before)
        if overdue.is_set():  # whatever the code made of a program that was killed under it
            if own := scratch_if_any():
                own.end_programs()
            raise _Overdue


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

    def close(self) -> None:
        close_workspaces()
