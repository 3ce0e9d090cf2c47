"""One run of one algorithm, as plain state that is advanced in steps."""

import contextlib
import copy
import math
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from algorithms.core.algorithm import Algorithm
from algorithms.evaluation.backends import Backend, EvaluationRecord, Failure
from algorithms.evaluation.evaluator import Evaluator
from algorithms.evaluation.log import EvaluationLog
from algorithms.evaluation.population import Population
from algorithms.evaluation.random_state import GlobalRandomState
from algorithms.operators.crowding import crowded_order
from algorithms.operators.selection import best_first
from problems.jit.compiling import cpu_clock, work_clock
from problems.problem import CompiledProblem, Problem, traits
from problems.support.arrays import Floats
from problems.support.settings import InputError

SMALL_POPULATION = 10

_IDLE_STEPS = 1000
_AS_THEY_ARE = contextlib.nullcontext()


class AllFailed(RuntimeError):
    """No design of the first population could be evaluated, so the solver itself is likely broken."""

    def __init__(self, count: int, failure: Failure) -> None:
        super().__init__(f"all of the first {count:,} evaluations failed, the first with {failure.message}")
        self.add_note(failure.details)


def require_budget(algorithm: Algorithm, evaluations: int) -> None:
    if evaluations < algorithm.least_budget():
        rule = f"the budget must cover the first population of {algorithm.population}"
        advice = "Lower `population`, or use tessera-gp, which is made for few evaluations"
        raise InputError(f"evaluations: got {evaluations}; {rule}. {advice}", "evaluations")


