"""Feeds jobs to a pool. The driver alone owns retries, deadlines and checkpoints."""

import logging
import math
import time
from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from experiments.campaign.cells import Job
from orchestrator.execution import checkpoints
from orchestrator.execution.checkpoints import Checkpoint, Task
from orchestrator.execution.interrupts import interruptible
from orchestrator.execution.islands import first_checkpoint
from orchestrator.execution.pool import OVERDUE, Fault, Pool, Reply

MAX_TRIES = 4

log = logging.getLogger("manyfront")


@dataclass(eq=False)
class _Active:
    """A job that is under way. `subject` is the caller's name for it."""

    subject: Any
    job: Job
    checkpoint: Checkpoint
    saved: Checkpoint
    saved_at: float = field(default_factory=time.monotonic)
    replies: dict[int, Any] = field(default_factory=dict)
    expected: int = 0
    slowest: float = 0.0
    seconds: float = 0.0
    """Time on workers so far. Tasks that could run side by side count once."""


@dataclass
class _Ticket:
    owner: _Active
    place: int
    task: Task
    tries: int = 1


class Listener:
    def ended(self, subject: Any, result: Any) -> None:
        """Take what a job delivers, or its `Fault`."""

    def advanced(self, subject: Any, checkpoint: Checkpoint) -> None:
        """See each new checkpoint."""

    def save(self, subject: Any, checkpoint: Checkpoint) -> None:
        """Keep a checkpoint."""

    def tick(self, running: list[Any]) -> None:
        """Called at every turn, with the subjects of the jobs under way."""


class Scheduler:
    def __init__(self, pool: Pool, listener: Listener, timeout: float | None = None) -> None:
        self.pool, self.listener, self.timeout = pool, listener, timeout
        self.queue: deque[_Ticket] = deque()
        self.active: set[_Active] = set()

    def run(self, jobs: Iterable[tuple[Any, Job, Checkpoint | None]], demand: int) -> None:
        """Each job comes with its subject and any checkpoint. `demand` is the sum of their widths."""
        upcoming, ended = iter(jobs), deque[tuple[Any, Any]]()
        with interruptible() as check_signals:
            try:
                while demand or ended:
                    # Tasks go out before results are written, so no worker waits for the disk.
                    while self.pool.has_room() and (self.queue or self._begin(next(upcoming, None))):
                        ticket = self.queue.popleft()
                        left = self.timeout and max(self.timeout - ticket.owner.seconds, 1e-3)
                        self.pool.submit(ticket, ticket.task, left)
                    while ended:
                        self.listener.ended(*ended.popleft())
                    self.listener.tick([owner.subject for owner in self.active])
                    check_signals()
                    for reply in self.pool.wait(demand) if demand else ():
                        if (result := self._take(reply)) is not None:
                            self.active.remove(owner := reply.ticket.owner)
                            demand -= owner.job.width
                            ended.append((owner.subject, result))
            except KeyboardInterrupt:
                for subject, result in ended:
                    self.listener.ended(subject, result)
                for owner in self.active:
                    self._save(owner)
                raise

    def _begin(self, upcoming: tuple[Any, Job, Checkpoint | None] | None) -> bool:
        if upcoming:
            subject, job, checkpoint = upcoming
            checkpoint = checkpoint or first_checkpoint(job)
            self.active.add(owner := _Active(subject, job, checkpoint, checkpoint))
            self._enqueue(owner)
        return bool(upcoming)

    def _enqueue(self, owner: _Active) -> None:
        # With a timeout, slices are short enough that most of a late cell's work is in its checkpoint.
        tasks = owner.checkpoint.tasks(
            owner.job, min(checkpoints.SLICE_SECONDS, (self.timeout or math.inf) / 10)
        )
        owner.replies, owner.expected = {}, len(tasks)
        owner.seconds, owner.slowest = owner.seconds + owner.slowest, 0.0
        self.queue.extend(_Ticket(owner, place, task) for place, task in enumerate(tasks))

    def _take(self, reply: Reply) -> Any:
        """What the job delivers or its `Fault`, if this reply ends it."""
        ticket, value, owner = reply.ticket, reply.value, reply.ticket.owner
        if owner not in self.active:  # another of its islands has failed
            return None
        if isinstance(value, Fault):
            if value.retry and ticket.tries < MAX_TRIES:
                ticket.tries += 1
                log.warning(f"{owner.subject}: {value.message}; try {ticket.tries} of {MAX_TRIES} follows.")
                self.queue.appendleft(ticket)
                return None
            self.queue = deque(other for other in self.queue if other.owner is not owner)
            return self._failure(owner, value)
        owner.replies[ticket.place], owner.slowest = value, max(owner.slowest, reply.seconds)
        if len(owner.replies) < owner.expected:
            return None
        following = owner.checkpoint.after(owner.job, [owner.replies[k] for k in range(owner.expected)])
        if not isinstance(following, Checkpoint):
            return following
        owner.checkpoint = following
        self.listener.advanced(owner.subject, following)
        if time.monotonic() - owner.saved_at >= 0.9 * checkpoints.SLICE_SECONDS:
            self._save(owner)
        self._enqueue(owner)
        return None

    def _failure(self, owner: _Active, fault: Fault) -> Fault:
        if fault.retry or fault == OVERDUE:
            self._save(owner)
        if fault == OVERDUE and (spent := owner.checkpoint.spent):
            progress = f"after {spent:,} of {owner.job.evaluations:,} evaluations"
            return Fault(f"{fault.message} {progress}; the next run goes on from there")
        return Fault(f"{fault.message} ({MAX_TRIES} tries)", fault.details) if fault.retry else fault

    def _save(self, owner: _Active) -> None:
        if owner.checkpoint is not owner.saved:
            self.listener.save(owner.subject, owner.checkpoint)
            owner.saved, owner.saved_at = owner.checkpoint, time.monotonic()
