"""Encodes mixed variables as the real vectors that every algorithm searches.

A log variable is searched as its logarithm, and a choice or a listed value as its place in the list.
"""

from collections.abc import Sequence

import numpy as np

from problems.schema import Variable
from problems.support.arrays import Floats, Ints

REAL, WHOLE, CHOICE = range(3)
"""The kinds of variable that crossover and mutation treat differently."""
ALL_REAL: Ints = np.empty(0, np.int64)

_KINDS = {"real": REAL, "log": REAL, "log_integer": REAL, "integer": WHOLE, "listed": WHOLE, "choice": CHOICE}
_ROUNDING = 1e-9


class Encoding:
    # Only an instance that needs it has its own, since the attributes enter the id of a notebook's problem.
    _whole_logs: list[int] = []  # noqa: RUF012

    def __init__(self, variables: Sequence[Variable]) -> None:
        self.kinds = np.array([_KINDS[each.kind] for each in variables])
        self._whole, self._choices = (np.flatnonzero(self.kinds == kind) for kind in (WHOLE, CHOICE))
        self._logs = [j for j, each in enumerate(variables) if each.is_logarithmic]
        if whole_logs := [j for j, each in enumerate(variables) if each.kind == "log_integer"]:
            self._whole_logs = whole_logs
        self._lists = {
            j: np.array(each.values, float) for j, each in enumerate(variables) if each.kind == "listed"
        }
        self._bounds = np.array([each.bounds for each in variables], float).T
        self.lower, self.upper = self.codes(self._bounds)
        # With this margin, clipping a choice to a bound does not favor its first or last value.
        self.lower[self._choices] -= 0.5
        self.upper[self._choices] += 0.5

    def values(self, x: Floats) -> Floats:
        """Return the designs for encoded points that `snap` has moved onto allowed values."""
        values = x.copy()
        for j in self._logs:  # to 12 digits, so that 3e-4 comes back from its logarithm as it was
            rounded = [float(f"{10.0**code:.12g}") for code in x[:, j].tolist()]
            values[:, j] = np.clip(rounded, *self._bounds[:, j])
        values[:, self._whole_logs] = np.rint(values[:, self._whole_logs])
        for j, listed in self._lists.items():
            values[:, j] = listed[x[:, j].astype(np.int64)]
        return values

    def codes(self, values: Floats) -> Floats:
        """Return the encoded points for the allowed designs that are nearest to `values`."""
        x = np.array(values, dtype=float, order="C")
        x[:, self._logs] = np.log10(x[:, self._logs])
        for j, listed in self._lists.items():
            x[:, j] = np.abs(x[:, j, np.newaxis] - listed).argmin(axis=1)
        return np.where(self.kinds == REAL, x, np.rint(x) + 0.0)

    def spread(self, shares: Floats) -> Floats:
        """Turn uniform numbers in [0, 1) into uniform points. Each whole value is as likely as any other."""
        is_real, first, last = self.kinds == REAL, np.ceil(self.lower), np.floor(self.upper)
        real = np.minimum(self.lower + (self.upper - self.lower) * shares, self.upper)
        return np.where(is_real, real, np.minimum(first + np.floor((last - first + 1) * shares), last) + 0.0)

    def round_logarithms(self, x: Floats, shares: Floats | float = 0.5) -> None:
        """Move each logarithm of a whole number onto that of the one below, after adding `shares` to it."""
        if columns := self._whole_logs:
            whole = np.floor(np.round(10 ** x[:, columns], 6) + shares)
            x[:, columns] = np.log10(np.clip(whole, *self._bounds[:, columns]))

    def snap(self, x: Floats, rng: np.random.Generator) -> None:
        """Move each coordinate that lies between two allowed values onto one of them, in place.

        A whole number goes up or down at random, more often to the nearer, so that small steps are not all
        undone. A choice has no neighbors, so it is drawn anew.
        """
        if self._whole_logs:
            self.round_logarithms(x, rng.random((len(x), len(self._whole_logs))))
        if len(self._whole) or len(self._choices):
            shares = rng.random(x.shape)
            moved = np.where(
                self.kinds == WHOLE, np.minimum(np.floor(x + shares), self.upper), self.spread(shares)
            )
            nearest = np.rint(x)
            snapped = np.where(np.abs(x - nearest) <= _ROUNDING, nearest, moved) + 0.0
            np.copyto(x, snapped, where=self.kinds != REAL)
