"""The scheduler, which feeds tasks to a pool. It alone handles retries, deadlines and checkpoints."""

import logging
import math
import time
from collections import deque
from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from algorithms.evaluation.backends import EvaluationRecord, EvaluationRequest
from experiments.model.job import Job
from orchestrator.isolation.failures import CATCH_HINT, TaskFailure
from orchestrator.isolation.file_use import FileReport
from orchestrator.scheduling.pool import OVERDUE, Pool, Reply
from orchestrator.tasks import checkpoints
from orchestrator.tasks.batches import Batch
from orchestrator.tasks.checkpoints import Checkpoint, Key
from orchestrator.tasks.interrupts import interruptible, stop_request
from orchestrator.tasks.islands import first_checkpoint
from orchestrator.tasks.outcomes import Attempt, Finished, Interrupted, Outcome, Progress
from orchestrator.tasks.slices import SLOW, Evaluated
from orchestrator.tasks.task import Task

MAX_TRIES = 4
STOP_SECONDS = 8.0
"""Workers get this long to save their state. By default, Slurm kills a job 30 s after its signal."""

_LARGEST_BATCH = 500
_DRIVER_SECONDS = 0.002  # twice what a batch costs the driver, which also needs time for the cells

log = logging.getLogger("manyfront")


@dataclass(eq=False, slots=True)
class _Active:
    """A job that is under way. `subject` is the caller's name for it."""

    subject: Any
    job: Job
    checkpoint: Checkpoint
    saved: Checkpoint
    saved_at: float = field(default_factory=time.monotonic)
    busy: set[Key] = field(default_factory=set)
    seconds: float = 0.0
    """Its time on workers in this run, for the timeout. Tasks that can run side by side count once."""


@dataclass(eq=False, slots=True)
class _Ticket:
    owner: _Active
    key: Key
    may_share: bool
    """Whether the task may be short, and so may go in a batch with others."""
    ready_at: float
    """Its job's `seconds` when the task became ready."""
    sent_at: float = 0.0
    """Its checkpoint's `elapsed` when the task was sent."""
    tries: int = 1
    call: Hashable = None
    """While it evaluates a design, what another task would have in common with it if that did the same."""


class Listener:
    def ended(self, results: list[tuple[Any, Finished | TaskFailure]]) -> None:
        """Receive the results or the failures of jobs that have ended, each with its subject."""

    def advanced(self, subject: Any, checkpoint: Checkpoint) -> None:
        """Receive a job's new checkpoint."""

    def reported(self, subject: Any, report: FileReport) -> TaskFailure | None:
        """Receive what a task has learned about files. Returning a failure ends the job."""
        return None

    def answer(self, subject: Any, request: EvaluationRequest) -> tuple[EvaluationRecord | None, Hashable]:
        """Return the answer to a request if it is on record, and a key for its call if it has one."""
        return None, None

    def evaluated(self, subject: Any, records: Sequence[EvaluationRecord]) -> None:
        """Receive a job's new calls for the record."""

    def save(self, checkpoints: list[tuple[Any, Checkpoint]]) -> None:
        """Store the checkpoints of some jobs, each given with its subject."""

    def tick(self, running: Iterable[Any], count: int) -> None:
        """Receive the subjects of the running jobs. This is called at every turn of the scheduler."""


