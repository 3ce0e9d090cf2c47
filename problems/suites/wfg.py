"""WFG1-9: their settings and reference fronts."""

import math
from typing import Self

import numpy as np

from problems.problem import CompiledProblem
from problems.suites import fronts
from problems.suites.suite import Count, Suite
from problems.suites.wfg_kernel import last_height, minus_wfg, place, wfg
from problems.support.arrays import Floats


class WfgProblem(CompiledProblem):
    """One WFG problem. MaF10-12 are WFG problems too, whose editions differ in the last two arguments."""

    def __init__(
        self, number: int, objectives: int, k: int, l: int, *, decimals: int = 0, coarse_front: bool = False
    ) -> None:
        upper = 2.0 * np.arange(1, k + l + 1)
        parameters = [number, k, 10**decimals if decimals else 0]
        super().__init__(wfg, 0 * upper, upper, objectives, parameters=parameters, front=self._sample_front)
        self.number, self.coarse_front = number, coarse_front
        self._scales = 2.0 * np.arange(1, objectives + 1)
        self.objective_bounds = np.zeros(objectives), self._scales + 1

    def optimal_hypervolume(self) -> float | None:
        if self.number < 4:
            return None
        m = self.objectives
        ball = math.pi ** (m / 2) / math.gamma(m / 2 + 1)
        return float(np.prod(self._scales + 1) - ball * np.prod(self._scales) / 2**m)

    def optimal_sample(self) -> Floats:
        """Return 10,000·M random optimal solutions, as in the PICEA-g paper."""
        rng = np.random.default_rng(0)
        u = rng.random((fronts.POINTS * self.objectives, self.objectives - 1))
        if self.number == 3:
            u[:, 1:] = 0.5
        return self._on_front(u)

    def _on_front(self, u: Floats) -> Floats:
        f = np.empty((len(u), self.objectives))
        place(self.number, np.ascontiguousarray(u), np.zeros(len(u)), f)
        return f

    def _sample_front(self) -> Floats:
        m = self.objectives
        if self.number >= 4:
            return self._scales * fronts.sphere(m)
        if self.number == 3:
            u = np.full((fronts.POINTS, m - 1), 0.5)
            u[:, 0] = np.linspace(0, 1, fronts.POINTS)
        elif self.number == 2 and self.coarse_front:
            u = fronts.grid(m - 1)
            u[:, 0] = np.sqrt(u[:, 0])
        else:
            w = fronts.simplex(m)
            u = _convex_positions(w)
            if not self.coarse_front:
                u[:, 0] = _first_position(self.number, w, u)
        return fronts.undominated(self._on_front(u)) if self.number == 2 else self._on_front(u)


class MinusWfg(WfgProblem):
    """A WFG problem with every objective negated (Ishibuchi, Setoguchi, Masuda and Nojima, 2017)."""

    def __init__(self, number: int, objectives: int, k: int, l: int) -> None:
        super().__init__(number, objectives, k, l)
        self.kernel, self.objective_bounds = minus_wfg, (-1 - self._scales, np.zeros(objectives))

    def optimal_hypervolume(self) -> None:
        return None

    def optimal_sample(self) -> Floats:
        return self._sample_front()

    def _sample_front(self) -> Floats:
        """Return the front, which lies at the largest distance, 1. There even WFG3 is not degenerate."""
        w = fronts.simplex(self.objectives)
        if self.number >= 3:
            return -1 - self._scales * (w if self.number == 3 else fronts.sphere(self.objectives))
        u = _convex_positions(w)
        if self.number == 2:  # a first position is optimal if no larger one gives as large a last objective
            steps = np.linspace(0, 1, 20_001)
            height = np.array([last_height(2, step) for step in steps])
            optimal = steps[height >= np.maximum.accumulate(height[::-1])[::-1]]
            u[:, 0] = optimal[np.rint(u[:, 0] * (len(optimal) - 1)).astype(int)]
        return -1 - self._on_front(u)


def _convex_positions(w: Floats) -> Floats:
    """Return the positions at which the convex surface lies in the direction of each weight vector."""
    m = w.shape[1]
    cosines = np.empty((len(w), m - 1))
    for j in range(1, m):
        i = m - 1 - j
        tau = w[:, j] / w[:, 0] * np.prod(1 - cosines[:, i + 1 :], axis=1)
        cosines[:, i] = (tau**2 - tau + np.sqrt(2 * tau)) / (tau**2 + 1)
    return 2 / np.pi * np.arccos(np.minimum(cosines, 1))


def _first_position(number: int, w: Floats, u: Floats) -> Floats:
    """Search a grid for the first position, since the last objective's shape has no inverse."""
    slopes = w[:, -1] / w[:, -2] * (1 - np.sin(np.pi * u[:, 1] / 2) if w.shape[1] > 2 else 1)
    steps = np.arange(10_001) / 10_000
    rise, height = 1 - np.cos(np.pi * steps / 2), np.array([last_height(number, a) for a in steps])
    distinct, inverse = np.unique(slopes, return_inverse=True)
    found = np.empty(len(distinct))
    for i, slope in enumerate(distinct):
        error = np.abs(slope * rise - height)
        found[i] = steps[np.argmax(error <= np.partition(error, 9)[9])]  # the first of the ten best
    return found[inverse]


class Wfg(Suite):
    k: Count | None = None
    l: Count = 10

    def resolve(self, number: int) -> Self:
        groups, number = self.objectives - 1, abs(number)
        k = self.k or groups
        self.require(k % groups == 0, "k", f"WFG needs a multiple of M − 1 = {groups}")
        self.require(number not in (2, 3) or self.l % 2 == 0, "l", f"WFG{number} needs an even l")
        return self.model_copy(update={"k": k})

    def build(self, number: int) -> WfgProblem:
        assert self.k
        return (WfgProblem if number > 0 else MinusWfg)(abs(number), self.objectives, self.k, self.l)
