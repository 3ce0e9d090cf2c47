"""A set of evaluated solutions."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from algorithms.operators.dominance import pareto_set
from problems.arrays import Floats


@dataclass(slots=True, eq=False)
class Population:
    """Rows of variables, minimized objectives and total constraint violation.

    A failed evaluation has infinite objectives and violation. `a + b` joins, and `a[rows]` selects.
    """

    x: Floats
    f: Floats
    violation: Floats

    @staticmethod
    def empty(variables: int, objectives: int) -> "Population":
        return Population(np.empty((0, variables)), np.empty((0, objectives)), np.empty(0))

    @staticmethod
    def join(*parts: "Population") -> "Population":
        return Population(*(np.concatenate(same) for same in zip(*(p.arrays for p in parts), strict=True)))

    @property
    def arrays(self) -> tuple[Floats, Floats, Floats]:
        return self.x, self.f, self.violation

    def __len__(self) -> int:
        return len(self.x)

    def __getitem__(self, rows: Any) -> "Population":
        return Population(self.x[rows], self.f[rows], self.violation[rows])

    def __add__(self, other: "Population") -> "Population":
        return Population.join(self, other)

    def feasible(self) -> "Population":
        """The solutions that violate no constraint."""
        return self[self.violation == 0] if np.count_nonzero(self.violation) else self

    def front(self) -> "Population":
        """The feasible, non-dominated solutions, with one for each objective vector."""
        feasible = self.feasible()
        return feasible[pareto_set(feasible.f)]
