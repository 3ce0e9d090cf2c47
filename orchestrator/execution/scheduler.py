"""Feeds jobs to a pool. The driver alone owns retries, deadlines and checkpoints."""

import logging
import time
from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, Protocol

from orchestrator.execution import jobs
from orchestrator.execution.interrupts import interruptible
from orchestrator.execution.jobs import Job, Task
from orchestrator.execution.outcome import Done, Order
from orchestrator.execution.pool import Fault, Pool, Reply

MAX_TRIES = 4

log = logging.getLogger("manyfront")


@dataclass(eq=False)
class Run:
    """A job that is under way. `subject` is the caller's name for it."""

    subject: Any
    order: Order
    job: Job
    replies: dict[int, Any] = field(default_factory=dict)
    expected: int = 0
    slowest: float = 0.0
    seconds: float = 0.0
    """Time on workers so far. Tasks that could run side by side count once."""
    saved: Job | None = None
    saved_at: float = field(default_factory=time.monotonic)

    @property
    def width(self) -> int:
        return self.order.setup.islands.count if self.order.setup.islands else 1


@dataclass
class _Ticket:
    run: Run
    place: int
    task: Task
    tries: int = 1


class Listener(Protocol):
    def ended(self, subject: Any, result: Any) -> None:
        """Take a job's result, or its `Fault`."""

    def checkpoint(self, subject: Any, job: Job) -> None: ...

    def tick(self, running: int) -> None: ...


class Scheduler:
    def __init__(self, pool: Pool, listener: Listener, timeout: float | None = None) -> None:
        self.pool, self.listener, self.timeout = pool, listener, timeout
        self.queue: deque[_Ticket] = deque()
        self.active: set[Run] = set()

    def run(self, runs: Iterable[Run], demand: int) -> None:
        """`demand` is the sum of the runs' widths."""
        upcoming, ended = iter(runs), deque[tuple[Run, Any]]()
        with interruptible() as check_signals:
            try:
                while demand or ended:
                    # Tasks go out before results are written, so no worker waits for the disk.
                    while self.pool.has_room() and (self.queue or self._begin(next(upcoming, None))):
                        ticket = self.queue.popleft()
                        left = self.timeout and self.timeout - ticket.run.seconds
                        self.pool.submit(ticket, ticket.task, left)
                    while ended:
                        run, result = ended.popleft()
                        self.listener.ended(run.subject, result)
                    self.listener.tick(len(self.active))
                    check_signals()
                    for reply in self.pool.wait(demand) if demand else ():
                        if (result := self._take(reply)) is not None:
                            run = reply.ticket.run
                            self.active.remove(run)
                            demand -= run.width
                            ended.append((run, result.result if isinstance(result, Done) else result))
            except KeyboardInterrupt:
                for run, result in ended:
                    self.listener.ended(run.subject, result)
                for run in self.active:
                    self._save(run)
                raise

    def _begin(self, run: Run | None) -> bool:
        if run:
            run.saved = run.job
            self.active.add(run)
            self._enqueue(run)
        return bool(run)

    def _enqueue(self, run: Run) -> None:
        tasks = run.job.tasks(run.order, jobs.SLICE_SECONDS)
        run.replies, run.expected = {}, len(tasks)
        run.seconds, run.slowest = run.seconds + run.slowest, 0.0
        self.queue.extend(_Ticket(run, place, task) for place, task in enumerate(tasks))

    def _take(self, reply: Reply) -> Done | Fault | None:
        ticket, value = reply.ticket, reply.value
        run = ticket.run
        if run not in self.active:  # another of its islands has failed
            return None
        if isinstance(value, Fault):
            if value.retry and ticket.tries < MAX_TRIES:
                ticket.tries += 1
                log.warning(f"{run.subject}: {value.message}; try {ticket.tries} of {MAX_TRIES} follows.")
                self.queue.appendleft(ticket)
                return None
            self.queue = deque(other for other in self.queue if other.run is not run)
            return Fault(f"{value.message} ({MAX_TRIES} tries)", value.details) if value.retry else value
        run.replies[ticket.place], run.slowest = value, max(run.slowest, reply.seconds)
        if len(run.replies) < run.expected:
            return None
        following = run.job.after(run.order, [run.replies[place] for place in range(run.expected)])
        if isinstance(following, Done):
            return following
        run.job = following
        if time.monotonic() - run.saved_at >= 0.9 * jobs.SLICE_SECONDS:
            self._save(run)
        self._enqueue(run)
        return None

    def _save(self, run: Run) -> None:
        if run.job is not run.saved:
            self.listener.checkpoint(run.subject, run.job)
            run.saved, run.saved_at = run.job, time.monotonic()
