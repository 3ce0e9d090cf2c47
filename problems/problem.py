"""The interface of a problem, the checks of its answers, and its compiled form."""

import pkgutil
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from problems.encoding import Encoding
from problems.evaluation_options import EvaluationOptions
from problems.schema import Constraint, Objective, Schema, Variable, named
from problems.support.arrays import Floats
from problems.support.settings import InputError

MAX_OBJECTIVES = 100
MAX_VARIABLES = 100_000

Kernel = Callable[[Floats, Floats, Floats], None]


class Problem:
    """A box-bounded problem. A subclass calls this constructor and defines `evaluate`.

    With constraints it also defines `constraints`, or only `simulate` when one simulation gives both.

    Args:
        lower: The least value of each variable.
        upper: The greatest.
        objectives: M, or names as in `{"cost": "min", "head": "max"}`.
        maximize: For each objective, whether larger is better. By default all are minimized.
        constraints: How many constraint values a point has, or their names.
        variables: In place of the bounds, names with their kinds, as in `{"stages": {"integer": [2, 9]}}`.
            The columns of `x` are in this order, and a choice is its place in its list, from 0.
        **evaluation_options: `catch`, `evaluation_timeout`, `retries`, `stop_after_failures`, `reuse`,
            `parallel`, `workdir`, `cpus`, `gpus` and `memory`, as in a campaign.
    """

    objective_bounds: tuple[Floats, Floats] | None = None
    """The ideal and anti-ideal points, where they are known."""

    # Read these through `traits`. Ids hash their names, which a subclass is unlikely to use.
    _entry: dict[str, Any] | None = None
    _naming = Schema()
    _encoding: Encoding | None = None
    _solving: EvaluationOptions | None = None
    _ideal_and_nadir: Floats | None = None
    _takes_one_design = False
    _may_draw = True

    def __init__(
        self,
        lower: ArrayLike | None = None,
        upper: ArrayLike | None = None,
        objectives: int | Mapping[str, str] | Sequence[str] | None = None,
        *,
        maximize: Sequence[bool] | None = None,
        constraints: int | Sequence[str] = 0,
        variables: Mapping[str, Any] | None = None,
        **evaluation_options: Any,
    ) -> None:
        parts = named(Variable, variables), named(Objective, objectives), named(Constraint, constraints)
        self._naming = schema = Schema(*(part if isinstance(part, tuple) else () for part in parts))
        if variables is not None:
            if lower is not None or upper is not None or not schema.variables:
                raise InputError("give either `lower` and `upper`, or `variables` by name", "variables")
            lower, upper = np.transpose([each.bounds for each in schema.variables])
        if schema.objectives:
            if maximize is not None:
                raise InputError("maximize: with named objectives, write `NAME: max` there", "maximize")
            objectives, maximize = len(parts[1]), [each.direction == "max" for each in schema.objectives]
        self.lower, self.upper = _checked_bounds(lower, upper)
        if not isinstance(objectives, int | np.integer) or not 2 <= objectives <= MAX_OBJECTIVES:
            raise InputError(f"objectives: got {objectives}; allowed: 2 to {MAX_OBJECTIVES}", "objectives")
        if maximize is not None and np.shape(maximize) != (objectives,):
            raise InputError(f"maximize: got {maximize}; give {objectives} of true or false", "maximize")
        if any(each.has_bound for each in schema.constraints) and type(self)._respond is Problem._respond:
            raise InputError(
                "constraints: a class returns values that are met where ≤ 0, so list their names"
            )
        self.objectives = int(objectives)
        self.maximize = np.zeros(objectives, bool) if maximize is None else np.array(maximize, bool)
        self.n_constraints: int = len(parts[2]) if isinstance(parts[2], tuple) else parts[2]
        if any(each.kind != "real" for each in schema.variables):
            self._encoding = Encoding(schema.variables)
        self._solving = EvaluationOptions(**evaluation_options) if evaluation_options else None

    @property
    def variables(self) -> int:
        return len(self.lower)

    @property
    def signs(self) -> Floats:
        """The factors that turn objectives into their minimized form, and back."""
        return np.where(self.maximize, -1.0, 1.0)

    def evaluate(self, x: Floats) -> Floats:
        """Return the (n, M) objectives of the (n, D) points, in the problem's own signs."""
        if type(self).simulate is Problem.simulate:
            raise InputError(f"{type(self).__name__} must define evaluate(x) or simulate(x)")
        return self.simulate(x)[0]

    def constraints(self, x: Floats) -> Floats:
        """Return the (n, C) constraint values. A point is feasible where all of them are at most 0."""
        return np.empty((len(x), 0)) if type(self).simulate is Problem.simulate else self.simulate(x)[1]

    def simulate(self, x: Floats) -> tuple[Floats, Floats]:
        """Return the objectives and the constraint values together. A run calls only this method."""
        return self.evaluate(x), self.constraints(x)

    def _respond(self, x: Floats) -> tuple[Any, Any]:
        """Do as `simulate`, but return the constraint values before they are compared with their bounds."""
        return self.simulate(x)

    def repair(self, x: Floats, rng: np.random.Generator) -> Floats:
        """Return the points to evaluate and keep in place of `x`."""
        return x

    def reference_front(self) -> Floats | None:
        """Return points of the true front, or None if it is unknown."""
        return None

    def optimal_hypervolume(self) -> float | None:
        """Return the volume between the true front and the anti-ideal point, if a formula gives it."""
        return None

    def optimal_sample(self) -> Floats | None:
        """Return the points whose hypervolume stands for the optimum if no formula gives it."""
        return self.reference_front()


