"""The evaluator, through which an algorithm calls its problem. It owns the budget and the archive."""

import contextlib
from typing import Any, cast

import numpy as np

from algorithms.evaluation.backends import Backend, EvaluationRecord, EvaluationRequest
from algorithms.evaluation.constraints import ConstraintTracker
from algorithms.evaluation.guards import EvaluatedFilter, ProblemView
from algorithms.evaluation.log import EvaluationLog
from algorithms.evaluation.offspring import OffspringBuffer, store_all
from algorithms.evaluation.population import Population
from algorithms.evaluation.random_state import GlobalRandomState
from algorithms.operators.randomness import new_stream
from problems.jit.compiling import COMPILED, cpu_clock, kernel, work_clock
from problems.jit.numba_internals import as_argument
from problems.problem import CompiledProblem, Problem, search_box, traits
from problems.support.arrays import Floats

EXHAUSTED = "ended_without_new_solutions"
"""The key among a cell's notes that says that its algorithm ended before the budget did."""

_ARCHIVE_BACKLOG = 30_000  # filtering is cheapest in large batches
_ROUNDING = 1e-9


class Evaluator:
    """What an algorithm knows of its run: `problem`, `rng`, `progress`, and how to `evaluate`.

    A `guarded` algorithm cannot call the problem itself. `inquiry` is the log of evaluations, and `solver` is
    the backend that calls a problem in Python. `start` holds the designs to evaluate first. `noise_seed`
    seeds the problem's draws from the global generators, and `shielded` hides those draws from the algorithm.
    """

    def __init__(
        self,
        problem: Problem,
        budget: int,
        rng: np.random.Generator,
        archive: bool = False,
        *,
        guarded: bool = False,
        inquiry: EvaluationLog | None = None,
        solver: Backend | None = None,
        start: Floats | None = None,
        noise_seed: int = 0,
        shielded: bool = True,
    ) -> None:
        self.budget, self.rng = budget, rng
        self.evaluated = EvaluatedFilter(budget) if guarded else None
        self.log = inquiry or EvaluationLog()
        self.notes: dict[str, Any] = {}
        self.attach(problem, solver)
        self.stream = new_stream(rng)
        self.spent = self.failed = self._asked = 0
        self.seconds = self.cpu_seconds = 0.0
        """What the evaluations took, beyond the time for which this process waited for them."""
        self.noise_seed, self._shielded = noise_seed, shielded and self._traits.may_draw
        self.constraints = ConstraintTracker(problem.n_constraints, self._traits.schema)
        self._signs = problem.signs
        self._compiled = type(problem).simulate is CompiledProblem.simulate
        self._repairs = type(problem).repair is not Problem.repair
        self._start = np.empty((0, problem.variables)) if start is None else self._points(start)
        self._archive = [self.nothing()] if archive else []
        self._backlog = 0
        self.known = self.known_outside = self._free = self.nothing()
        """The designs whose results were given before the run: within the bounds, and outside them."""
        self.pending: Floats = np.empty((0, problem.variables))
        """The points that were asked for before the run, and have no result yet."""

    def __getstate__(self) -> dict[str, Any]:
        # A problem may hold locks or open files. Whoever restores a run attaches a new one.
        return {**self.__dict__, **dict.fromkeys(("problem", "_problem", "_traits", "_backend"))}

    def attach(self, problem: Problem, solver: Backend | None = None) -> None:
        self._problem, self._traits, self._backend = problem, traits(problem), solver or Backend(problem)
        is_viewed = self.evaluated or self._traits.encoding
        self.problem = cast(Problem, ProblemView(problem, self.notes)) if is_viewed else problem

    @property
    def remaining(self) -> int:
        """How many evaluations are left."""
        return self.budget - self.spent

    @property
    def progress(self) -> float:
        """The share of the budget that is spent."""
        return self.spent / self.budget

    @property
    def designs_to_start_from(self) -> int:
        """How many of the user's `start` designs are still to be evaluated."""
        return len(self._start)

    def learn(self, known: EvaluationRecord, pending: Floats) -> None:
        """Take in designs with their results, which cost nothing, and designs that are being evaluated."""
        is_inside = ((self._problem.lower <= known.x) & (known.x <= self._problem.upper)).all(axis=1)
        inside = known._replace(x=known.x[is_inside], values=known.values[is_inside])
        if self._problem.n_constraints and len(inside.x):
            self.constraints.note(inside.x, inside.values)
        self.log.learn(inside)
        offspring = self._buffer(self._points(known.x), len(known.x))
        offspring.raw[:] = known.values
        self._subtract_bounds(offspring.raw)
        store_all(offspring)
        given = Population(offspring.x, offspring.f, offspring.violation, offspring.g)
        self.known, self.known_outside, self.pending = (
            given[is_inside],
            given[~is_inside],
            self._points(pending),
        )
        self._keep(self.known)

    def give_first(self, free: Population) -> None:
        """Let these solutions take the places of the next points to evaluate, at no cost."""
        self._free = free

    def nothing(self) -> Population:
        return Population.empty(
            self._problem.variables, self._problem.objectives, self._problem.n_constraints
        )

    def random_points(self, count: int) -> Floats:
        """Return `count` uniform points within the bounds, without evaluating them."""
        low, high = self.problem.lower, self.problem.upper
        if encoding := self._traits.encoding:
            return encoding.spread(self.rng.random((count, len(low))))
        return np.minimum(low + (high - low) * self.rng.random((count, len(low))), high)

    def evaluate(self, x: Floats) -> Population:
        """Evaluate the rows of `x`, or as many as the budget still allows.

        The points that come back may differ from `x`: by repair, by being moved onto whole values and
        choices, or because the user gave designs to start from.
        """
        if len(self._free):
            free, rest, self._free = self._free[: len(x)], self._free[len(x) :], self.nothing()
            born, self._free = free + self.evaluate(x[len(free) :]), rest
            return born
        x = self._checked(x)[: self.remaining]
        if not len(x):
            return self.nothing()
        offspring = self._buffer(x, len(x))
        self._simulate(x, offspring.parameters, offspring.raw)
        store_all(offspring)
        return self._count(offspring)

    def steady_state(self, sweep: Any, count: int, *arguments: Any) -> Population:
        """Call `sweep(simulate, offspring, *arguments)`, a kernel that makes `count` children one by one.

        With a problem in Python, the same source runs uncompiled.
        """
        offspring = self._buffer(np.empty((min(count, self.remaining), self.problem.variables)), 1)
        if COMPILED and self._compiled and not (self._repairs or len(self._start)):
            sweep(as_argument(self._problem.kernel), offspring, *arguments)  # type: ignore[attr-defined]
            # The log and the tracker have not seen these children, and evaluating them again is cheap.
            if self.constraints.is_seeking or self.log.keeps_all:
                self._simulate(
                    offspring.x, offspring.parameters, self._buffer(offspring.x, len(offspring.x)).raw
                )
        else:
            sweep.py_func(self._simulate, offspring, *arguments)
        return self._count(offspring)

    sweep = steady_state  # its name in release 0.2

    def archive(self) -> Population:
        """Return every feasible, non-dominated point that has been evaluated so far."""
        self._archive, self._backlog = [Population.join(*self._archive).front()], 0
        return self._archive[0]

    def designs(self, x: Floats) -> Floats:
        """Decode the points of a population into the designs that the problem and its user see."""
        return self._traits.encoding.values(x) if self._traits.encoding else x

    def take(self, answer: EvaluationRecord) -> Population:
        """Count designs that were evaluated for a step which will not be finished."""
        self._append(answer)
        offspring = self._buffer(self._points(answer.x), len(answer.x))
        offspring.raw[:] = answer.values
        self._compare_with_bounds(answer.x, offspring.raw)
        store_all(offspring)
        return self._count(offspring)

    def _points(self, designs: Floats) -> Floats:
        return self._traits.encoding.codes(designs) if self._traits.encoding else designs

    def _buffer(self, x: Floats, at_once: int) -> OffspringBuffer:
        problem = self._problem
        raw = np.empty((at_once, problem.objectives + problem.n_constraints))
        parameters = problem.parameters if isinstance(problem, CompiledProblem) else self._signs
        f, g = np.empty((len(x), problem.objectives)), np.empty((len(x), problem.n_constraints))
        return OffspringBuffer(x, f, np.empty(len(x)), g, raw, parameters, self._signs)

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
        if self._traits.encoding:
            self._traits.encoding.snap(x, self.rng)
        if given := len(self._start[: len(x)]):
            x[:given], self._start = self._start[:given], self._start[given:]
        if self._repairs:
            x[:] = self._points(self._repaired(self.designs(x)))
        designs = self.designs(x)
        if self._compiled:
            problem.kernel(designs, parameters, raw)  # type: ignore[attr-defined]
            if self.log.keeps_all:
                self.log.append(EvaluationRecord(designs, raw, np.nan, np.nan))
        elif self._ask_backend(designs, raw) and self._traits.encoding:
            changed = (designs != self.designs(x)).any(axis=1)
            x[changed] = self._points(designs[changed])
        self._compare_with_bounds(designs, raw)

    def _ask_backend(self, x: Floats, raw: Floats) -> bool:
        """Fill `raw` from the log and the backend. Return whether replayed records may have changed `x`."""
        log, first = self.log, self._asked
        replayed, missing = log.lookup(x, self.budget - first - len(x))
        if missing and (recorded := self._backend.recorded(x, missing, first, self.noise_seed)):
            replayed, missing = replayed | recorded, [row for row in missing if row not in recorded]
        groups = [[row] for row in missing] if self._backend.one_by_one or not missing else [missing]
        records = self._call_backend(x, groups)
        self._asked += len(x)
        if len(records) == 1 and len(missing) == len(x):  # the usual case, and the one that must be quick
            raw[:] = records[0].values
            self._append(records[0])
        else:
            results = list(zip(groups, records, strict=True))
            for row, record in replayed.items():
                x[row] = record.x[0]
                results.append(([row], record))
            for rows, record in sorted(results, key=lambda result: result[0][0]):
                raw[rows] = record.values
                self._append(record)
        if log.deduplicates:
            log.fill_repeats(x, raw, [*replayed, *missing], self._problem)
        return bool(replayed)

    def _call_backend(self, x: Floats, groups: list[list[int]]) -> list[EvaluationRecord]:
        """Evaluate each group of rows in one call. The time counted is the records' own, not the wait."""
        requests = []
        for rows in groups:
            number, designs = self._asked + rows[0], x.copy() if len(rows) == len(x) else x.take(rows, axis=0)
            requests.append(EvaluationRequest(number, designs, self.noise_seed + number))
        wall, cpu = work_clock(), cpu_clock()
        with GlobalRandomState.preserve() if self._shielded else contextlib.nullcontext():
            records = list(self._backend.evaluate(requests))
        self.seconds -= work_clock() - wall
        self.cpu_seconds -= cpu_clock() - cpu
        return records

    def _append(self, record: EvaluationRecord) -> None:
        self.seconds += record.seconds
        self.cpu_seconds += record.cpu_seconds
        self.log.append(record)

    def _compare_with_bounds(self, designs: Floats, raw: Floats) -> None:
        """Turn the constraint values in `raw` into the form that is met where it is at most 0."""
        if self._problem.n_constraints:
            self.constraints.note(designs, raw)
            self._subtract_bounds(raw)

    def _subtract_bounds(self, raw: Floats) -> None:
        if count := len(self._traits.schema.constraints):
            raw[:, -count:] = self._traits.schema.excess(raw[:, -count:])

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

    def _count(self, offspring: OffspringBuffer) -> Population:
        born = Population(offspring.x, offspring.f, offspring.violation, offspring.g)
        self.spent += len(born)
        if np.count_nonzero(born.violation):
            self.failed += int(np.count_nonzero(born.violation == np.inf))
        self._keep(born)
        return born

    def _keep(self, born: Population) -> None:
        if self.evaluated:
            self.evaluated.add(born)
        if self._archive:
            self._archive.append(Population.join(born))  # a copy, as algorithms work in place
            self._backlog += len(born)
            if self._backlog > max(_ARCHIVE_BACKLOG, len(self._archive[0])):
                self.archive()


def generations(run: Evaluator, population: int) -> tuple[int, int]:
    """Return how many generations have begun, the first included, and how many the budget holds."""
    return -(-run.spent // population), -(-run.budget // population)


@kernel
def _within(x: Floats, lower: Floats, upper: Floats) -> bool:
    inside = 0
    for i in range(len(x)):
        for j in range(len(lower)):
            inside += (lower[j] <= x[i, j]) & (x[i, j] <= upper[j])
    return inside == x.size
