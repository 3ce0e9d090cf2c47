"""Runs a batch of tasks in a worker, one after another and each within its time limit."""

import _thread
import contextlib
import signal
import sys
import threading
import time
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from orchestrator.isolation import file_use
from orchestrator.isolation.cell_process import cell_process
from orchestrator.isolation.failures import TaskFailure, failure_of
from orchestrator.tasks.interrupts import Stopped, stop_request
from orchestrator.tasks.outcomes import Attempt, Finished, Interrupted, Outcome, Progress
from orchestrator.tasks.recording import last_paid
from orchestrator.tasks.slices import SearchCheckpoint
from orchestrator.tasks.task import Task
from problems.jit.compiling import work_clock
from problems.jit.numba_internals import is_compiling

_ALARM = getattr(signal, "SIGALRM", signal.SIGABRT)  # it is never sent; only its handler is called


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
        return longest + (self.seconds if len(self.tasks) > 1 else 0) if longest else None

    def run(self) -> list[Attempt]:
        """Run the tasks, and return an attempt for each that was begun."""
        attempts, end = list[Attempt](), work_clock() + self.seconds
        for task, timeout in self.tasks:
            attempts.append(_attempt(task, timeout))
            if isinstance(attempts[-1].outcome, Interrupted | SearchCheckpoint) or work_clock() > end:
                break
        return attempts


class _Overdue(BaseException):
    def __init__(self, since: float) -> None:
        self.since = since


def _attempt(task: Task, timeout: float | None) -> Attempt:
    began = work_clock()
    outcome: Outcome = Progress()
    stop_request.recorded.clear()
    file_use.reports.clear()
    last_paid.clear()
    try:
        with contextlib.redirect_stdout(sys.stderr), _alarm(timeout):  # standard output is for data
            try:
                stop_request.in_task = True
                outcome = outcome if stop_request.signals else task()
            finally:
                stop_request.in_task = False
    except Stopped:
        pass
    except _Overdue as overdue:
        outcome = Interrupted(stop_request.progress(overdue.since), is_overdue=True)
    except (Exception, SystemExit) as error:
        outcome = failure_of(error)
    if stop_request.signals and not isinstance(
        outcome, Interrupted
    ):  # the user's code may have caught the stop
        outcome = Interrupted(stop_request.safe_progress(), is_overdue=False)
    if isinstance(outcome, Interrupted):
        cell_process.close()
    paid = tuple(last_paid) if isinstance(outcome, Finished | TaskFailure) else ()
    return Attempt(outcome, work_clock() - began, tuple(file_use.reports), paid)


@contextlib.contextmanager
def _alarm(seconds: float | None) -> Iterator[None]:
    """Stop the block once it has worked for `seconds`."""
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
                    _thread.interrupt_main(_ALARM)
                else:
                    cell_process.interrupt()

    def ring(*_: Any) -> None:
        if overdue and not done.is_set():
            raise _Overdue(overdue[0])

    before = signal.signal(_ALARM, ring) if in_main else None
    (watcher := threading.Thread(target=watch, daemon=True)).start()
    try:
        yield
    finally:
        done.set()
        watcher.join()
        if in_main:
            signal.signal(_ALARM, before)
        if overdue:  # compiled code can swallow the exception
            raise _Overdue(overdue[0])
