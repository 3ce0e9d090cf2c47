"""Tries a pymoo algorithm before any cell runs, without calling the real problem."""

import contextlib
import inspect
import io
import warnings
from typing import Any

import numpy as np

from algorithms.evaluation.evaluator import Evaluator
from experiments.usercode.pymoo_bridge import PymooAlgorithm
from problems.problem import Problem, search_box
from problems.support.arrays import Floats
from problems.support.settings import InputError

_GENERATIONS = 3
_tried: dict[Any, dict[str, str]] = {}


class _StandIn(Problem):
    """A cheap problem with the shape of another."""

    def __init__(self, real: Problem) -> None:
        super().__init__(*search_box(real), real.objectives, constraints=real.n_constraints)
        self.weights = np.random.default_rng(0).normal(
            size=(real.variables, real.objectives + real.n_constraints)
        )

    def simulate(self, x: Floats) -> tuple[Floats, Floats]:
        values = np.sin((x - self.lower) / np.maximum(self.upper - self.lower, 1e-300) @ self.weights)
        return values[:, : self.objectives] + 1, values[:, self.objectives :] - 0.5


def try_out(algorithm: PymooAlgorithm, problem: Problem) -> dict[str, str]:
    """Return the settings that the algorithm never uses, with the reason. Raise `InputError` if it fails."""
    given = algorithm.changed().keys() - {"population"}
    key = algorithm.target, frozenset(given), problem.variables, problem.objectives, problem.n_constraints
    if key not in _tried:  # a sweep is tried at its first point only
        with warnings.catch_warnings(action="ignore"), contextlib.redirect_stdout(io.StringIO()):
            try:
                _tried[key] = _unused(algorithm, problem, given)
            except Exception as error:
                shape = f"M = {problem.objectives}" + (" and constraints" if problem.n_constraints else "")
                cause = " ".join(f"{type(error).__name__}: {error}".split())[:300]
                raise InputError(f"pymoo cannot run it on a problem with {shape}. It says: {cause}") from None
    return _tried[key]


def _unused(algorithm: PymooAlgorithm, problem: Problem, given: set[str]) -> dict[str, str]:
    inner = algorithm.make(problem)
    if getattr(inner, "automated_dm", inner) is None:
        raise ValueError("this algorithm asks a person for preferences; give it an automated_dm")
    if not inspect.isclass(algorithm.target) or not algorithm.target.__module__.startswith("pymoo."):
        # A user's operators may rely on the real problem's values, so nothing is evaluated.
        algorithm.set_up(inner, Evaluator(problem, 0, np.random.default_rng(0)))
        return {}
    stand_in, stored = _StandIn(problem), given & vars(inner).keys()
    read = _note_reads(inner)
    f = _short_run(algorithm, inner, stand_in)
    unused = {}
    for name in stored - read:
        without = algorithm.model_copy(update={name: None})
        if np.array_equal(f, _short_run(without, without.make(problem), stand_in)):
            unused[name] = "this algorithm of pymoo's never uses it"
    return unused


def _note_reads(inner: Any) -> set[str]:
    """Return a set that gets the name of each attribute of `inner` that is read from now on."""
    read = set[str]()

    def noting(self: Any, name: str) -> Any:
        read.add(name)
        return object.__getattribute__(self, name)

    inner.__class__ = type(type(inner).__name__, (type(inner),), {"__getattribute__": noting})
    return read


def _short_run(algorithm: PymooAlgorithm, inner: Any, problem: Problem) -> Floats:
    run = Evaluator(problem, _GENERATIONS * algorithm.population, np.random.default_rng(0))
    state = algorithm.set_up(inner, run)
    while run.remaining:
        algorithm.step(state, run)
    return algorithm.solutions(state).f
