"""One run of one algorithm, as plain state that is advanced in steps."""

import contextlib
import copy
import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from algorithms.core.algorithm import Algorithm
from algorithms.core.evaluator import Evaluator
from algorithms.core.generators import Generators
from algorithms.core.population import Population
from problems.compiling import cpu_clock, work_clock
from problems.problem import CompiledProblem, Problem
from problems.settings import InputError

_IDLE_STEPS = 1000
_AS_THEY_ARE = contextlib.nullcontext()


def require_budget(algorithm: Algorithm, evaluations: int) -> None:
    if evaluations < algorithm.population:
        rule = f"the budget must cover the first population of {algorithm.population}"
        raise InputError(f"evaluations: got {evaluations}; {rule}", "evaluations")


def is_built_in(code: Algorithm | Problem) -> bool:
    module = code.kernel.__module__ if type(code) is CompiledProblem else type(code).__module__
    return module.startswith(("algorithms.", "problems.suites."))


def _spare_seed(seed: Any) -> int:
    """For a stream beside `run.rng`, without drawing from that."""
    sequence = seed if isinstance(seed, np.random.SeedSequence) else np.random.SeedSequence(seed)
    return int(sequence.generate_state(64)[-1])


class Search:
    """A run that can stop between any two steps, be pickled, and go on elsewhere after `attach`.

    `foreign` is for code that is not ours. It gets global generators of its own, and is held to its budget
    and to reporting what it evaluated.
    """

    def __init__(
        self,
        problem: Problem,
        algorithm: Algorithm,
        evaluations: int,
        seed: Any,
        *,
        archive: bool = False,
        foreign: bool = False,
    ) -> None:
        rng, guarded = np.random.default_rng(seed), foreign and not is_built_in(algorithm)
        self.run = Evaluator(problem, evaluations, rng, archive, guarded=guarded)
        self.generators = Generators(_spare_seed(seed)) if foreign else None
        self.seconds = self.cpu_seconds = 0.0
        self.algorithm = algorithm.resolve(self.run.problem)
        require_budget(self.algorithm, evaluations)
        with self._running():
            self.state = self.algorithm.start(self.run)

    def __getstate__(self) -> dict[str, Any]:
        own = self.algorithm.__pydantic_private__ if self.run.ledger else None
        return {**self.__dict__, "algorithm": None, "_private": own}

    def attach(self, problem: Problem, algorithm: Algorithm) -> None:
        self.run.attach(problem)
        self.algorithm = algorithm.resolve(self.run.problem)
        for name, value in (vars(self).pop("_private", None) or {}).items():
            setattr(self.algorithm, name, value)

    def advance(self, until: float = math.inf, seconds: float = math.inf) -> bool:
        """Step until so many evaluations are spent, and say whether that was reached in the time given."""
        until, began, idle = min(until, self.run.budget), work_clock(), 0
        with self._running():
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
        if self.run.ledger:
            self.run.ledger.add(migrants)
        with self._running():
            self.state = self._checked(self.algorithm.receive(self.state, migrants, self.run), "receive")

    def solutions(self) -> Population:
        # On a copy of the generators, since looking at a run must not change it.
        with copy.copy(self.generators).lent() if self.generators and self.run.ledger else _AS_THEY_ARE:
            return self._verified(self.algorithm.solutions(self.state))

    def archive(self) -> Population:
        return self._verified(self.run.archive())

    def _verified(self, solutions: Population) -> Population:
        if self.run.ledger:
            self.run.ledger.verify(solutions, type(self.algorithm).__name__)
        return solutions

    @contextlib.contextmanager
    def _running(self) -> Iterator[None]:
        wall, cpu = work_clock(), cpu_clock()
        with self.generators.lent() if self.generators else _AS_THEY_ARE:
            yield
        self.seconds += work_clock() - wall
        self.cpu_seconds += cpu_clock() - cpu

    def _checked(self, state: Any, method: str) -> Any:
        if state is None:
            raise ValueError(f"{type(self.algorithm).__name__}.{method} must return the next state")
        return state
