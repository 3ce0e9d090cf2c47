"""One search for one task's time.

A search can be saved only between steps, and a step may hold hours of evaluations. So a task can also end in
mid-step, with the state from before the step and the answers since. The next one takes the step again, and
finds them there. The calls that a step still wants are tasks of their own, and can run side by side.
"""

import contextlib
import logging
import math
import pickle
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import cloudpickle
import numpy as np

from algorithms.core.generators import Generators, has_drawn
from algorithms.core.search import Search, is_built_in
from algorithms.core.solver import Answer, Call, Solver
from experiments.campaign.cells import Job
from orchestrator.execution.interrupts import DOUBTFUL, halt
from orchestrator.execution.result import Result, glimpse
from orchestrator.execution.solvers import RoomSolver
from orchestrator.execution.workspaces import Room, isolated
from problems.compiling import work_clock
from problems.settings import InputError

SLOW = 0.5
"""Seconds. An answer that took so long goes to the disk before the next is begun."""

_BETWEEN_OFFERS = 0.25  # seconds, at the least
_OVERTIME = 1.0  # seconds for which a slice waits for its step to end
_warned: set[str] = set()


@dataclass(frozen=True)
class Saved:
    """A search between two tasks."""

    search: bytes | None = None
    remembered: bytes = b""
    """By users' code."""
    glimpse: Result | None = None
    collected: tuple[Any, ...] = ()
    """What the task had gathered by then: snapshots of the history, or migrations."""
    answers: Mapping[int, Answer] = field(default_factory=dict)
    """That have come since, by the number of their call."""
    wanted: Mapping[int, Call] = field(default_factory=dict)
    remembered_since: bytes = b""
    """As of the last of the answers."""

    @property
    def spent(self) -> int:
        before = self.glimpse.evaluations or 0 if self.glimpse else 0
        return before + sum(len(each.x) for each in self.answers.values())

    def answered(self, number: int, answer: Answer, remembered: bytes) -> "Saved":
        wanted = {other: call for other, call in self.wanted.items() if other != number}
        return replace(
            self, answers={**self.answers, number: answer}, wanted=wanted, remembered_since=remembered
        )


def search_of(job: Job, island: int, saved: bytes | None, solver: Solver | None = None) -> Search:
    """The search that was saved, or one that has yet to start."""
    # Built first, since the saved state may hold classes of the user's code.
    parts = job.problem.build(), job.algorithms[island % len(job.algorithms)].build()
    if saved:
        search = pickle.loads(saved)
        search.attach(*parts, solver)
        return search
    count = job.islands.count if job.islands else 1
    return Search(
        *parts,
        job.islands.budgets(job.evaluations)[island] if job.islands else job.evaluations,
        np.random.SeedSequence(job.seed, spawn_key=(island,)) if job.islands else job.seed,
        archive=job.keep_archive or "archive" in (job.scored, job.history.scored),
        foreign=not all(map(is_built_in, parts)),
        lazy=True,
        solver=solver,
        start=None if job.start is None else job.start[island::count].copy(),
        keep_evaluations=job.keep_evaluations,
    )


class _Suspended(BaseException):
    """Not an Exception, so that a user's algorithm lets it through."""


