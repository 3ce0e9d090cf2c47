"""Runs a batch of tasks in a worker, one after another and each within its time limit."""

import contextlib
import signal
import sys
import threading
import time
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

from orchestrator.execution.slices import SearchCheckpoint
from orchestrator.execution.tasks import Task
from orchestrator.isolation import file_use
from orchestrator.isolation.cell_process import cell_process
from orchestrator.isolation.failures import failure_of
from orchestrator.isolation.file_use import FileReport
from orchestrator.isolation.interrupts import Halted, halt
from problems.compiling import is_compiling, work_clock


@dataclass(frozen=True)
class Interrupted:
    """A task was stopped in the middle of a step, so its worker must be replaced."""

    progress: Any
    """The last safe state that the task recorded, if any."""
    is_overdue: bool


class Outcome(NamedTuple):
    value: Any
    seconds: float
    """The time that the task took, without compiling."""
    reports: tuple[FileReport, ...] = ()


@dataclass(frozen=True)
class Batch:
    tasks: list[tuple[Task, float | None]]
    """The tasks, each with its timeout."""
    seconds: float
    """After this time, no further task is begun."""
    searches: tuple[int, ...] = (0,)
    """For each task, a number that is the same for all tasks of its search."""

    @property
    def timeout(self) -> float | None:
        longest = max(timeout or 0 for _, timeout in self.tasks)
        return longest + self.seconds * (len(self.tasks) > 1) if longest else None

    def run(self) -> list[Outcome]:
        """Run the tasks, and return the outcomes of those that were begun."""
        outcomes, end = list[Outcome](), work_clock() + self.seconds
        for task, timeout in self.tasks:
            outcomes.append(_attempt(task, timeout))
            if isinstance(outcomes[-1][0], Interrupted | SearchCheckpoint) or work_clock() > end:
                break
        return outcomes


class _Overdue(BaseException):
    def __init__(self, since: float) -> None:
        self.since = since


def _attempt(task: Task, timeout: float | None) -> Outcome:
    began, value = work_clock(), None
    halt.offers.clear()
    file_use.reports.clear()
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
        value = Interrupted(halt.progress(overdue.since), is_overdue=True)
    except (Exception, SystemExit) as error:
        value = failure_of(error)
    if halt.signals and not isinstance(value, Interrupted):  # the user's code may have caught the stop
        value = Interrupted(halt.sound_progress(), is_overdue=False)
    if isinstance(value, Interrupted):
        cell_process.close()
    return Outcome(value, work_clock() - began, tuple(file_use.reports))


@contextlib.contextmanager
def _alarm(seconds: float | None) -> Iterator[None]:
    """Stop the block by a signal once it has worked for `seconds`."""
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
                else:
                    cell_process.interrupt()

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
        if overdue:  # compiled code can swallow the exception
            raise _Overdue(overdue[0])
