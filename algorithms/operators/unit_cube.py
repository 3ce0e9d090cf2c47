"""Maps a problem's points to the unit cube, in which models are fitted and samples are drawn."""

import numpy as np

from algorithms.operators.scaling import nonzero
from problems.encoding import CHOICE, REAL
from problems.problem import Problem, search_box, traits
from problems.support.arrays import Floats


class UnitCube:
    """Each whole value and each choice has an equal part of its axis, and lies in the middle of that."""

    def __init__(self, problem: Problem) -> None:
        self._encoding = encoding = traits(problem).encoding
        kinds = encoding.kinds if encoding else np.full(problem.variables, REAL)
        lower, upper = search_box(problem)
        self.is_real, self.is_choice = kinds == REAL, kinds == CHOICE
        self._first = np.where(self.is_real, lower, np.ceil(lower))
        self._last = np.where(self.is_real, upper, np.floor(upper))
        margin = np.where(self.is_real, 0, 0.5)
        self._origin, self._span = self._first - margin, self._last - self._first + 2 * margin

    @property
    def variables(self) -> int:
        return len(self._span)

    def scaled(self, x: Floats) -> Floats:
        return (x - self._origin) / nonzero(self._span)

    def points(self, u: Floats) -> Floats:
        """Return the allowed points that are nearest to the rows of `u`."""
        x = self._origin + self._span * u
        x = np.clip(np.where(self.is_real, x, np.rint(x) + 0.0), self._first, self._last)
        if self._encoding:
            self._encoding.round_logarithms(x)
        return x

    def snapped(self, u: Floats) -> Floats:
        return self.scaled(self.points(u))

    def latin_hypercube(self, count: int, rng: np.random.Generator) -> Floats:
        """Return `count` points, of which each axis has one in each of `count` equal parts."""
        parts = rng.permuted(np.tile(np.arange(count), (self.variables, 1)), axis=1).T
        return self.points((parts + rng.random(parts.shape)) / count)

    def squared_distances(self, a: Floats, b: Floats, weights: Floats | None = None) -> Floats:
        """Return a weighted sum of squares for each pair of rows. Two different choices are 1 apart."""
        from scipy.spatial.distance import cdist

        weights = np.ones(self.variables) if weights is None else weights
        scale = np.sqrt(np.where(self.is_choice, 0, weights))
        total = cdist(a * scale, b * scale, "sqeuclidean")
        for j in np.flatnonzero(self.is_choice):
            total += weights[j] * (a[:, j, np.newaxis] != b[:, j])
        return total
