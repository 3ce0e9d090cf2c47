"""Adapts pymoo's problems and algorithms to our interfaces. pymoo is imported only when one is named."""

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
from algorithms.evaluation.evaluator import Evaluator
from algorithms.evaluation.population import Population
from algorithms.evaluation.random_state import GlobalRandomState
from algorithms.operators.crowding import crowded_order
from problems.lattice import divisions_within, lattice
from problems.problem import Problem
from problems.support.arrays import Floats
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
_EQUALITY_TOLERANCE = 1e-4  # pymoo's own
_FAILED = 1e30


def locate(role: str, name: str) -> tuple[str, str]:
    """Return the module and the attribute that `pymoo:NAME` stands for."""
    if importlib.util.find_spec("pymoo") is None:
        raise InputError("pymoo is not installed; install manyfront with its extra, as manyfront[pymoo]")
    if role == "problem":
        return "pymoo.problems", "get_problem"
    spellings = {"NSGA-II": "nsga2", "NSGA-III": "nsga3"}
    module, attribute = _ALGORITHMS[match_name("pymoo algorithm", name, _ALGORITHMS, spellings)].split(":")
    return f"pymoo.algorithms.moo.{module}", attribute


def is_from_pymoo(target: Any) -> bool:
    kinds = (target if inspect.isclass(target) else type(target)).__mro__
    return any(str(getattr(kind, "__module__", "")).startswith("pymoo.") for kind in (target, *kinds))


def _variables(inner: Any) -> dict[str, Any]:
    """Return a pymoo problem's variables in our form, or nothing if they are plain reals."""
    from pymoo.core.variable import Binary, Choice, Integer

    def ours(variable: Any) -> Any:
        if isinstance(variable, Binary | Choice):
            return {"choice": [False, True] if isinstance(variable, Binary) else variable.options}
        return {"integer": variable.bounds} if isinstance(variable, Integer) else variable.bounds

    if own := getattr(inner, "vars", None):
        return {name: ours(variable) for name, variable in own.items()}
    kind, names = np.dtype(inner.vtype or float).kind, [f"x{j + 1}" for j in range(inner.n_var)]
    if kind == "b":
        return dict.fromkeys(names, ours(Binary()))
    if kind not in "fiu" or inner.xl is None or inner.xu is None or inner.n_var < 1:
        raise InputError(
            "only pymoo problems with bounded real, integer or choice variables can stand in a campaign"
        )
    bounds = zip(inner.xl, inner.xu, strict=True)
    return {name: {"integer": pair} for name, pair in zip(names, bounds, strict=True) if kind != "f"}


class _PymooProblem(Problem):
    def __init__(self, inner: Any) -> None:
        self.inner, constraints = inner, inner.n_ieq_constr + inner.n_eq_constr
        if variables := _variables(inner):
            super().__init__(variables=variables, objectives=inner.n_obj, constraints=constraints)
        else:
            super().__init__(inner.xl, inner.xu, inner.n_obj, constraints=constraints)

    def simulate(self, x: Floats) -> tuple[Floats, Floats]:
        if getattr(self.inner, "vars", None):
            given: Any = np.array([self._naming.design(row) for row in x])
        else:
            given = np.rint(x).astype(self.inner.vtype) if self._encoding else x
        f, g, h = self.inner.evaluate(given, return_values_of=["F", "G", "H"])
        return f, np.hstack((g.reshape(len(x), -1), np.abs(h.reshape(len(x), -1)) - _EQUALITY_TOLERANCE))

    def reference_front(self) -> Floats | None:
        """Return the front that pymoo computes. One that it would download counts as unknown."""
        from unittest import mock

        offline = mock.patch("pymoo.util.remote.Remote.load", side_effect=ConnectionError)
        with offline, contextlib.suppress(Exception):
            return self.inner.pareto_front()
        return None


def adapt_problem(target: Any, name: str, /, objectives: int | None = None, **settings: Any) -> Problem:
    if not inspect.isclass(target) and not inspect.isfunction(target):
        return _PymooProblem(target)
    make = functools.partial(target, name.partition(":")[2]) if inspect.isfunction(target) else target
    if objectives is not None:
        with contextlib.suppress(TypeError):  # raised by those with a fixed number of objectives
            return _PymooProblem(make(**{"n_obj": objectives, **settings}))
    return _PymooProblem(make(**settings))


@dataclass
class _State:
    inner: Any
    untold: Population
    generators: GlobalRandomState


class _PymooAlgorithm(Algorithm):
    """A pymoo algorithm, driven by ask and tell. It cannot take in migrants, so it cannot run as islands."""

    target: ClassVar[Any]

    def resolve(self, problem: Problem) -> Self:
        inner = self._make(problem)
        return self.model_copy(update={"population": getattr(inner, "pop_size", None) or self.population})

    def _make(self, problem: Problem) -> Any:
        if not callable(self.target):
            return copy.deepcopy(self.target)
        options = {key: value for key, value in self.changed().items() if key != "population"}
        parameters = inspect.signature(self.target).parameters
        if "ref_dirs" in parameters:
            m = problem.objectives
            options["ref_dirs"] = lattice(m, *divisions_within(m, max(self.population, m)))
        else:
            options["pop_size"] = self.population
        # It is copied, since all instances share pymoo's default operators, and some of those keep state.
        return copy.deepcopy(self.target(**options))

    def start(self, run: Evaluator) -> _State:
        from experiments.usercode.pymoo_problem_view import PymooProblemView

        problem, seed = run.problem, int(run.rng.integers(2**31))
        state = _State(self._make(problem), run.nothing(), GlobalRandomState(seed))
        with state.generators.activate():  # parts of pymoo draw from the global ones
            generations = "n_gen", -(-run.budget // self.population)  # some schedule their search by this
            state.inner.setup(PymooProblemView(run), seed=seed, termination=generations, verbose=False)
        return self.step(state, run)

    def step(self, state: _State, run: Evaluator) -> _State:
        with state.generators.activate():
            asked = state.inner.ask()
            if asked is None:
                raise ValueError("the pymoo algorithm can make no new solutions")
            members = asked if isinstance(asked, np.ndarray) else [asked]
            x = np.clip([member.X for member in members], run.problem.lower, run.problem.upper)
            born = run.evaluate(x)
            for member, point, f, violation, values in zip(members, *born.arrays, born.g, strict=False):
                g = np.full(state.inner.problem.n_ieq_constr, min(violation, _FAILED))
                member.X = point
                member.F = np.minimum(f, _FAILED)
                member.G = g
                member.H = np.empty(0)
                member.set("violation", violation).set("constraint_values", values).evaluated.update("FGH")
            state.inner.evaluator.n_eval += len(born)
            if len(born) == len(members):
                state.inner.tell(infills=asked)
            else:  # few of pymoo's algorithms can take a generation that is cut short
                state.untold = born
        return state

    def solutions(self, state: _State) -> Population:
        members = state.inner.pop
        keys = "X", "F", "violation", "constraint_values"
        own = Population(*(np.array(members.get(key), dtype=float) for key in keys))
        if not len(state.untold):
            return own
        survive(own, state.untold, crowded_order)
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
    adapted = create_model("PymooAlgorithm", __base__=_PymooAlgorithm, **fields)
    adapted.target = target
    return adapted
