"""Running tasks, one after another and each within its time, in whatever process is the worker."""

import contextlib
import signal
import sys
import threading
import time
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from algorithms.core.search import AllFailed
from algorithms.core.solver import Failure
from experiments.plugins.faults import describe
from orchestrator.execution.checkpoints import Task
from orchestrator.execution.interrupts import Halted, halt
from orchestrator.execution.scratch import scratch_if_any
from orchestrator.execution.slices import Saved
from orchestrator.execution.solvers import CATCH_HINT, SolverError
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


@dataclass(frozen=True)
class Cut:
    """A task was stopped in mid-step, so its worker is not to be trusted any more."""

    progress: Any
    """What it would have given a moment before, if anything."""
    is_overdue: bool


Outcome = tuple[Any, float]
"""A task's value, `Fault` or `Cut`, and its seconds. Compiling does not count."""


@dataclass(frozen=True)
class Batch:
    tasks: list[tuple[Task, float | None]]
    """Each with its timeout."""
    seconds: float
    """After which no further task is begun."""

    @property
    def timeout(self) -> float | None:
        longest = max(timeout or 0 for _, timeout in self.tasks)
        return longest + self.seconds * (len(self.tasks) > 1) if longest else None

    def run(self) -> list[Outcome]:
        """Of the tasks that were begun."""
        outcomes, end = list[Outcome](), work_clock() + self.seconds
        for task, timeout in self.tasks:
            outcomes.append(_attempt(task, timeout))
            if isinstance(outcomes[-1][0], Cut | Saved) or work_clock() > end:
                break
        return outcomes


class _Overdue(BaseException):
    def __init__(self, since: float) -> None:
        self.since = since


def fault_of(error: BaseException) -> Fault:
    message = str(error) if isinstance(error, AllFailed | SolverError) else describe(error)
    if CATCH_HINT in getattr(error, "__notes__", ()):
        message += f". {CATCH_HINT}"
    return Fault(*Failure.of(error, message), restart=isinstance(error, AllFailed))


def _attempt(task: Task, timeout: float | None) -> Outcome:
    began, value = work_clock(), None
    halt.offers.clear()
    try:
        with contextlib.redirect_stdout(sys.stderr), _alarm(timeout):  # standard output is for data
            try:
                halt.in_task = True
                value = None if halt.signals else task()
            finally:
                halt.in_task = False
    except Halted:
        pass
    except _Overdue as overdue:
        value = Cut(halt.progress(overdue.since), is_overdue=True)
    except Spoiled as error:
        value = Fault(str(error), retry=True)
    except (Exception, SystemExit) as error:
        value = fault_of(error)
    if halt.signals and not isinstance(value, Cut):  # whatever the code made of being halted
        value = Cut(halt.sound_progress(), is_overdue=False)
    if isinstance(value, Cut):
        close_workspaces()
    return value, work_clock() - began


@contextlib.contextmanager
def _alarm(seconds: float | None) -> Iterator[None]:
    """A thread ends the programs that the task waits for, and a signal then stops its Python code."""
    if seconds is None:
        yield
        return
    end, done, overdue = work_clock() + seconds, threading.Event(), list[float]()
    in_main = threading.current_thread() is threading.main_thread()

    def watch() -> None:
        while not done.wait(max(end - work_clock(), 0.1)):
            if not is_compiling() and work_clock() >= end:
                overdue.append(time.monotonic())
                if in_main:
                    signal.pthread_kill(threading.main_thread().ident or 0, signal.SIGALRM)
                if own := scratch_if_any():
                    own.end_programs()

    def ring(*_: Any) -> None:
        if overdue and not done.is_set():
            raise _Overdue(overdue[0])

    before = signal.signal(signal.SIGALRM, ring) if in_main else None
    (watcher := threading.Thread(target=watch, daemon=True)).start()
    try:
        yield
    finally:
        done.set()
        watcher.join()
        if in_main:
            signal.signal(signal.SIGALRM, before)
        if overdue:  # whatever the code made of a program that was killed under it
            if own := scratch_if_any():
                own.end_programs()
            raise _Overdue(overdue[0])
