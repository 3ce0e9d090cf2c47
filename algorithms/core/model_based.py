"""The base of the algorithms that fit a model to all evaluations, and choose each next design by it."""

from dataclasses import dataclass
from typing import Annotated, Any, ClassVar, Self

import numpy as np
from pydantic import Field

from algorithms.core.algorithm import Algorithm
from algorithms.evaluation.evaluator import Evaluator
from algorithms.evaluation.population import Population
from algorithms.operators.threads import one_blas_thread
from problems.evaluation_options import MAX_PARALLEL
from problems.problem import Problem, traits
from problems.support.arrays import Floats

Count = Annotated[int, Field(ge=1, le=MAX_PARALLEL)]


@dataclass
class State:
    population: Population
    """All that was evaluated or known, within the bounds."""
    memory: Any = None
    """What the algorithm keeps from one step to the next, such as the parameters of its last model."""


class ModelBased(Algorithm):
    """An algorithm for few evaluations. It starts from a sample of `initial` designs, and reports all.

    Known designs count towards that sample. Each step evaluates `batch` designs, which by default is the
    problem's `parallel`. It has no population of its own, so `population` ends up as the sample's size.
    """

    reads_known: ClassVar[bool] = True
    initial: Count | None = None
    batch: Count | None = None
    asynchronous: bool = False
    """If True, each slot of `parallel` gets its next design as soon as it is free."""

    def resolve(self, problem: Problem) -> Self:
        options = traits(problem).options
        slots = options.parallel if options and not self.asynchronous else 1
        batch = self.batch or max(slots, self.usual_batch())
        initial = self.initial or -(-self.usual_initial(problem) // batch) * batch
        return self.model_copy(update={"batch": batch, "initial": initial, "population": max(initial, 2)})

    def _unused_settings(self) -> dict[str, str]:
        unused = {"population": "it keeps all designs, and `initial` says how many it starts from"}
        return unused | ({"batch": "it is asynchronous"} if self.asynchronous else {})

    def within_budget(self, evaluations: int) -> Self:
        """Return the algorithm with a first sample that leaves at least half of the budget for the model."""
        return self.model_copy(update={"initial": min(self.initial or 1, max(evaluations // 2, 1))})

    def least_budget(self) -> int:
        return 1

    def usual_batch(self) -> int:
        return 1

    def usual_initial(self, problem: Problem) -> int:
        """Return the default size of the first sample."""
        raise NotImplementedError

    def sample(self, state: State, run: Evaluator, count: int) -> Floats:
        """Return `count` points of the first sample."""
        raise NotImplementedError

    def propose(self, state: State, run: Evaluator, count: int) -> Floats:
        """Return up to `count` points to evaluate next, beside those in `run.pending`."""
        raise NotImplementedError

    def start(self, run: Evaluator) -> State:
        state = State(run.known)
        size = (self.within_budget(run.budget).initial or 0) - len(run.known) - len(run.pending)
        if (count := max(size, run.designs_to_start_from)) > 0:
            state.population += run.evaluate(self.sample(state, run, count))
        return state

    def step(self, state: State, run: Evaluator) -> State:
        count = min(self.batch or 1, run.remaining)
        can_fit = np.count_nonzero(np.isfinite((state.population + run.known_outside).violation)) >= 2
        with one_blas_thread():
            x = (self.propose if can_fit else self.sample)(state, run, count)
        return self.receive(state, run.evaluate(x), run)

    def receive(self, state: State, newcomers: Population, run: Evaluator) -> State:
        state.population += newcomers
        return state
