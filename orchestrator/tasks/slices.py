"""Runs one search for the time of one task.

A search can be saved only between steps, and a step may hold hours of evaluations. So a task can also end in
the middle of a step, with the state from before the step and the records since. The next task repeats the
step, and gets those records instead of new evaluations. The requests that are still open become tasks of
their own, which can run side by side.
"""

import math
import pickle
import time
import weakref
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace

import cloudpickle
import numpy as np

from algorithms.core.search import Search, is_built_in
from algorithms.evaluation.backends import Backend, EvaluationRecord, EvaluationRequest
from algorithms.evaluation.random_state import GlobalRandomState, has_drawn
from algorithms.evaluation.replay import Replay
from experiments.model.job import Job
from experiments.model.result import Migration, Result, Snapshot
from orchestrator.isolation.backends import InProcessBackend, backend_of, runs_code_between_evaluations
from orchestrator.isolation.context import CellContext, Context
from orchestrator.isolation.failures import SIGNAL_DELAY
from orchestrator.tasks import recording
from orchestrator.tasks.interrupts import record_progress
from orchestrator.tasks.outcomes import Progress
from orchestrator.tasks.results import partial_result
from problems.jit.compiling import work_clock
from problems.problem import traits
from problems.support.arrays import Floats
from problems.support.settings import InputError

SLOW = 0.5
"""An evaluation that took this many seconds is written to the disk before the next one begins."""

_PROGRESS_SECONDS = 0.25  # the least time between two records of progress
_OVERTIME = 1.0  # seconds for which a slice waits for its step to end


@dataclass(frozen=True)
class Evaluated(Progress):
    record: EvaluationRecord
    state: bytes
    """The state of the user's code afterwards."""
    paid: tuple[EvaluationRecord, ...] = ()
    """The same call, if it is new and goes into the folder's record."""


@dataclass(frozen=True)
class SearchCheckpoint(Progress):
    """The saved state of one search between two tasks."""

    search: bytes | None = None
    state: bytes = b""
    """The state of the user's code when the search was saved."""
    result: Result | None = None
    """What the search had found by then."""
    collected: tuple[Snapshot | Migration, ...] = ()
    """What the task had gathered by then: snapshots of the history, or migrations."""
    records: tuple[EvaluationRecord, ...] = ()
    """The evaluations that were made since then."""
    recovered: tuple[EvaluationRecord, ...] = ()
    """The evaluations of an earlier run of the campaign that the search has yet to ask for."""
    requests: Mapping[int, EvaluationRequest] = field(default_factory=dict)
    """The requests that are still open, by number."""
    latest_state: bytes = b""
    """The state of the user's code after the last evaluation."""
    paid: tuple[EvaluationRecord, ...] = ()
    """The records that the driver has yet to add to the folder's record."""

    @property
    def unsaved(self) -> list[EvaluationRecord]:
        return sorted((*self.recovered, *self.records), key=lambda record: record.number)

    @property
    def spent(self) -> int:
        before = self.result.evaluations or 0 if self.result else 0
        return before + sum(len(each.x) for each in (*self.recovered, *self.records))

    def after(self, evaluated: Evaluated) -> "SearchCheckpoint":
        record = evaluated.record
        requests = {number: each for number, each in self.requests.items() if number != record.number}
        records = (*self.records, record._replace(outputs=(), memory=b""))
        return replace(
            self, records=records, requests=requests, latest_state=evaluated.state, paid=evaluated.paid
        )


