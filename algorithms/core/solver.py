"""Calls to a problem that is not compiled. Each is a value, so it can be answered anywhere, and later."""

import traceback
from typing import NamedTuple

import numpy as np

from algorithms.core.generators import reseed
from problems.arrays import Floats
from problems.compiling import cpu_clock, work_clock
from problems.problem import Problem, simulate_checked


class Call(NamedTuple):
    number: int
    """How many evaluations the search has asked for before."""
    x: Floats
    seed: int
    """For the global random generators, so that a noisy answer does not depend on the order of calls."""


class Failure(NamedTuple):
    message: str
    details: str = ""

    @staticmethod
    def of(error: BaseException, message: str) -> "Failure":
        return Failure(message, "".join(traceback.format_exception(error))[-20_000:])


class Answer(NamedTuple):
    x: Floats
    values: Floats
    """For each design, its objectives and then its constraint values, as the problem gave them."""
    seconds: float
    cpu_seconds: float
    failure: Failure | None = None


class Solver:
    """Answers in this process."""

    def __init__(self, problem: Problem, *, one_by_one: bool = False) -> None:
        self.problem, self.one_by_one = problem, one_by_one or problem._takes_one_design

    def answers(self, calls: list[Call]) -> list[Answer]:
        """An answer's designs count, should they not be those of its call."""
        return list(map(self.answer, calls))

    def answer(self, call: Call) -> Answer:
        if self.problem._may_draw:
            reseed(call.seed)
        wall, cpu = work_clock(), cpu_clock()
        values = np.concatenate(simulate_checked(self.problem, call.x), axis=1)
        return Answer(call.x, values, work_clock() - wall, cpu_clock() - cpu)
