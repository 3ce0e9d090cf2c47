"""Calls a problem that is written in Python. Requests and records can be pickled and stored."""

import traceback
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from algorithms.evaluation.random_state import reseed
from problems.jit.compiling import cpu_clock, work_clock
from problems.problem import Problem, simulate_checked, traits
from problems.support.arrays import Floats
from problems.support.local_paths import without_local_paths

NO_NUMBER = "it gave NaN, infinity or a complex number"
"""The error of an evaluation that has failed without raising one."""


class EvaluationRequest(NamedTuple):
    """Designs for one call of the problem."""

    number: int
    """How many evaluations the search has asked for before."""
    x: Floats
    seed: int
    """It seeds the global random generators, so that noise does not depend on the order of the calls."""


class Failure(NamedTuple):
    message: str
    details: str = ""

    @staticmethod
    def of(error: BaseException, message: str) -> "Failure":
        details = "".join(traceback.format_exception(error))[-20_000:]
        return Failure(without_local_paths(message), without_local_paths(details))


class EvaluationRecord(NamedTuple):
    """What one call of the problem gave."""

    x: Floats
    values: Floats
    """For each design, its objectives and then its constraint values, as the problem gave them."""
    seconds: float
    cpu_seconds: float
    failure: Failure | None = None
    number: int = 0
    """The number of its request."""
    outputs: tuple[dict[str, Any], ...] = ()
    """For each design, all that the function returned by name, if the call goes into the folder's record."""
    random_state: str | None = None
    """What another call must have for this one to answer it. See `random_state_of`."""
    memory: bytes = b""
    """What the user's code had in its memory afterwards, if that has changed since its import."""
    tries: int = 1

    @property
    def has_failed(self) -> bool:
        """Whether the call gave no design a result."""
        return bool(self.failure or np.isnan(self.values).any(axis=1).all())

    def by_design(self) -> Iterator["EvaluationRecord"]:
        """Yield one record for each design, with an equal share of the time."""
        shares = self.seconds / len(self.x), self.cpu_seconds / len(self.x)
        for x, values in zip(self.x[:, np.newaxis], self.values[:, np.newaxis], strict=True):
            yield EvaluationRecord(x, values, *shares, self.failure, self.number)


class Backend:
    """Evaluates requests in this process. Subclasses evaluate them in another process, or later."""

    def __init__(self, problem: Problem, *, one_by_one: bool = False) -> None:
        self.problem, self.traits = problem, traits(problem)
        self.one_by_one = one_by_one or self.traits.takes_one_design

    def evaluate(self, requests: list[EvaluationRequest]) -> Iterator[EvaluationRecord]:
        """Yield one record for each request, as soon as it is known."""
        return map(self.call, requests)

    def recorded(
        self, x: Floats, rows: list[int], first: int, noise_seed: int
    ) -> dict[int, EvaluationRecord]:
        """Return earlier answers for some `rows` of `x`. The search has asked for `first` designs before."""
        return {}

    def close(self) -> None:
        """End any process that the backend has started."""

    def call(self, request: EvaluationRequest) -> EvaluationRecord:
        if self.traits.may_draw:
            reseed(request.seed)
        wall, cpu = work_clock(), cpu_clock()
        values = np.concatenate(simulate_checked(self.problem, request.x), axis=1)
        return EvaluationRecord(
            request.x, values, work_clock() - wall, cpu_clock() - cpu, None, request.number
        )
