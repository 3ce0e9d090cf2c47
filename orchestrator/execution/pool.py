"""What the scheduler needs of a pool of workers, and the pool that is this process."""

import contextlib
import os
import signal
import sys
import threading
import time
import traceback
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

from experiments.plugins.faults import describe
from orchestrator.execution.jobs import Task
from problems.settings import InputError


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


def attempt(task: Task) -> Any:
    """The task's value, or the `Fault` that it raised."""
    try:
        with contextlib.redirect_stdout(sys.stderr):  # standard output is for data
            return task()
    except (Exception, SystemExit) as error:
        return Fault(describe(error), "".join(traceback.format_exception(error))[-20_000:])


class _Overdue(BaseException):
    """Not an Exception, so that a user's own handlers let it through."""


class SerialPool:
    def __init__(self) -> None:
        self.waiting: list[tuple[Any, Task, float | None]] = []

    def has_room(self) -> bool:
        return not self.waiting

    def submit(self, ticket: Any, task: Task, timeout: float | None) -> None:
        self.waiting.append((ticket, task, timeout))

    def wait(self, demand: int) -> list[Reply]:
        (ticket, task, timeout), began = self.waiting.pop(), time.monotonic()
        try:
            with _alarm(timeout):
                value = attempt(task)
        except _Overdue:
            value = OVERDUE
        return [Reply(ticket, value, time.monotonic() - began)]


@contextlib.contextmanager
def _alarm(seconds: float | None) -> Iterator[None]:
    if (
        seconds is None
        or not hasattr(signal, "SIGALRM")
        or threading.current_thread() != threading.main_thread()
    ):
        yield
        return

    def ring(*_: Any) -> None:
        raise _Overdue

    before = signal.signal(signal.SIGALRM, ring)
    signal.setitimer(signal.ITIMER_REAL, max(seconds, 1e-3), 1)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, before)


def usable_cores() -> int:
    """Ray counts the machine's cores, whatever this process may use of them."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    granted = os.environ.get("SLURM_CPUS_PER_TASK", "")
    return min(cores, int(granted) or cores) if granted.isdecimal() else cores


@dataclass(frozen=True)
class Placement:
    workers: int | None = None
    serial: bool = False
    address: str | None = None

    def __post_init__(self) -> None:
        if self.serial and (self.address or self.workers is not None):
            raise InputError("--serial runs without Ray, so it takes neither --workers nor --address")
        most = 100_000 if self.address else max(64, 4 * usable_cores())
        if self.workers is not None and not 1 <= self.workers <= most:
            raise InputError(f"--workers: got {self.workers}; allowed here: 1 to {most}")

    def open(self, demand: int) -> contextlib.AbstractContextManager[Pool]:
        if self.serial:
            return contextlib.nullcontext(SerialPool())
        from orchestrator.cluster.pool import ray_pool

        return ray_pool(self, demand)