class Traits(NamedTuple):
    """What manyfront knows of a problem beyond its public attributes."""

    schema: Schema
    encoding: Encoding | None
    """This is None if all variables are plain reals."""
    options: EvaluationOptions | None
    entry: dict[str, Any] | None
    """The campaign entry that gives this problem, if `get_problem` made it."""
    ideal_and_nadir: Floats | None
    """The two points as rows, if a suite scales its indicators by them."""
    takes_one_design: bool
    may_draw: bool
    """Whether it may use the global random generators."""
    respond: Callable[[Floats], tuple[Any, Any]]


def traits(problem: Problem) -> Traits:
    declared = problem._naming, problem._encoding, problem._solving, problem._entry, problem._ideal_and_nadir
    return Traits(*declared, problem._takes_one_design, problem._may_draw, problem._respond)


def _checked_bounds(lower: ArrayLike | None, upper: ArrayLike | None) -> tuple[Floats, Floats]:
    if lower is None or upper is None:
        raise InputError("the settings 'lower' and 'upper' are required, unless `variables` are named")
    low, high = np.array(lower, dtype=float, ndmin=1), np.array(upper, dtype=float, ndmin=1)
    if low.ndim != 1 or low.shape != high.shape or not 1 <= len(low) <= MAX_VARIABLES:
        raise InputError(
            f"lower has {low.size} values and upper has {high.size}; "
            f"give one of each per variable, for 1 to {MAX_VARIABLES:,} variables",
            "upper",
        )
    wrong = np.flatnonzero(~(np.isfinite(low) & np.isfinite(high) & (low <= high)))
    if len(wrong):
        i = wrong[0]
        rule = "bounds must be finite, with lower ≤ upper"
        raise InputError(f"variable {i + 1} has lower {low[i]:g} and upper {high[i]:g}; {rule}", "lower")
    return low, high


def search_box(problem: Problem) -> tuple[Floats, Floats]:
    """Return the bounds of the encoded points that an algorithm works with."""
    box = problem._encoding or problem
    return box.lower, box.upper


def random_designs(problem: Problem, count: int, rng: np.random.Generator) -> Floats:
    """Return `count` random, repaired designs for a trial call."""
    if encoding := problem._encoding:
        return problem.repair(encoding.values(encoding.spread(rng.random((count, problem.variables)))), rng)
    return problem.repair(rng.uniform(problem.lower, problem.upper, (count, problem.variables)), rng)


