"""What a run's constraint values tell beyond their total."""

from collections.abc import Iterable

import numpy as np

from problems.arrays import Floats

MOST_DESIGNS = 10
TRUTHS = "true_or_false_constraints"
"""The key among a result's notes."""


class Violations:
    """Keeps the least violating designs until one is feasible, and notices constraints that are truths."""

    def __init__(self, constraints: int) -> None:
        self.constraints = constraints
        self.least: Floats | None = None
        """Rows of variables, objectives in the problem's own signs, and constraint values."""
        self.is_seeking = constraints > 0
        self._binary = np.arange(constraints)
        self._was_one = np.zeros(constraints, bool)

    def note(self, x: Floats, answers: Floats) -> None:
        if len(self._binary):
            g = answers[:, -self.constraints :][:, self._binary]
            self._was_one[self._binary] |= (g == 1).any(axis=0)
            self._binary = self._binary[((g == 0) | (g == 1) | np.isnan(g)).all(axis=0)]
        if self.is_seeking:
            self.least = least_violating([self.least, np.hstack((x, answers))], self.constraints)
            self.is_seeking = not (self.least[:1, -self.constraints :] <= 0).all(axis=1).any()

    def truths(self) -> list[int]:
        """The constraints, from 1, that gave only 0 and 1, as a comparison does."""
        return [int(k) + 1 for k in self._binary if self._was_one[k]]


def least_violating(parts: Iterable[Floats | None], constraints: int) -> Floats:
    rows = np.concatenate([part for part in parts if part is not None])
    rows = np.unique(rows[np.isfinite(rows).all(axis=1)], axis=0)
    totals = np.maximum(rows[:, -constraints:], 0).sum(axis=1)
    return rows[np.argsort(totals, kind="stable")[:MOST_DESIGNS]]


def truth_warning(constraints: Iterable[int]) -> str:
    return (
        f"constraint {', '.join(map(str, constraints))} gives only True and False, or 1 and 0, and True "
        "counts as violated. A constraint is met where it is at most 0: for `x1 <= 0.15`, return `x1 - 0.15`"
    )
