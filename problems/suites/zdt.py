"""ZDT1-4 and 6 (Zitzler, Deb and Thiele, 2000)."""

import math
from functools import partial
from typing import Self

import numpy as np

from problems.jit.compiling import kernel
from problems.jit.elementary import cospi, sinpi
from problems.problem import CompiledProblem
from problems.suites import fronts
from problems.suites.suite import Count, Suite
from problems.support.arrays import Floats


@kernel
def _second_objective(number: int, f1: float, g: float) -> float:
    if number == 2 or number == 6:
        return g * (1.0 - (f1 / g) ** 2)
    ripple = f1 / g * sinpi(10.0 * f1) if number == 3 else 0.0
    return g * (1.0 - math.sqrt(f1 / g) - ripple)


@kernel
def _zdt(x: Floats, parameters: Floats, f: Floats) -> None:
    number = int(parameters[0])
    for row in range(len(x)):
        f1, rest = x[row, 0], x[row, 1:]
        if number == 4:
            g = 1.0 + 10.0 * len(rest)
            for value in rest:
                g += value**2 - 10.0 * cospi(4.0 * value)
        elif number == 6:
            f1 = 1.0 - math.exp(-4.0 * f1) * sinpi(6.0 * f1) ** 6
            g = 1.0 + 9.0 * rest.mean() ** 0.25
        else:
            g = 1.0 + 9.0 * rest.mean()
        f[row, 0], f[row, 1] = f1, _second_objective(number, f1, g)


def _front(number: int) -> Floats:
    first = np.linspace(0.280775 if number == 6 else 0, 1, fronts.POINTS)
    return fronts.undominated(np.array([(f1, _second_objective(number, f1, 1.0)) for f1 in first]))


class Zdt(Suite):
    objectives: int = 2
    variables: Count | None = None

    def resolve(self, number: int) -> Self:
        variables = self.variables or (30 if number <= 3 else 10)
        self.require(self.objectives == 2, "objectives", "ZDT problems have exactly 2 objectives")
        self.require(variables >= 2, "variables", "ZDT needs at least 2")
        return self.model_copy(update={"variables": variables})

    def build(self, number: int) -> CompiledProblem:
        assert self.variables
        lower, upper = np.zeros(self.variables), np.ones(self.variables)
        if number == 4:
            lower[1:], upper[1:] = -5, 5
        return CompiledProblem(_zdt, lower, upper, 2, parameters=[number], front=partial(_front, number))