class Scheduler:
    def __init__(self, pool: Pool, listener: Listener, timeout: float | None = None) -> None:
        self.pool, self.listener, self.timeout = pool, listener, timeout
        self.queue: deque[_Ticket] = deque()
        self.active: set[_Active] = set()
        self.ended: list[tuple[Any, Finished | TaskFailure]] = []
        self.unsaved: set[_Active] = set()
        self.waiting: dict[Hashable, list[_Ticket]] = {}
        """For each call that is under way, the tasks that would make the same one."""
        self.demand, self.usual_seconds = 0, math.inf

    def run(self, jobs: Iterable[tuple[Any, Job, Checkpoint | None]], demand: int) -> None:
        """Run jobs, each given with its subject and any checkpoint. `demand` is the sum of their widths."""
        upcoming, self.demand = iter(jobs), demand
        with interruptible():
            try:
                while self.demand and not stop_request.signals:
                    # Tasks go out before results are written, so no worker waits for the disk.
                    while self.pool.has_room() and (tickets := self._next_batch(upcoming)):
                        tasks = [(self._task(ticket), self._time_left(ticket.owner)) for ticket in tickets]
                        searches = tuple(hash((ticket.owner, ticket.key.search)) for ticket in tickets)
                        self.pool.submit(tickets, Batch(tasks, 2 * self._batch_seconds(), searches))
                    self._hand_over()
                    self.listener.tick((owner.subject for owner in self.active), len(self.active))
                    for reply in self.pool.wait(self.demand):
                        self._take_batch(reply)
                    self._save()
            finally:
                self._hand_over()
                self._save(self.active)  # this comes first, since the pool may be dying too
            if self.active:
                self._stop()

    def _hand_over(self) -> None:
        ended, self.ended = self.ended, []
        if ended:
            self._save()  # this comes first, since a job's end may drop its checkpoint
            self.listener.ended(ended)

    def _stop(self) -> None:
        for reply in self.pool.stop(STOP_SECONDS):
            self._take_batch(reply)
        self._hand_over()
        self._save(self.active)

    def _batch_seconds(self) -> float:
        """Return the length of a batch. It grows with the pool, so that the driver's load stays the same."""
        return min(max(0.25, self.pool.size / 200), 5)

    def _next_batch(self, upcoming: Iterator[tuple[Any, Job, Checkpoint | None]]) -> list[_Ticket]:
        """Return the next batch. Batches shrink towards the end, so that all workers finish together."""
        share = (self.demand - len(self.active) + len(self.queue)) / (2 * self.pool.size)
        # Smaller batches than this would come back faster than the driver can send new ones.
        least = self.pool.size * _DRIVER_SECONDS / self.usual_seconds
        size = min(self._batch_seconds() / self.usual_seconds, max(share, least), _LARGEST_BATCH)
        tickets: list[_Ticket] = []
        while self.queue or self._begin(next(upcoming, None)):
            if tickets and not self.queue[0].may_share:
                break
            if not self._needs_worker(ticket := self.queue.popleft()):
                continue
            tickets.append(ticket)
            if len(tickets) + 1 > size or not tickets[0].may_share:
                break
        return tickets

    def _needs_worker(self, ticket: _Ticket) -> bool:
        """Answer an evaluation from the record, or let it wait for the same call. Return False if so."""
        if ticket.key.request is None:
            return True
        saved = ticket.owner.checkpoint.saved[ticket.key.search]
        record, call = self.listener.answer(ticket.owner.subject, saved.requests[ticket.key.request])
        if record:
            self._take(ticket, Evaluated(record, record.memory or saved.latest_state), 0.0)
        elif call in self.waiting:
            self.waiting[call].append(ticket)
        else:
            if call:
                ticket.call, self.waiting[call] = call, []
            return True
        return False

    def _slice(self, owner: _Active) -> float:
        """Return the length of a job's next slice.

        It is short at first, so that the job soon has a result.
        """
        return min(max(2, self.pool.size / 20, owner.checkpoint.elapsed / 10), checkpoints.SLICE_SECONDS)

    def _task(self, ticket: _Ticket) -> Task:
        owner = ticket.owner
        ticket.sent_at = owner.checkpoint.elapsed
        return owner.checkpoint.task(owner.job, ticket.key, self._slice(owner))

    def _time_left(self, owner: _Active) -> float | None:
        return self.timeout and max(self.timeout - owner.seconds, 1e-3)

    def _begin(self, upcoming: tuple[Any, Job, Checkpoint | None] | None) -> bool:
        if upcoming:
            subject, job, saved = upcoming
            checkpoint = saved or first_checkpoint(job)
            self.active.add(owner := _Active(subject, job, checkpoint, checkpoint))
            self._enqueue(owner, may_share=not saved and job.width == 1)
        return bool(upcoming)

    def _enqueue(self, owner: _Active, may_share: bool = False, after: int | None = None) -> None:
        keys = owner.checkpoint.keys(owner.job, owner.busy)
        owner.busy.update(keys)
        tickets = [_Ticket(owner, key, may_share, owner.seconds) for key in keys]
        # A search's next task goes first, before another task takes the worker that has its process.
        own = [ticket for ticket in tickets if ticket.key.search == after][:1]
        self.queue.extendleft(own)
        self.queue.extend(ticket for ticket in tickets if ticket not in own)

    def _take_batch(self, reply: Reply) -> None:
        tickets, attempts = reply.ticket, reply.attempts
        if isinstance(attempts, TaskFailure):  # the task at fault is found by running each alone
            attempts = [Attempt(attempts, 0.0)] if len(tickets) == 1 else []
            for ticket in tickets:
                ticket.may_share = False
        self.queue.extendleft(reversed(tickets[len(attempts) :]))
        for ticket in (each for each in tickets if each.call):
            self.queue.extendleft(each for each in self.waiting.pop(ticket.call) if each.owner in self.active)
            ticket.call = None
        for ticket, (outcome, seconds, reports, paid) in zip(tickets, attempts, strict=False):
            if ticket.may_share:
                self.usual_seconds = 0.8 * min(self.usual_seconds, 10 * seconds + 1) + 0.2 * seconds + 1e-6
            if (owner := ticket.owner) not in self.active:  # another of its tasks has failed
                late = outcome.paid if isinstance(outcome, Evaluated) else ()
                self.listener.evaluated(owner.subject, [each for each in late if not each.has_failed])
                continue
            for report in reports:
                if refusal := self.listener.reported(owner.subject, report):
                    outcome, paid = refusal, ()
            # The failures at a job's end count, unless the job has failed too.
            last = owner.checkpoint.with_paid(paid)
            if last.paid or (last.failures and isinstance(outcome, Finished)):
                self.listener.evaluated(
                    owner.subject, last.paid + last.failures * isinstance(outcome, Finished)
                )
                owner.checkpoint = replace(owner.checkpoint, failures=())
            if end := self._take(ticket, outcome, seconds):
                if isinstance(end, TaskFailure) and reply.node:
                    end = replace(end, message=f"on {reply.node}: {end.message}")
                self.active.remove(owner)
                if len(owner.busy) > 1:
                    self.queue = deque(other for other in self.queue if other.owner is not owner)
                self.demand -= owner.job.width
                self.ended.append((owner.subject, end))

    def _take(self, ticket: _Ticket, outcome: Outcome, seconds: float) -> Finished | TaskFailure | None:
        """Take a task's outcome. If that ends the job, return its result or its failure."""
        match outcome:
            case Finished():
                return outcome
            case TaskFailure():
                return self._fail(ticket, outcome)
            case Interrupted(progress, is_overdue=True):
                self._advance(ticket, progress, seconds)
                return self._fail(ticket, OVERDUE)
            case Interrupted(progress) | (Progress() as progress):
                self._advance(ticket, progress, seconds)
        owner = ticket.owner
        self.listener.advanced(owner.subject, owner.checkpoint)
        if outage := owner.checkpoint.outage(owner.job):
            return outage
        if time.monotonic() - owner.saved_at >= 0.9 * self._slice(owner):
            self.unsaved.add(owner)
        owner.busy.remove(ticket.key)
        self._enqueue(owner, after=ticket.key.search if owner.job.options.parallel == 1 else None)
        return None

    def _advance(self, ticket: _Ticket, progress: Progress, seconds: float) -> None:
        owner = ticket.owner
        if (following := owner.checkpoint.after(owner.job, ticket.key, progress)) is not owner.checkpoint:
            self.listener.evaluated(owner.subject, following.paid)
            if any(each.seconds >= SLOW for each in (*following.paid, *following.failures[-1:])):
                self.unsaved.add(owner)
            elapsed = max(owner.checkpoint.elapsed, ticket.sent_at + seconds)
            owner.checkpoint = replace(following, elapsed=elapsed, paid=())
        owner.seconds = max(owner.seconds, ticket.ready_at + seconds)

    def _fail(self, ticket: _Ticket, failure: TaskFailure) -> TaskFailure | None:
        if stop_request.signals:  # the signal may have caused the failure
            return None
        owner = ticket.owner
        if failure.retry and ticket.tries < MAX_TRIES:
            ticket.tries += 1
            log.warning(f"{owner.subject}: {failure.message}; try {ticket.tries} of {MAX_TRIES} follows.")
            self.queue.appendleft(ticket)
            return None
        self.unsaved.add(owner)
        if failure == OVERDUE and (spent := owner.checkpoint.spent):
            progress = f"after {spent:,} of {owner.job.evaluations:,} evaluations"
            return TaskFailure(f"{failure.message} {progress}; the next run goes on from there")
        if not failure.retry:
            return failure
        hint = ""
        if "died" in failure.message and not owner.job.problem.is_ours and not owner.job.options.catch:
            hint = f". If the problem crashes it: {CATCH_HINT[0].lower()}{CATCH_HINT[1:]}"
        return TaskFailure(f"{failure.message} ({MAX_TRIES} tries){hint}", failure.details)

    def _save(self, also: Iterable[_Active] = ()) -> None:
        owners = [owner for owner in {*self.unsaved, *also} if owner.checkpoint is not owner.saved]
        self.unsaved = set()
        if owners:
            self.listener.save([(owner.subject, owner.checkpoint) for owner in owners])
        for owner in owners:
            owner.saved = owner.checkpoint
            owner.saved_at = time.monotonic()