def search_of(job: Job, island: int, saved: bytes | None, backend: Backend | None = None) -> Search:
    """Restore the saved search, or make one that has yet to start."""
    # They are built first, since the saved state may hold classes of the user's code.
    parts = job.problem.build(), job.algorithms[island % len(job.algorithms)].build()
    if saved:
        search = pickle.loads(saved)
        search.attach(*parts, backend)
        return search
    count = job.islands.count if job.islands else 1
    return Search(
        *parts,
        job.islands.budgets(job.evaluations)[island] if job.islands else job.evaluations,
        np.random.SeedSequence(job.seed, spawn_key=(island,)) if job.islands else job.seed,
        archive=job.keep_archive or "archive" in (job.scored, job.history.scored),
        foreign=not all(map(is_built_in, parts)),
        lazy=True,
        solver=backend,
        start=None if job.start is None else job.start[island::count].copy(),
        keep_evaluations=job.keep_evaluations,
        known=job.known,
    )


class _Suspended(BaseException):
    """Ends a task in the middle of a step. It is no Exception, so that a user's algorithm lets it through."""


class TimeSlice(Backend):
    """Advances a search for one task. As its backend, it defers requests that do not fit into the task."""

    def __init__(
        self,
        context: Context,
        island: int,
        saved: SearchCheckpoint,
        seconds: float,
        collect: Callable[[], tuple[Snapshot | Migration, ...]],
    ) -> None:
        self.context, self.collect, self.backend = context, collect, _backend(context, island)
        super().__init__(self.backend.problem, one_by_one=self.backend.one_by_one)
        # The step is repeated, so code that runs between its evaluations must start from where it did.
        self.is_rewound = bool(saved.search and saved.unsaved) and runs_code_between_evaluations(context)
        if self.is_rewound:
            context.restore_memory(saved.state)
        # A cycle would keep each task's search in memory, as the garbage collector runs only rarely.
        self.search = search_of(context.job, island, saved.search, weakref.proxy(self))
        self.saved = saved if saved.result else replace(saved, result=partial_result(self.search))
        self.log, self.paid = self.search.run.log, list[EvaluationRecord]()
        self.log.replay = Replay(saved.records, saved.recovered)
        self.log.unsaved = None if is_built_in(self.problem) else []
        self.end, self.has_stepped, self.can_be_saved = work_clock() + seconds, False, True
        answers, options = context.job.answers, context.job.options
        # The trial call may have been slow only because it was the first, so a later call counts for more.
        is_slow = saved.unsaved[-1].seconds >= SLOW if saved.unsaved else answers and answers.is_slow
        self.asks_driver = bool(answers and (options.reuse or is_slow))
        """Whether each evaluation is a task, so that no two cells make the same one at the same time."""
        self.save_due = self.progress_due = work_clock() + (0 if saved.unsaved else _PROGRESS_SECONDS)

    def advance(self, until: int) -> bool:
        """Return whether the search reached `until` in time. If not, `saved` holds its last state."""
        try:
            return self._advance(until)
        except _Suspended:
            self.can_be_saved = True
            return False
        except Exception:
            self.hand_over()
            raise

    def _advance(self, until: int) -> bool:
        run = self.search.run
        while run.spent < min(until, run.budget):
            if self.has_stepped and (now := work_clock()) >= min(self.end, self.save_due):
                self._try_to_save()
                if now >= self.end:
                    return False
            self.search.advance(until, min(self.end, self.save_due) - work_clock())
            self.has_stepped = True
        return True

    def hand_over(self) -> None:
        """Give the worker the new records, when the task ends without a checkpoint."""
        recording.hand_over(recording.settled(self.context, self.paid))

    def recorded(
        self, x: Floats, rows: list[int], first: int, noise_seed: int
    ) -> dict[int, EvaluationRecord]:
        found = recording.recorded(self.context, x, rows, first, noise_seed, self.one_by_one)
        if self.log.unsaved is not None:
            self.log.unsaved += found.values()
        return found

    def save(self) -> SearchCheckpoint:
        search, state = cloudpickle.dumps(self.search), self.context.state()
        if self.log.unsaved:
            self.log.unsaved = []
        found, collected = partial_result(self.search), self.collect()
        self.saved = replace(self.saved, search=search, state=state, result=found, collected=collected)
        self.saved = self._checkpoint([], state)
        return self.saved

    def evaluate(self, requests: list[EvaluationRequest]) -> Iterator[EvaluationRecord]:
        if self.is_rewound and (requests or not self.log.replay):
            self.context.restore_memory(self.saved.latest_state)
            self.is_rewound = False
        options = self.context.job.options
        is_spread = options.parallel > 1 and len(requests) > 1
        if self.log.unsaved is not None and requests and (is_spread or self.asks_driver):
            self._suspend(requests)
        for done, record in enumerate(self.backend.evaluate(requests), 1):
            if self.context.job.answers:
                self.paid += recording.to_record(self.context, requests[done - 1], record)
            if self.log.unsaved is not None:
                self.log.unsaved.append(record)
                may_stop = options.stop_after_failures and record.has_failed
                if record.seconds >= SLOW or may_stop or work_clock() >= self.end + _OVERTIME:
                    _wait_for_signals(record)
                    self._suspend(requests[done:])
                if record.seconds > _PROGRESS_SECONDS / 10 and work_clock() >= self.progress_due:
                    record_progress(self._checkpoint(requests[done:], self.context.state()))
                    self.progress_due = work_clock() + _PROGRESS_SECONDS
            yield record

    def _try_to_save(self) -> None:
        began, self.save_due = work_clock(), math.inf
        try:
            record_progress(self.save())
        except (TypeError, pickle.PicklingError):
            # Without a saved state, each later task repeats all steps. That pays only for a slow solver.
            self.can_be_saved = False
            options = self.context.job.options
            if (
                not (self.saved.unsaved or self.asks_driver or options.stop_after_failures)
                and options.parallel == 1
            ):
                self.log.unsaved = None
        else:
            self.save_due = work_clock() + max(_PROGRESS_SECONDS, 100 * (work_clock() - began))

    def _suspend(self, requests: list[EvaluationRequest]) -> None:
        self.saved = self._checkpoint(requests, self.context.state())
        raise _Suspended

    def _checkpoint(self, requests: list[EvaluationRequest], state: bytes) -> SearchCheckpoint:
        return replace(
            self.saved,
            records=tuple(self.log.unsaved or ()),
            recovered=tuple(self.log.replay.unused()),
            requests={each.number: each for each in requests},
            latest_state=self.saved.latest_state if self.is_rewound else state,
            paid=recording.settled(self.context, self.paid),
        )


