"""An algorithm's one way to the problem. It owns the budget, repair, failures and the offline archive."""

import functools
import math
from typing import Any, NamedTuple, cast

import numpy as np
from numba import types

from algorithms.core.guards import Ledger, ProblemView
from algorithms.core.inquiry import Inquiry
from algorithms.core.journal import Journal
from algorithms.core.population import Population
from algorithms.core.solver import Answer, Solver
from algorithms.core.violations import Violations
from algorithms.operators.randomness import new_stream
from problems.arrays import Floats
from problems.compiling import COMPILED, inlined, kernel
from problems.problem import CompiledProblem, Problem, search_box

_ARCHIVE_BACKLOG = 30_000  # filtering is cheapest in large batches
_ROUNDING = 1e-9


class Brood(NamedTuple):
    """Room for the children of a steady-state sweep, and what it takes to evaluate them."""

    x: Floats
    f: Floats
    violation: Floats
    raw: Floats
    parameters: Floats
    signs: Floats


class Evaluator:
    """What an algorithm knows of its run: `problem`, `rng`, `progress`, and how to `evaluate`."""

    def __init__(
        self,
        problem: Problem,
        budget: int,
        rng: np.random.Generator,
        archive: bool = False,
        *,
        guarded: bool = False,
        inquiry: Inquiry | None = None,
        solver: Solver | None = None,
        start: Floats | None = None,
    ) -> None:
        self.budget, self.rng = budget, rng
        self.ledger = Ledger(budget) if guarded else None
        self.inquiry = inquiry or Inquiry(Journal(keeps_all=False), 0, remembers=False, shielded=True)
        self.attach(problem, solver)
        self.stream = new_stream(rng)
        self.spent = self.failed = 0
        self.notes: dict[str, Any] = {}
        self.violations = Violations(problem.n_constraints, problem._naming)
        self._signs = problem.signs
        self._compiled = type(problem).simulate is CompiledProblem.simulate
        self._repairs = type(problem).repair is not Problem.repair
        self._start = np.empty((0, problem.variables)) if start is None else self._points(start)
        self._archive = [self.nothing()] if archive else []
        self._backlog = 0

    def __getstate__(self) -> dict[str, Any]:
        # A problem may hold locks or open files. Whoever restores a run attaches a new one.
        return {**self.__dict__, "problem": None, "_problem": None, "_solver": None}

    def attach(self, problem: Problem, solver: Solver | None = None) -> None:
        self._problem, self._solver = problem, solver or Solver(problem)
        self.problem = cast(Problem, ProblemView(problem)) if self.ledger or problem._encoding else problem

    @property
    def remaining(self) -> int:
        """How many evaluations are left."""
        return self.budget - self.spent

    @property
    def progress(self) -> float:
        """The share of the budget that is spent."""
        return self.spent / self.budget

    def nothing(self) -> Population:
        return Population.empty(self.problem.variables, self.problem.objectives)

    def random_points(self, count: int) -> Floats:
        """`count` uniform points within the bounds, not yet evaluated."""
        low, high = self.problem.lower, self.problem.upper
        if encoding := self._problem._encoding:
            return encoding.spread(self.rng.random((count, len(low))))
        return np.minimum(low + (high - low) * self.rng.random((count, len(low))), high)

    def evaluate(self, x: Floats) -> Population:
        """Evaluate the rows of `x`, or as many as the budget still allows.

        The points that come back may differ from `x`: by repair, by being moved onto whole values and
        choices, or because the user gave designs to start from.
        """
        x = self._checked(x)[: self.remaining]
        if not len(x):
            return self.nothing()
        brood = self._brood(x, len(x))
        self._simulate(x, brood.parameters, brood.raw)
        _settle_all(brood.raw, self._signs, brood.f, brood.violation)
        return self._record(Population(x, brood.f, brood.violation))

    def sweep(self, sweep: Any, count: int, *arguments: Any) -> Population:
        """Call `sweep(simulate, brood, *arguments)`, a kernel that makes `count` children one by one.

        With a problem in Python, the same source runs uncompiled.
        """
        brood = self._brood(np.empty((min(count, self.remaining), self.problem.variables)), 1)
        if COMPILED and self._compiled and not (self._repairs or len(self._start)):
            sweep(_as_argument(self._problem.kernel), brood, *arguments)  # type: ignore[attr-defined]
            # The sweep keeps only totals, and a kernel can be asked again.
            if self.violations.is_seeking or self.inquiry.journal.keeps_all:
                self._simulate(brood.x, brood.parameters, self._brood(brood.x, len(brood.x)).raw)
        else:
            sweep.py_func(self._simulate, brood, *arguments)
        return self._record(Population(brood.x, brood.f, brood.violation))

    def archive(self) -> Population:
        """Every feasible, non-dominated point evaluated so far."""
        self._archive, self._backlog = [Population.join(*self._archive).front()], 0
        return self._archive[0]

    def designs(self, x: Floats) -> Floats:
        """What the points of a population are to the problem and its user."""
        return self._problem._encoding.values(x) if self._problem._encoding else x

    def take(self, answer: Answer) -> Population:
        """Count designs that were evaluated for a step which will not be finished."""
        self.inquiry.take(answer)
        brood = self._brood(self._points(answer.x), len(answer.x))
        brood.raw[:] = answer.values
        self._judge(answer.x, brood.raw)
        _settle_all(brood.raw, self._signs, brood.f, brood.violation)
        return self._record(Population(brood.x, brood.f, brood.violation))

    def _points(self, designs: Floats) -> Floats:
        return self._problem._encoding.codes(designs) if self._problem._encoding else designs

    def _brood(self, x: Floats, at_once: int) -> Brood:
        problem = self._problem
        raw = np.empty((at_once, problem.objectives + problem.n_constraints))
        parameters = problem.parameters if isinstance(problem, CompiledProblem) else self._signs
        return Brood(
            x, np.empty((len(x), problem.objectives)), np.empty(len(x)), raw, parameters, self._signs
        )

    def _checked(self, x: Floats) -> Floats:
        x, problem = np.asarray(x, float, "C"), self._problem
        x = x if x.flags.writeable else x.copy()
        if x.ndim != 2 or x.shape[1] != problem.variables:
            raise ValueError(f"points to evaluate have shape {x.shape}; expected (n, {problem.variables})")
        if not _within(x, *search_box(problem)):
            raise ValueError("a point to evaluate is NaN or out of bounds; clip it to the problem's bounds")
        return x

    def _simulate(self, x: Floats, parameters: Floats, raw: Floats) -> None:
        problem = self._problem
        if problem._encoding:
            problem._encoding.snap(x, self.rng)
        if given := len(self._start[: len(x)]):
            x[:given], self._start = self._start[:given], self._start[given:]
        if self._repairs:
            x[:] = self._points(self._repaired(self.designs(x)))
        designs = self.designs(x)
        if self._compiled:
            problem.kernel(designs, parameters, raw)  # type: ignore[attr-defined]
            if self.inquiry.journal.keeps_all:
                self.inquiry.journal.note(Answer(designs, raw, np.nan, np.nan))
        elif problem._encoding:
            raw[:] = self.inquiry.values(self._solver, asked := designs.copy())
            if not np.array_equal(asked, designs):
                x[:], designs = self._points(asked), asked
        else:
            raw[:] = self.inquiry.values(self._solver, x)
        self._judge(designs, raw)

    def _judge(self, designs: Floats, raw: Floats) -> None:
        """Turn the constraint values in `raw` into the form that is met where it is at most 0."""
        if count := self._problem.n_constraints:
            self.violations.note(designs, raw)
            if self._problem._naming.constraints:
                raw[:, -count:] = self._problem._naming.excess(raw[:, -count:])

    def _repaired(self, x: Floats) -> Floats:
        low, high = self._problem.lower, self._problem.upper
        repaired = np.require(self._problem.repair(x, self.rng), float, ["C", "W"])
        if repaired.shape != x.shape:
            raise ValueError(f"repair returned shape {repaired.shape}; expected {x.shape}")
        if _within(repaired, low, high):
            return repaired
        clipped = np.clip(repaired, low, high)
        for i, j in np.argwhere(~(np.abs(clipped - repaired) <= _ROUNDING * (high - low)))[:1]:
            bounds = f"outside its bounds of {low[j]:g} to {high[j]:g}"
            raise ValueError(f"the problem's repair set variable {j + 1} to {repaired[i, j]:g}, {bounds}")
        return clipped

    def _record(self, born: Population) -> Population:
        self.spent += len(born)
        if np.count_nonzero(born.violation):
            self.failed += int(np.count_nonzero(born.violation == np.inf))
        if self.ledger:
            self.ledger.add(born)
        if self._archive:
            self._archive.append(Population.join(born))  # a copy, as algorithms work in place
            self._backlog += len(born)
            if self._backlog > max(_ARCHIVE_BACKLOG, len(self._archive[0])):
                self.archive()
        return born


