"""Calling a user's problem as its entry asks: with `catch`, `evaluation_timeout`, or neither."""

import time
from functools import partial

import numpy as np

from algorithms.core.solver import Answer, Call, Failure, Solver
from experiments.plugins.faults import describe
from orchestrator.execution.helper import Helper, Lost
from orchestrator.execution.workspaces import Room
from problems.arrays import Floats
from problems.compiling import cpu_clock
from problems.problem import Problem
from problems.settings import InputError
from problems.solving import Solving

CATCH_HINT = "With `catch: true` in the problem's entry, this would cost only one evaluation"
_MAY_USE_FILES = 0.001  # seconds, in which no program can be run


class SolverError(RuntimeError):
    """An evaluation failed in a helper, and that is not to be caught."""


class RoomSolver(Solver):
    def __init__(self, problem: Problem, solving: Solving, room: Room) -> None:
        super().__init__(problem, one_by_one=solving.is_contained or solving.parallel > 1)
        self.solving, self.room = solving, room

    def answer(self, call: Call) -> Answer:
        try:
            answer = self._contained(call) if self.solving.is_contained else super().answer(call)
        except (Exception, SystemExit) as error:
            if len(call.x) == 1:
                error.add_note(f"The design was {self.problem._naming.in_words(call.x[0])}.")
            if not isinstance(error, InputError):
                error.add_note(CATCH_HINT)
            raise
        # So that a solver which crashes does not find the output of the design before.
        if self.solving.is_contained or (self.problem._naming.variables and answer.seconds > _MAY_USE_FILES):
            self.room.tidy()
        return answer

    def _contained(self, call: Call) -> Answer:
        room = self.room
        if not (room.helper and room.helper.is_alive):
            room.dismiss_helper()
            room.helper = Helper(partial(_serve, Solver(self.problem), room))
        began, memory = time.perf_counter(), room.in_memory()
        try:
            answer, changed = room.helper.ask((call, memory), self.solving.evaluation_timeout)
            if changed != memory:
                room.put_in_memory(changed)
        except Lost as lost:
            answer = _failed(
                self.problem, call, Failure(str(lost), lost.details), time.perf_counter() - began, 0
            )
        if answer.failure and not self.solving.catch:
            error = SolverError(f"an evaluation failed: {answer.failure.message}")
            error.add_note(answer.failure.details)
            raise error
        return answer


def _serve(solver: Solver, room: Room, request: tuple[Call, bytes]) -> tuple[Answer, bytes]:
    """What the code remembers goes back and forth, so it is the same as without a helper."""
    call, memory = request
    if memory != room.in_memory():
        room.put_in_memory(memory)
    wall, cpu = time.perf_counter(), cpu_clock()
    try:
        answer = solver.answer(call)
    except BaseException as error:
        failure = Failure.of(error, describe(error))
        answer = _failed(solver.problem, call, failure, time.perf_counter() - wall, cpu_clock() - cpu)
    return answer, room.in_memory()


def _failed(problem: Problem, call: Call, failure: Failure, seconds: float, cpu_seconds: float) -> Answer:
    nothing = np.full((len(call.x), problem.objectives + problem.n_constraints), np.nan)
    return Answer(call.x, nothing, seconds, cpu_seconds, failure)


class Contained(Problem):
    """A problem as a run meets it under `catch` or `evaluation_timeout`: what fails is NaN."""

    def __init__(self, problem: Problem, solving: Solving) -> None:
        vars(self).update(vars(problem), repair=problem.repair, reference_front=problem.reference_front)
        self._solver, self._takes_one_design = RoomSolver(problem, solving, Room()), True

    def simulate(self, x: Floats) -> tuple[Floats, Floats]:
        values = np.concatenate([self._solver.answer(Call(0, row[np.newaxis], 0)).values for row in x])
        return values[:, : self.objectives], values[:, self.objectives :]