def simulate_checked(problem: Problem, x: Floats) -> tuple[Floats, Floats]:
    """Simulate a copy of `x`, and refuse answers of the wrong shape."""
    return checked_answers(problem, len(x), *problem._respond(x.copy()))


def checked_answers(problem: Problem, rows: int, f: Any, g: Any) -> tuple[Floats, Floats]:
    if problem.n_constraints == 1 and np.ndim(g) == 1:
        g = np.reshape(g, (-1, 1))
    return (
        _checked_answer("objectives", f, (rows, problem.objectives)),
        _checked_answer("constraint values", g, (rows, problem.n_constraints)),
    )


def checked_front(problem: Problem) -> Floats | None:
    """Return a checked copy of the problem's true front, if it has one."""
    if (front := problem.reference_front()) is None:
        return None
    front = np.array(front, dtype=float, order="C")
    if front.shape[1:] != (problem.objectives,) or not len(front) or not np.isfinite(front).all():
        rule = f"expected finite numbers in shape (n, {problem.objectives})"
        raise InputError(f"reference_front() returned shape {front.shape}; {rule}")
    return front


def _checked_answer(what: str, values: Any, shape: tuple[int, int]) -> Floats:
    try:
        if (array := _real(values)).shape == shape:
            return array
        fault = f"the problem returned {what} of shape {array.shape}"
    except (TypeError, ValueError):
        fault = f"the problem's {what} are not one array of numbers"
    raise InputError(f"{fault}; expected shape {shape}, one row per point")


def _real(values: Any) -> Floats:
    """Return a copy in which complex and masked values are NaN. numpy would keep a plausible number."""
    if type(values) is np.ndarray and values.dtype.kind == "f":
        return values.astype(float, "C")
    if isinstance(values, list | tuple) and any(isinstance(row, np.ma.MaskedArray) for row in values):
        values = np.ma.stack(values)
    array = np.asarray(values)
    if array.dtype.kind in "cO":
        array = array.astype(complex)
        array = np.where(array.imag == 0, array.real, np.nan)
    if isinstance(values, np.ma.MaskedArray):
        array = np.where(np.ma.getmaskarray(values), np.nan, array)
    return np.array(array, dtype=float, order="C")


class CompiledProblem(Problem):
    """A problem whose `kernel(x, parameters, out)` writes objectives, then constraint values, into `out`."""

    def __init__(
        self,
        kernel: Kernel,
        lower: ArrayLike,
        upper: ArrayLike,
        objectives: int,
        *,
        parameters: ArrayLike = (),
        front: Callable[[], Floats] | None = None,
        **options: Any,
    ) -> None:
        super().__init__(lower, upper, objectives, **options)
        self.kernel, self._may_draw = kernel, False
        self.parameters = np.array(parameters, dtype=float)
        self._build_front = front
        self._front: Floats | None = None

    def __getstate__(self) -> dict[str, Any]:
        # The kernel goes by name, since one that is pickled by value is compiled again, without the cache.
        return {**self.__dict__, "kernel": f"{self.kernel.__module__}:{self.kernel.__name__}"}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state, kernel=pkgutil.resolve_name(state["kernel"]))

    def simulate(self, x: Floats) -> tuple[Floats, Floats]:
        x = np.require(x, float, ["C", "A", "W"])
        if x.ndim != 2 or x.shape[1] != self.variables:
            raise InputError(f"x has shape {x.shape}; expected (n, {self.variables})")
        out = np.empty((len(x), self.objectives + self.n_constraints))
        self.kernel(x, self.parameters, out)
        return np.ascontiguousarray(out[:, : self.objectives]), out[:, self.objectives :]

    def reference_front(self) -> Floats | None:
        if self._front is None and self._build_front:
            self._front = self._build_front()
            self._front.flags.writeable = False
        return self._front
