"""Feeds jobs to a pool. The driver alone owns retries, deadlines and checkpoints."""

import logging
import math
import time
from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from typing import Any

from experiments.campaign.cells import Job
from orchestrator.execution import checkpoints
from orchestrator.execution.batches import Batch, Cut, Fault
from orchestrator.execution.checkpoints import Checkpoint, Task
from orchestrator.execution.interrupts import halt, interruptible
from orchestrator.execution.islands import first_checkpoint
from orchestrator.execution.pool import OVERDUE, Pool, Reply

MAX_TRIES = 4
HALT_SECONDS = 8.0
"""How long workers get to hand over their state. Slurm kills a job 30 s after its signal, by default."""

_LARGEST_BATCH = 500

log = logging.getLogger("manyfront")


@dataclass(eq=False, slots=True)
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


@dataclass(slots=True)
class _Ticket:
    owner: _Active
    place: int
    task: Task
    may_share: bool
    """Whether it may be short, and so go in a batch with others."""
    tries: int = 1


class Listener:
    def ended(self, results: list[tuple[Any, Any]]) -> None:
        """Take, for each of some subjects, what its job delivers or its `Fault`."""

    def advanced(self, subject: Any, checkpoint: Checkpoint) -> None:
        """See each new checkpoint."""

    def save(self, subject: Any, checkpoint: Checkpoint) -> None:
        """Keep a checkpoint."""

    def tick(self, running: Iterable[Any], count: int) -> None:
        """Called at every turn, with the subjects of the jobs under way."""


