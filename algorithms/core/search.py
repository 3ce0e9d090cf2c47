"""One run of one algorithm, as plain state that is advanced in steps."""

import contextlib
import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from algorithms.core.algorithm import Algorithm
from algorithms.core.evaluator import Evaluator
from algorithms.core.population import Population
from problems.compiling import cpu_clock, work_clock
from problems.problem import Problem
from problems.settings import InputError

_IDLE_STEPS = 1000


def require_budget(algorithm: Algorithm, evaluations: int) -> None:
    if evaluations < algorithm.population:
        rule = f"the budget must cover the first population of {algorithm.population}"
        raise InputError(f"evaluations: got {evaluations}; {rule}", "evaluations")


class Search:
    """A run that can stop between any two steps, be pickled, and go on elsewhere after `attach`."""

    def __init__(
        self, problem: Problem, algorithm: Algorithm, evaluations: int, seed: Any, *, archive: bool = False
    ) -> None:
        self.algorithm = algorithm.resolve(problem)
        require_budget(self.algorithm, evaluations)
        self.run = Evaluator(problem, evaluations, np.random.default_rng(seed), archive)
        self.seconds = self.cpu_seconds = 0.0
        with self._timed():
            self.state = self.algorithm.start(self.run)

    def __getstate__(self) -> dict[str, Any]:
        return {**self.__dict__, "algorithm": None}

    def attach(self, problem: Problem, algorithm: Algorithm) -> None:
        self.run.problem, self.algorithm = problem, algorithm.resolve(problem)

    def advance(self, until: float = math.inf, seconds: float = math.inf) -> bool:
        """Step until so many evaluations are spent, and say whether that was reached in the time given."""
        until, began, idle = min(until, self.run.budget), work_clock(), 0
        with self._timed():
            while self.run.spent < until:
                spent = self.run.spent
                self.state = self._checked(self.algorithm.step(self.state, self.run), "step")
                idle = idle + 1 if self.run.spent == spent else 0
                if idle > _IDLE_STEPS:
                    raise ValueError(f"{type(self.algorithm).__name__}.step never calls run.evaluate")
                if work_clock() - began >= seconds:
                    break
        return self.run.spent >= until

    def receive(self, migrants: Population) -> None:
        with self._timed():
            self.state = self._checked(self.algorithm.receive(self.state, migrants, self.run), "receive")

    def solutions(self) -> Population:
        return self.algorithm.solutions(self.state)

    @contextlib.contextmanager
    def _timed(self) -> Iterator[None]:
        wall, cpu = work_clock(), cpu_clock()
        yield
        self.seconds += work_clock() - wall
        self.cpu_seconds += cpu_clock() - cpu

    def _checked(self, state: Any, method: str) -> Any:
        if state is None:
            raise ValueError(f"{type(self.algorithm).__name__}.{method} must return the next state")
        return state