class Slice(RoomSolver):
    """Now and then it offers what it has reached, for the case that it is halted."""

    def __init__(
        self,
        job: Job,
        room: Room,
        island: int,
        saved: Saved,
        seconds: float,
        collect: Callable[[], tuple[Any, ...]],
    ) -> None:
        super().__init__(job.problem.build(), job.solving, room)
        self.search, self.collect = search_of(job, island, saved.search, self), collect
        self.saved = saved if saved.glimpse else replace(saved, glimpse=glimpse(self.search))
        self.log, self.last_replayed = dict(saved.answers), max(saved.answers, default=None)
        self.end, self.has_stepped = work_clock() + seconds, False
        self.due = self.answers_due = work_clock() + _BETWEEN_OFFERS * (not self.log)
        self.is_logging, self.can_be_saved = not is_built_in(self.problem), True

    def advance(self, until: int) -> bool:
        """Whether it got there in time. If not, `saved` is what it has reached, if it `can_be_saved`."""
        run = self.search.run
        with contextlib.suppress(_Suspended):
            while run.spent < min(until, run.budget):
                if self.has_stepped and (now := work_clock()) >= min(self.end, self.due):
                    self._offer()
                    if now >= self.end:
                        return False
                self.search.advance(until, min(self.end, self.due) - work_clock())
                self.has_stepped = True
            return True
        self.can_be_saved = True
        return False

    def save(self) -> Saved:
        state, asked = cloudpickle.dumps(self.search), self.search.run.inquiry.asked
        self.log = {number: answer for number, answer in self.log.items() if number >= asked}
        self.saved = Saved(
            state,
            self.room.remembered(),
            glimpse(self.search),
            self.collect(),
            answers=dict(self.log),
            remembered_since=self.saved.remembered_since if self.log else b"",
        )
        return self.saved

    def _offer(self) -> None:
        began, self.due = work_clock(), math.inf
        try:
            halt.offer(self.save())
        except (TypeError, pickle.PicklingError):
            # Each later task would have to begin with the first answer. That pays only for a slow solver.
            self.can_be_saved = False
            if self.last_replayed is None and self.solving.parallel == 1:
                self.is_logging, self.log = False, {}
        else:
            self.due = work_clock() + max(_BETWEEN_OFFERS, 100 * (work_clock() - began)) * (not self.log)

    def answers(self, calls: list[Call]) -> list[Answer]:
        if any(self.log.get(call.number, call).x.shape != call.x.shape for call in calls):
            self.is_logging, self.log = False, {}  # the algorithm does not repeat itself
        if not self.is_logging:
            return super().answers(calls)
        for call in calls:
            if call.number == self.last_replayed:
                self.room.remember(self.saved.remembered_since)
            elif call.number not in self.log:
                self._answer_or_suspend(call, calls)
        return [self.log[call.number] for call in calls]

    def _answer_or_suspend(self, call: Call, calls: list[Call]) -> None:
        if self.solving.parallel == 1 or len(calls) == 1:
            answer = self.log[call.number] = self.answer(call)
            if answer.seconds < SLOW and work_clock() < self.end + _OVERTIME:
                if answer.seconds > _BETWEEN_OFFERS / 10 and work_clock() >= self.answers_due:
                    halt.offer(self._in_mid_step(calls))
                    self.answers_due = work_clock() + _BETWEEN_OFFERS
                return
            _wait_for_signals(answer)
        self.saved = self._in_mid_step(calls)
        raise _Suspended

    def _in_mid_step(self, calls: list[Call]) -> Saved:
        wanted = {call.number: call for call in calls if call.number not in self.log}
        return replace(
            self.saved, answers=dict(self.log), wanted=wanted, remembered_since=self.room.remembered()
        )


def evaluate(job: Job, call: Call, remembered: bytes) -> tuple[Answer, bytes]:
    """The task of one call."""
    with isolated(job, remembered) as (here, room), Generators.kept():
        problem, solving = here.problem.build(), job.solving
        before = room.in_memory() if solving.parallel > 1 else b""
        answer = RoomSolver(problem, solving, room).answer(call)
        _wait_for_signals(answer)
        if solving.parallel == 1:
            return answer, room.remembered()
        if not (problem._takes_one_design or solving.is_contained) and has_drawn(call.seed):
            raise InputError(
                "it draws random numbers for a whole batch, so `parallel` would change its results. "
                "Add `catch: true` or `vectorized: false`, with which each design has its own"
            )
        if room.in_memory() != before and job.problem.name not in _warned:
            _warned.add(job.problem.name)
            logging.getLogger("manyfront").warning(
                f"{job.problem.name} changes its globals or attributes. With `parallel`, no evaluation sees "
                "another's changes, so its results must not depend on them."
            )
        return answer, remembered


def _wait_for_signals(answer: Answer) -> None:
    """A solver that was ended along with the whole job has not failed by itself."""
    if answer.failure and answer.seconds >= SLOW:
        time.sleep(DOUBTFUL)