class Scheduler:
    def __init__(self, pool: Pool, listener: Listener, timeout: float | None = None) -> None:
        self.pool, self.listener, self.timeout = pool, listener, timeout
        self.queue: deque[_Ticket] = deque()
        self.active: set[_Active] = set()
        self.ended: list[tuple[Any, Any]] = []
        self.demand, self.usual_seconds = 0, math.inf

    def run(self, jobs: Iterable[tuple[Any, Job, Checkpoint | None]], demand: int) -> None:
        """Each job comes with its subject and any checkpoint. `demand` is the sum of their widths."""
        upcoming, self.demand = iter(jobs), demand
        with interruptible():
            try:
                while self.demand and not halt.signals:
                    # Tasks go out before results are written, so no worker waits for the disk.
                    while self.pool.has_room() and (tickets := self._next_batch(upcoming)):
                        tasks = [(ticket.task, self._time_left(ticket.owner)) for ticket in tickets]
                        self.pool.submit(tickets, Batch(tasks, 2 * self._batch_seconds()))
                    self._hand_over()
                    self.listener.tick((owner.subject for owner in self.active), len(self.active))
                    for reply in self.pool.wait(self.demand):
                        self._take_batch(reply)
            finally:
                self._hand_over()
                for owner in self.active:  # first, as the pool may be dying with us
                    self._save(owner)
            if self.active:
                self._halt()

    def _hand_over(self) -> None:
        ended, self.ended = self.ended, []
        if ended:
            self.listener.ended(ended)

    def _halt(self) -> None:
        for reply in self.pool.halt(HALT_SECONDS):
            self._take_batch(reply)
        self._hand_over()
        for owner in self.active:
            self._save_all_of(owner)

    def _batch_seconds(self) -> float:
        """Longer on a larger pool, so that the driver has about as many batches a second to see to."""
        return min(max(0.25, self.pool.size / 200), 5)

    def _next_batch(self, upcoming: Iterator[tuple[Any, Job, Checkpoint | None]]) -> list[_Ticket]:
        """Smaller towards the end, so that all workers finish together."""
        share = (self.demand - len(self.active) + len(self.queue)) / (2 * self.pool.size)
        size = min(self._batch_seconds() / self.usual_seconds, share, _LARGEST_BATCH)
        tickets: list[_Ticket] = []
        while self.queue or self._begin(next(upcoming, None)):
            if tickets and not self.queue[0].may_share:
                break
            tickets.append(self.queue.popleft())
            if len(tickets) + 1 > size or not tickets[0].may_share:
                break
        return tickets

    def _time_left(self, owner: _Active) -> float | None:
        return self.timeout and max(self.timeout - owner.seconds, 1e-3)

    def _begin(self, upcoming: tuple[Any, Job, Checkpoint | None] | None) -> bool:
        if upcoming:
            subject, job, saved = upcoming
            checkpoint = saved or first_checkpoint(job)
            self.active.add(owner := _Active(subject, job, checkpoint, checkpoint))
            self._enqueue(owner, may_share=not saved and not job.islands)
        return bool(upcoming)

    def _enqueue(self, owner: _Active, may_share: bool = False) -> None:
        tasks = owner.checkpoint.tasks(owner.job, checkpoints.SLICE_SECONDS)
        owner.replies, owner.expected = {}, len(tasks)
        owner.seconds, owner.slowest = owner.seconds + owner.slowest, 0.0
        self.queue.extend(_Ticket(owner, place, task, may_share) for place, task in enumerate(tasks))

    def _take_batch(self, reply: Reply) -> None:
        tickets, outcomes = reply.ticket, reply.outcomes
        if isinstance(outcomes, Fault):  # among several, the one at fault is found by running each alone
            outcomes = [(outcomes, 0.0)] if len(tickets) == 1 else []
            for ticket in tickets:
                ticket.may_share = False
        self.queue.extendleft(reversed(tickets[len(outcomes) :]))
        for ticket, (value, seconds) in zip(tickets, outcomes, strict=False):
            if ticket.may_share:
                self.usual_seconds = 0.8 * min(self.usual_seconds, 10 * seconds + 1) + 0.2 * seconds + 1e-6
            if (owner := ticket.owner) not in self.active:  # another of its islands has failed
                continue
            if (result := self._take(ticket, value, seconds)) is not None:
                if isinstance(result, Fault) and reply.node:
                    result = replace(result, message=f"on {reply.node}: {result.message}")
                self.active.remove(owner)
                self.demand -= owner.job.width
                self.ended.append((owner.subject, result))

    def _take(self, ticket: _Ticket, value: Any, seconds: float) -> Any:
        """What the job delivers or its `Fault`, if this value ends it."""
        owner = ticket.owner
        if isinstance(value, Cut):
            owner.replies[ticket.place] = value.progress
            value = OVERDUE if value.is_overdue else value.progress
        if isinstance(value, Fault):
            return None if halt.signals else self._fail(ticket, value)  # the signal may have caused it
        owner.replies[ticket.place], owner.slowest = value, max(owner.slowest, seconds)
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

    def _fail(self, ticket: _Ticket, fault: Fault) -> Fault | None:
        owner = ticket.owner
        if fault.retry and ticket.tries < MAX_TRIES:
            ticket.tries += 1
            log.warning(f"{owner.subject}: {fault.message}; try {ticket.tries} of {MAX_TRIES} follows.")
            self.queue.appendleft(ticket)
            return None
        if owner.expected > 1:
            self.queue = deque(other for other in self.queue if other.owner is not owner)
        if fault.retry or fault == OVERDUE:
            self._save_all_of(owner)
        if fault == OVERDUE and (spent := owner.checkpoint.spent):
            progress = f"after {spent:,} of {owner.job.evaluations:,} evaluations"
            return Fault(f"{fault.message} {progress}; the next run goes on from there")
        return Fault(f"{fault.message} ({MAX_TRIES} tries)", fault.details) if fault.retry else fault

    def _save_all_of(self, owner: _Active) -> None:
        """With what some of its tasks have reached."""
        if any(replies := [owner.replies.get(k) for k in range(owner.expected)]):
            owner.checkpoint = owner.checkpoint.after(owner.job, replies)
        self._save(owner)

    def _save(self, owner: _Active) -> None:
        if owner.checkpoint is not owner.saved:
            self.listener.save(owner.subject, owner.checkpoint)
            owner.saved, owner.saved_at = owner.checkpoint, time.monotonic()