def small_population(algorithm: Algorithm, problem: Problem, evaluations: int) -> int | None:
    """Return a population for a budget that is below the algorithm's default one, or else None.

    It is the same for most budgets, so that a larger one repeats the evaluations of a smaller.
    """
    if evaluations >= algorithm.least_budget():
        return None
    return max(min(SMALL_POPULATION, evaluations // 2), problem.objectives)


def is_built_in(code: Algorithm | Problem) -> bool:
    module = code.kernel.__module__ if type(code) is CompiledProblem else type(code).__module__
    return module.startswith(("algorithms.", "problems.suites."))


def _spare_seeds(seed: Any) -> list[int]:
    """Return seeds for the random streams beside `run.rng`, without drawing from that."""
    sequence = seed if isinstance(seed, np.random.SeedSequence) else np.random.SeedSequence(seed)
    return sequence.generate_state(64)[-2:].tolist()


class Search:
    """A run that can stop between any two steps, be pickled, and go on elsewhere after `attach`.

    Set `foreign` if the algorithm or the problem is a user's. The search then has its own global random
    state, and a user's algorithm is held to its budget and to reporting what it has evaluated. A `lazy`
    search evaluates nothing before `advance`.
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
        lazy: bool = False,
        solver: Backend | None = None,
        start: Floats | None = None,
        keep_evaluations: bool = False,
        known: EvaluationRecord | None = None,
        pending: Floats | None = None,
    ) -> None:
        rng = np.random.default_rng(seed)
        guarded = foreign and not is_built_in(algorithm)
        spare = _spare_seeds(seed)
        deduplicates = bool(traits(problem).schema.variables) and not is_built_in(problem)
        self.run = Evaluator(
            problem,
            evaluations,
            rng,
            archive or deduplicates,  # whoever names variables is going to choose among all designs
            guarded=guarded,
            inquiry=EvaluationLog(deduplicates=deduplicates, keeps_all=keep_evaluations),
            solver=solver,
            start=start,
            noise_seed=spare[0],
            shielded=guarded or not foreign,
        )
        if known is not None:
            self.run.learn(known, known.x[:0] if pending is None else pending)
        self.generators = GlobalRandomState(spare[1]) if foreign else None
        self._seconds = self._cpu_seconds = 0.0
        self.algorithm = algorithm.resolve(self.run.problem)
        require_budget(self.algorithm, evaluations)
        self.state: Any = None
        self.has_started = False
        self._latecomers = self.run.nothing()
        if not lazy:
            self.advance(0)

    @property
    def seconds(self) -> float:
        """The time that the search has taken, including each evaluation wherever it ran."""
        return self._seconds + self.run.seconds

    @property
    def cpu_seconds(self) -> float:
        return self._cpu_seconds + self.run.cpu_seconds

    def __getstate__(self) -> dict[str, Any]:
        own = self.algorithm.__pydantic_private__ if self.run.evaluated else None
        return {**self.__dict__, "algorithm": None, "_private": own}

    def attach(self, problem: Problem, algorithm: Algorithm, solver: Backend | None = None) -> None:
        self.run.attach(problem, solver)
        self.algorithm = algorithm.resolve(self.run.problem)
        for name, value in (vars(self).pop("_private", None) or {}).items():
            setattr(self.algorithm, name, value)

    def advance(self, until: float = math.inf, seconds: float = math.inf) -> bool:
        """Step until `until` evaluations are spent. Return whether that was reached within `seconds`."""
        began, idle = work_clock(), 0
        with self._running():
            while self.run.spent < min(until, self.run.budget) or not self.has_started:
                spent = self.run.spent
                self._step()
                idle = idle + 1 if self.run.spent == spent else 0
                if idle > _IDLE_STEPS:
                    raise ValueError(f"{type(self.algorithm).__name__}.step never calls run.evaluate")
                if work_clock() - began >= seconds:
                    break
        return self.run.spent >= min(until, self.run.budget)

    def _step(self) -> None:
        run = self.run
        if self.has_started:
            self.state = self._checked(self.algorithm.step(self.state, run), "step")
        else:
            self.state, self.has_started = self._start(), True
        has_only_failed = run.failed == run.spent >= max(self.algorithm.population, self._fewest_failures)
        if has_only_failed and (first := run.log.first_failure):
            raise AllFailed(run.spent, first[1])

    @property
    def _fewest_failures(self) -> int:
        """A model-based algorithm starts from so few designs that all may fail by chance."""
        return min(20, self.run.budget) if self.algorithm.reads_known else 0

    def _start(self) -> Any:
        """Start the algorithm. The best known designs are its first population, and the rest arrive later."""
        run, algorithm = self.run, self.algorithm
        if algorithm.reads_known or not len(known := run.known):
            return algorithm.start(run)
        count = min(max(algorithm.population - run.designs_to_start_from, 0), len(known))
        best = best_first(known.f, known.violation, count, crowded_order) if count else np.arange(0)
        run.give_first(known[best])
        state, rest = algorithm.start(run), known[np.setdiff1d(np.arange(len(known)), best)]
        run.give_first(run.nothing())
        return algorithm.receive(state, rest, run) if len(rest) and algorithm.takes_migrants() else state

    def end_with(self, answers: Iterable[EvaluationRecord]) -> None:
        """Give up the step that these evaluations were made for, and add them to the solutions."""
        self._latecomers = Population.join(self._latecomers, *map(self.run.take, answers))

    def receive(self, migrants: Population) -> None:
        if self.run.evaluated:
            self.run.evaluated.add(migrants)
        with self._running():
            self.state = self._checked(self.algorithm.receive(self.state, migrants, self.run), "receive")

    def solutions(self) -> Population:
        if not self.has_started:
            return self.run.known + self._latecomers
        # This uses a copy of the random state, since looking at a run must not change it.
        with (
            copy.copy(self.generators).activate() if self.generators and self.run.evaluated else _AS_THEY_ARE
        ):
            own = self._verified(self.algorithm.solutions(self.state))
        return own + self._latecomers if len(self._latecomers) else own

    def archive(self) -> Population:
        return self._verified(self.run.archive())

    def _verified(self, solutions: Population) -> Population:
        if self.run.evaluated:
            self.run.evaluated.verify(solutions, type(self.algorithm).__name__)
        return solutions

    @contextlib.contextmanager
    def _running(self) -> Iterator[None]:
        wall, cpu = work_clock(), cpu_clock()
        with self.generators.activate() if self.generators else _AS_THEY_ARE:
            yield
        self._seconds += work_clock() - wall
        self._cpu_seconds += cpu_clock() - cpu

    def _checked(self, state: Any, method: str) -> Any:
        if state is None:
            raise ValueError(f"{type(self.algorithm).__name__}.{method} must return the next state")
        return state
