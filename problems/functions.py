"""A problem that is a plain function."""

import copy
from collections.abc import Callable
from typing import Any

import numpy as np
from pydantic import Field

from problems.arrays import Floats
from problems.problem import MAX_VARIABLES, Problem
from problems.settings import InputError, Settings


class FunctionProblem(Problem):
    """A user's function of a batch of points or, with `vectorized=False`, of one point."""

    def __init__(self, function: Callable[[Floats], Any], *, vectorized: bool = True, **options: Any) -> None:
        super().__init__(**options)
        self.function = function
        self.vectorized = vectorized

    def simulate(self, x: Floats) -> tuple[Any, Any]:
        if self.vectorized:
            return self._split(self.function(x), np.empty((len(x), 0)))
        # Copied, since a function may fill the same array every time.
        answers = [tuple(map(copy.copy, self._split(self.function(point), ()))) for point in x]
        return [f for f, _ in answers], [g for _, g in answers]

    def _split(self, answer: Any, no_constraints: Any) -> tuple[Any, Any]:
        if not self.n_constraints:
            return answer, no_constraints
        if not isinstance(answer, tuple | list) or len(answer) != 2:
            raise InputError("with constraints, the function must return (objectives, constraint values)")
        return answer[0], answer[1]


class FunctionSettings(Settings):
    """What a campaign, or `get_problem`, says about a function."""

    lower: float | tuple[float, ...]
    upper: float | tuple[float, ...]
    objectives: int
    variables: int | None = Field(None, ge=1, le=MAX_VARIABLES)
    maximize: bool | tuple[bool, ...] = False
    constraints: int = Field(0, ge=0, le=100_000)
    vectorized: bool = True

    def problem(self, function: Callable[..., Any]) -> Problem:
        lengths = [len(bound) for bound in (self.lower, self.upper) if isinstance(bound, tuple)]
        count = self.variables or max(lengths, default=1)
        if self.variables and set(lengths) - {count}:
            raise InputError(f"variables: got {count}, but a bound has {lengths[0]} values", "variables")
        lower, upper = (b if isinstance(b, tuple) else (b,) * count for b in (self.lower, self.upper))
        maximize = (
            self.maximize
            if isinstance(self.maximize, tuple)
            else (self.maximize,) * min(self.objectives, 999)
        )
        options: dict[str, Any] = {
            "maximize": maximize,
            "constraints": self.constraints,
            "vectorized": self.vectorized,
        }
        return FunctionProblem(function, lower=lower, upper=upper, objectives=self.objectives, **options)