def evaluate(context: Context, island: int, request: EvaluationRequest, state: bytes) -> Evaluated:
    """Evaluate one request as a task. Under `parallel`, its changes to the code's state are dropped."""
    backend, options = _backend(context, island), context.job.options
    with GlobalRandomState.preserve():
        before = context.memory() if isinstance(context, CellContext) and options.parallel > 1 else None
        _wait_for_signals(record := backend.call(request))
        paid = recording.to_record(context, request, record)
        if options.parallel == 1:
            return Evaluated(record, context.state(), recording.settled(context, paid))
        if not (traits(backend.problem).takes_one_design or options.needs_subprocess) and has_drawn(
            request.seed
        ):
            raise InputError(
                "it draws random numbers for a whole batch, so `parallel` would change its results. "
                "Add `catch: true` or `vectorized: false`, with which each design has its own"
            )
    if isinstance(context, CellContext):
        context.clean(f"{backend.prefix}{request.number}", record.seconds)
        if before and context.memory() != before:
            context.files.report.findings.add(("keeps state", context.files.home))
            context.restore_memory(before)
    return Evaluated(record, state, tuple(paid))


def _backend(context: Context, island: int) -> InProcessBackend:
    backend = backend_of(context)
    backend.prefix = f"island-{island}/" if context.job.islands else ""
    return backend


def _wait_for_signals(record: EvaluationRecord) -> None:
    """Wait after a failure, in case the solver was killed by a signal that is on its way to us too."""
    if record.failure and record.seconds >= SLOW:
        time.sleep(SIGNAL_DELAY)
