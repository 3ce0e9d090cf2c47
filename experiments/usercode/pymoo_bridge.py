"""Finds pymoo's problems and algorithms by name, and adapts them. pymoo is imported only then."""

import contextlib
import copy
import functools
import importlib.util
import inspect
from dataclasses import dataclass
from typing import Any, ClassVar, Self

import numpy as np
from pydantic import create_model

from algorithms.core.algorithm import Algorithm
from algorithms.core.survival import survive
from algorithms.evaluation.evaluator import EXHAUSTED, Evaluator
from algorithms.evaluation.population import Population
from algorithms.evaluation.random_state import GlobalRandomState
from algorithms.operators.crowding import crowded_order
from problems.lattice import divisions_within, lattice
from problems.problem import Problem
from problems.pymoo_problems import PymooProblem
from problems.support.settings import InputError, match_name

_ALGORITHMS = {
    "nsga2": "nsga2:NSGA2",
    "nsga3": "nsga3:NSGA3",
    "unsga3": "unsga3:UNSGA3",
    "moead": "moead:MOEAD",
    "rvea": "rvea:RVEA",
    "spea2": "spea2:SPEA2",
    "sms-emoa": "sms:SMSEMOA",
    "age-moea": "age:AGEMOEA",
    "age-moea2": "age2:AGEMOEA2",
    "ctaea": "ctaea:CTAEA",
}

_OURS_TO_SET = {"self", "pop_size", "ref_dirs", "seed", "termination", "verbose", "save_history", "copy"}


def locate(role: str, name: str) -> tuple[str, str]:
    """Return the module and the attribute that `pymoo:NAME` stands for."""
    if importlib.util.find_spec("pymoo") is None:
        raise InputError("pymoo is not installed; install manyfront with its extra, as manyfront[pymoo]")
    if role == "problem":
        return "pymoo.problems", "get_problem"
    spellings = {"NSGA-II": "nsga2", "NSGA-III": "nsga3"}
    module, attribute = _ALGORITHMS[match_name("pymoo algorithm", name, _ALGORITHMS, spellings)].split(":")
    return f"pymoo.algorithms.moo.{module}", attribute


def adapt_problem(target: Any, name: str, /, objectives: int | None = None, **settings: Any) -> Problem:
    if not inspect.isclass(target) and not inspect.isfunction(target):
        return PymooProblem(target)
    make = functools.partial(target, name.partition(":")[2]) if inspect.isfunction(target) else target
    if objectives is not None:
        with contextlib.suppress(TypeError):  # raised by those with a fixed number of objectives
            return PymooProblem(make(**{"n_obj": objectives, **settings}))
    return PymooProblem(make(**settings))


@dataclass
class _State:
    inner: Any
    generators: GlobalRandomState
    archived: tuple[Any, ...] = ()
    """The members of the optimum that an algorithm keeps in an archive, apart from its population."""


class PymooAlgorithm(Algorithm):
    """A pymoo algorithm on our budget. It cannot take in migrants, so it cannot run as islands."""

    target: ClassVar[Any]

    def resolve(self, problem: Problem) -> Self:
        inner = self.make(problem)
        return self.model_copy(update={"population": getattr(inner, "pop_size", None) or self.population})

    def make(self, problem: Problem) -> Any:
        """Return a new object of pymoo's with these settings."""
        if not callable(self.target):
            return copy.deepcopy(self.target)
        options = {
            key: np.array(value) if isinstance(value, list) and key.startswith("ref_") else value
            for key, value in self.changed().items()
            if key != "population"
        }
        parameters = inspect.signature(self.target).parameters
        if "ref_dirs" in parameters:
            m = problem.objectives
            options["ref_dirs"] = lattice(m, *divisions_within(m, max(self.population, m)))
        elif "pop_per_ref_point" not in parameters:
            options["pop_size"] = self.population
        # It is copied, since all instances share pymoo's default operators, and some of those keep state.
        return copy.deepcopy(self.target(**options))

    def start(self, run: Evaluator) -> _State:
        state = self.set_up(self.make(run.problem), run)
        return self.step(state, run) if run.remaining else state

    def set_up(self, inner: Any, run: Evaluator) -> _State:
        from experiments.usercode.pymoo_run import BudgetSpent, PymooEvaluator, PymooProblemView

        seed = int(run.rng.integers(2**31))
        state, inner.evaluator = _State(inner, GlobalRandomState(seed)), PymooEvaluator(run)
        # Parts of pymoo draw from the global generators, and some divide by the number of generations.
        with state.generators.activate(), contextlib.suppress(BudgetSpent):
            budget = "n_eval", max(run.budget, self.population + 1)
            inner.setup(PymooProblemView(run), seed=seed, termination=budget, verbose=False)
        return state

    def step(self, state: _State, run: Evaluator) -> _State:
        from experiments.usercode.pymoo_run import BudgetSpent

        inner, optimum = state.inner, state.inner.opt
        with state.generators.activate(), contextlib.suppress(BudgetSpent):
            inner.next()
        # A steady-state algorithm renews its optimum only once a generation, and it is stale in between.
        if inner.opt is not optimum and inner.opt is not None:
            members = set(inner.pop)
            state.archived = tuple(each for each in inner.opt if each not in members)
        if inner.termination.force_termination and run.remaining:
            run.notes[EXHAUSTED], run.budget = True, run.spent
        return state

    def solutions(self, state: _State) -> Population:
        inner = state.inner
        members = dict.fromkeys([*(() if inner.pop is None else inner.pop), *state.archived])
        own, last = inner.evaluator.population_of(members), inner.evaluator.cut_short
        if not len(own):
            return last
        if len(last):
            survive(own, last, crowded_order)
        return own


@functools.cache
def adapt_algorithm(target: Any) -> type[Algorithm]:
    """Wrap a pymoo class, whose constructor's arguments become settings, or a configured instance."""
    names = [
        name
        for kind in (target.__mro__ if inspect.isclass(target) else ())
        for name, parameter in inspect.signature(vars(kind).get("__init__", lambda: None)).parameters.items()
        if parameter.kind is parameter.POSITIONAL_OR_KEYWORD and name not in _OURS_TO_SET
    ]
    fields: dict[str, Any] = dict.fromkeys(names, (Any, None))
    adapted = create_model("PymooAlgorithm", __base__=PymooAlgorithm, **fields)
    adapted.target = target
    return adapted
