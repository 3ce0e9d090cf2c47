"""Follows a run's constraint values, to report on infeasible runs and on boolean constraints."""

from collections.abc import Iterable

import numpy as np

from problems.schema import Schema
from problems.support.arrays import Floats, Ints

MOST_DESIGNS = 10
BOOLEAN_CONSTRAINTS = "true_or_false_constraints"
"""Under this key, a result's notes list the constraints that gave only 0 and 1."""


class ConstraintTracker:
    """Keeps the least violating designs until one is feasible, and notices boolean constraints."""

    def __init__(self, constraints: int, schema: Schema) -> None:
        self.constraints, self.schema = constraints, schema
        self.least: Floats | None = None
        """Rows of variables, objectives in the problem's own signs, and constraint values."""
        self.is_seeking = constraints > 0
        self._binary = constraints_without_bounds(constraints, schema)
        self._was_one = np.zeros(constraints, bool)

    def note(self, x: Floats, answers: Floats) -> None:
        if len(self._binary):
            g = answers[:, -self.constraints :][:, self._binary]
            self._was_one[self._binary] |= (g == 1).any(axis=0)
            self._binary = self._binary[((g == 0) | (g == 1) | np.isnan(g)).all(axis=0)]
        if self.is_seeking:
            self.least = self.least_of([self.least, np.hstack((x, answers))])
            self.is_seeking = not (self._totals(self.least[:1]) == 0).any()

    def least_of(self, parts: Iterable[Floats | None]) -> Floats:
        rows = np.concatenate([part for part in parts if part is not None])
        rows = rows[np.isfinite(rows).all(axis=1)]
        # Finding equal rows is slow, so those that cannot be among the least violating go first.
        if len(levels := np.unique(totals := self._totals(rows))) > MOST_DESIGNS:
            rows = rows[totals < levels[MOST_DESIGNS]]
        rows = np.unique(rows, axis=0)
        return rows[np.argsort(self._totals(rows), kind="stable")[:MOST_DESIGNS]]

    def _totals(self, rows: Floats) -> Floats:
        return self.schema.violation(rows[:, -self.constraints :])

    def boolean_constraints(self) -> list[int]:
        """Return the numbers, from 1, of the constraints that gave only 0 and 1, as a comparison does."""
        return [int(k) + 1 for k in self._binary if self._was_one[k]]


def constraints_without_bounds(constraints: int, schema: Schema) -> Ints:
    """Return the constraints that have no bound. Only a constraint with a bound may be boolean."""
    return np.setdiff1d(
        np.arange(constraints), [k for k, each in enumerate(schema.constraints) if each.has_bound]
    )


def boolean_constraint_warning(constraints: Iterable[int]) -> str:
    return (
        f"constraint {', '.join(map(str, constraints))} gives only True and False, or 1 and 0, and True "
        "counts as violated. A constraint is met where it is at most 0: for `x1 <= 0.15`, return `x1 - 0.15`"
    )
