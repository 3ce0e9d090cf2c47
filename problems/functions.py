"""Makes a problem from a user's plain function."""

import collections
import copy
import inspect
import reprlib
from collections.abc import Callable, Mapping
from functools import partial
from typing import Annotated, Any

import numpy as np
from pydantic import BeforeValidator, Field

from problems.problem import MAX_VARIABLES, Problem, checked_answers
from problems.schema import Constraint, Objective, Variable, named
from problems.support.arrays import Floats
from problems.support.settings import InputError, Settings
from problems.support.text import plural

whole_answers: collections.deque[Any] = collections.deque(maxlen=1)
"""The last answer that a function gave by name. It may hold more than the problem declares."""


class FunctionProblem(Problem):
    """A user's function of a batch of points or, with `vectorized=False`, of one point."""

    def __init__(self, function: Callable[..., Any], *, vectorized: bool = True, **options: Any) -> None:
        super().__init__(**options)
        self.function = function
        self.vectorized, self._takes_one_design = vectorized, not vectorized
        if self._naming.variables:
            _require_arguments(function, [each.name for each in self._naming.variables])

    def simulate(self, x: Floats) -> tuple[Any, Any]:
        if not self._naming:
            return self._respond(x)
        x = np.asarray(x, dtype=float)
        if x.ndim != 2 or x.shape[1] != self.variables:
            raise InputError(f"x has shape {x.shape}; expected (n, {self.variables})")
        f, values = checked_answers(self, len(x), *self._respond(x))
        return f, self._naming.excess(values)

    def _respond(self, x: Floats) -> tuple[Any, Any]:
        if self.vectorized and not self._naming.variables:
            return self._split(self.function(x), len(x))
        columns = {each.name: each.shown(x[:, j]) for j, each in enumerate(self._naming.variables)}
        if self.vectorized:
            arrays = {name: _array(column) for name, column in columns.items()}
            return self._split(self.function(**arrays), len(x))
        answers = (
            self.function(**{name: column[i] for name, column in columns.items()})
            if columns
            else self.function(point)
            for i, point in enumerate(x)
        )
        # The answers are copied, since a function may fill the same array every time.
        pairs = [tuple(map(copy.copy, self._split(answer, None))) for answer in answers]
        return [f for f, _ in pairs], [g for _, g in pairs]

    def _split(self, answer: Any, rows: int | None) -> tuple[Any, Any]:
        """Split an answer into objectives and constraint values. `rows` is None for a single design."""
        if self._naming and (values := self._listed(answer, rows)) is not None:
            if rows is None:
                return values[: self.objectives], values[self.objectives :]
            table = np.ma.column_stack(
                [np.ma.resize(each, rows) if not np.ndim(each) else each for each in values]
            )
            return table[:, : self.objectives], table[:, self.objectives :]
        if not self.n_constraints:
            return answer, () if rows is None else np.empty((rows, 0))
        if not isinstance(answer, tuple | list) or len(answer) != 2:
            raise InputError("with constraints, the function must return (objectives, constraint values)")
        return answer[0], answer[1]

    def _listed(self, answer: Any, rows: int | None) -> list[Any] | None:
        """Return one item for each objective and constraint, or None if the answer is in the unnamed form."""
        names = self._naming.names("f", self.objectives) + self._naming.names("g", self.n_constraints)
        if answer is None or (hasattr(answer, "keys") and not len(answer)):
            raise ValueError(f"the function returned {answer!r}")
        if hasattr(answer, "keys"):
            if lacking := [name for name in names if name not in answer]:
                given = reprlib.repr(list(answer.keys()))
                raise InputError(f"the function returned no '{lacking[0]}', only {given}")
            whole_answers.append(answer)
            return [answer[name] for name in names]
        if rows is not None and np.shape(getattr(answer, "T", ())) == (len(names), rows):
            return list(answer.T)
        is_flat = isinstance(answer, list | tuple) or (rows is None and np.ndim(answer) == 1)
        if not is_flat or any(np.ndim(each) > (rows is not None) for each in answer):
            return None
        if len(answer) != len(names):
            raise InputError(
                f"the function returned {plural(len(answer), 'value')}; expected {', '.join(names)}"
            )
        return list(answer)


def _array(values: list[Any]) -> Any:
    """Make an array that keeps mixed types. By default, numpy would turn numbers among texts into texts."""
    types = set(map(type, values))
    is_mixed = len(types) > 1 and types != {int, float}
    return np.array(values, dtype=object if is_mixed else None)


def _require_arguments(function: Callable[..., Any], names: list[str]) -> None:
    try:
        (signature := inspect.signature(function)).bind(**dict.fromkeys(names))
    except ValueError:  # a compiled function may have no signature
        pass
    except TypeError:
        own = f"{getattr(function, '__name__', 'the function')}({', '.join(signature.parameters)})"
        raise InputError(f"variables: {own} cannot be called with {', '.join(names)}", "variables") from None


class FunctionSettings(Settings):
    """The settings that a campaign's entry, or `get_problem`, gives for a function."""

    lower: float | tuple[float, ...] | None = None
    upper: float | tuple[float, ...] | None = None
    objectives: Annotated[int | tuple[Objective, ...], BeforeValidator(partial(named, Objective))]
    variables: Annotated[
        Annotated[int, Field(ge=1, le=MAX_VARIABLES)] | tuple[Variable, ...] | None,
        BeforeValidator(partial(named, Variable)),
    ] = None
    maximize: bool | tuple[bool, ...] = False
    constraints: Annotated[
        Annotated[int, Field(ge=0, le=100_000)] | tuple[Constraint, ...],
        BeforeValidator(partial(named, Constraint)),
    ] = 0
    vectorized: bool = True
    """With named variables, the default is False."""

    def __init__(self, /, **given: Any) -> None:
        values = self.rename(given)
        super().__init__(**{"vectorized": not isinstance(values.get("variables"), Mapping)} | values)

    def problem(self, function: Callable[..., Any], **evaluation_options: Any) -> Problem:
        options: dict[str, Any] = {
            "objectives": self.objectives,
            "constraints": self.constraints,
            "vectorized": self.vectorized,
        }
        return FunctionProblem(
            function, **self._box(), **options, maximize=self._maximize(), **evaluation_options
        )

    def _box(self) -> dict[str, Any]:
        bounds = {"lower": self.lower, "upper": self.upper}
        if isinstance(self.variables, tuple):
            return bounds | {"variables": self.variables}
        lengths = [len(bound) for bound in bounds.values() if isinstance(bound, tuple)]
        count = self.variables or max(lengths, default=1)
        if self.variables and set(lengths) - {count}:
            raise InputError(f"variables: got {count}, but a bound has {lengths[0]} values", "variables")
        return {key: (bound,) * count if isinstance(bound, float) else bound for key, bound in bounds.items()}

    def _maximize(self) -> tuple[bool, ...] | None:
        if isinstance(self.maximize, tuple):
            return self.maximize
        count = self.objectives if isinstance(self.objectives, int) else len(self.objectives)
        return (True,) * min(count, 999) if self.maximize else None