def generations(run: Evaluator, population: int) -> tuple[int, int]:
    """How many have begun, the first population included, and how many the budget holds."""
    return -(-run.spent // population), -(-run.budget // population)


@functools.cache
def _as_argument(problem_kernel: Any) -> Any:
    """A kernel as a value of one common type, so that each sweep is compiled once for all problems."""
    table = types.float64[:, ::1]
    signature = types.none(table, types.float64[::1], table)
    problem_kernel.compile(signature.args)
    pointer = types.CompileResultWAP(problem_kernel.overloads[signature.args])
    pointer._numba_type_ = types.FunctionType(signature)
    return pointer


@kernel
def _within(x: Floats, lower: Floats, upper: Floats) -> bool:
    inside = 0
    for i in range(len(x)):
        for j in range(len(lower)):
            inside += (lower[j] <= x[i, j]) & (x[i, j] <= upper[j])
    return inside == x.size


@inlined
def _settle(raw: Floats, row: int, signs: Floats, f: Floats, violation: Floats, i: int) -> None:
    """Turn a problem's answer into minimized objectives and one violation."""
    total, finite = 0.0, True
    for m in range(len(signs)):
        f[i, m] = signs[m] * raw[row, m]
        finite &= math.isfinite(raw[row, m])
    for c in range(len(signs), raw.shape[1]):
        total += 0.0 if raw[row, c] <= 0.0 else raw[row, c]
    violation[i] = total
    if not (finite and math.isfinite(total)):
        f[i], violation[i] = np.inf, np.inf


@kernel
def _settle_all(raw: Floats, signs: Floats, f: Floats, violation: Floats) -> None:
    for i in range(len(raw)):
        _settle(raw, i, signs, f, violation, i)


@inlined
def settle(brood: Brood, i: int) -> None:
    """Take in the answer to `simulate(brood.x[i : i + 1], brood.parameters, brood.raw)`."""
    _settle(brood.raw, 0, brood.signs, brood.f, brood.violation, i)
