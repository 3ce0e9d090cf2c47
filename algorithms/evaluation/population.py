"""A set of evaluated solutions."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from algorithms.operators.dominance import pareto_set
from algorithms.operators.row_copy import copy_row
from problems.jit.compiling import inlined
from problems.support.arrays import Floats


class Solutions(NamedTuple):
    """The arrays of a population, as compiled code takes them."""

    x: Floats
    f: Floats
    violation: Floats
    g: Floats


@inlined
def copy_solution(source: Any, i: int, target: Any, k: int) -> None:
    """Copy row i of `source` over row k of `target`. Each is a named tuple with the fields of `Solutions`."""
    copy_row(source.x, i, target.x, k)
    copy_row(source.f, i, target.f, k)
    copy_row(source.g, i, target.g, k)
    target.violation[k] = source.violation[i]


@dataclass(slots=True, eq=False)
class Population:
    """Rows of variables, minimized objectives, total constraint violation and constraint values.

    A constraint is met where its column of `g` is at most 0. `g` has no columns if the problem has no
    constraints, or if the population was made without it. A failed evaluation has infinite `f`, `violation`
    and `g`. `a + b` joins two populations, and `a[rows]` selects from one.
    """

    x: Floats
    f: Floats
    violation: Floats
    g: Floats = None  # type: ignore[assignment]

    def __post_init__(self) -> None:
        if self.g is None:
            self.g = np.empty((*np.shape(self.violation), 0))

    @staticmethod
    def empty(variables: int, objectives: int, constraints: int = 0) -> "Population":
        x, f, g = (np.empty((0, width)) for width in (variables, objectives, constraints))
        return Population(x, f, np.empty(0), g)

    @staticmethod
    def join(*parts: "Population") -> "Population":
        """Join the rows of all `parts`. If only some parts have `g`, the others get NaN."""
        width = max([part.g.shape[1] for part in parts])
        g = np.concatenate([part.for_kernel(width).g for part in parts]) if width else None
        x, f, violation = map(np.concatenate, zip(*(part.arrays for part in parts), strict=True))
        return Population(x, f, violation, g)  # type: ignore[arg-type]

    @property
    def arrays(self) -> tuple[Floats, Floats, Floats]:
        return self.x, self.f, self.violation

    def for_kernel(self, constraints: int) -> Solutions:
        """Return the arrays for a kernel that expects so many constraints. A `g` that does not fit is NaN."""
        shape = len(self.x), constraints
        return Solutions(*self.arrays, self.g if self.g.shape == shape else np.full(shape, np.nan))

    def __len__(self) -> int:
        return len(self.x)

    def __getitem__(self, rows: Any) -> "Population":
        has_g = self.g.shape[-1] and len(self.g) == len(self.x)  # a user's code may have replaced x alone
        g: Any = self.g[rows] if has_g else None
        return Population(self.x[rows], self.f[rows], self.violation[rows], g)

    def __add__(self, other: "Population") -> "Population":
        return Population.join(self, other)

    def feasible(self) -> "Population":
        """Return the solutions that violate no constraint."""
        return self[self.violation == 0] if np.count_nonzero(self.violation) else self

    def front(self) -> "Population":
        """Return the feasible, non-dominated solutions, with one for each objective vector."""
        feasible = self.feasible()
        return feasible[pareto_set(feasible.f)]
