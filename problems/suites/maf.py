"""MaF1-15 (Cheng et al., 2017), as PlatEMO defined them for the 2017 competition and as it does now.

The editions differ in MaF10's rounding, in the size and grouping of MaF14 and MaF15, and in the reference
fronts of MaF10 and MaF11. That of 2017 also keeps MATLAB's cos(π/2) = 6e-17 in MaF3, 5 and 6, on which the
competition's results depend. In the other problems it is lost in a sum.
"""

import math
from functools import partial
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import BeforeValidator

from problems.jit.compiling import kernel
from problems.jit.elementary import cospi, sinpi
from problems.problem import CompiledProblem
from problems.suites import fronts
from problems.suites.dtlz import (
    BENT,
    BIASED,
    MULTIMODAL,
    NARROWED,
    PLAIN,
    SQUARES,
    Dtlz,
    positions,
    scaled_surface,
    surface_parameters,
)
from problems.suites.large_scale import block_sizes, large_scale
from problems.suites.polygons import Polygon, PolygonSides
from problems.suites.shapes import LINEAR, ROUNDED_SPHERE, SPHERE, products, surface
from problems.suites.suite import Count, Suite
from problems.suites.wfg import WfgProblem
from problems.support.arrays import Floats


@kernel
def _maf2(x: Floats, unused: Floats, f: Floats) -> None:
    last, n = f.shape[1] - 1, x.shape[1]
    surface(SPHERE, positions(NARROWED, x, unused, last), f)
    width = (n - last) // (last + 1)
    for row in range(len(x)):
        for m in range(last + 1):
            g = 0.0
            for i in range(last + m * width, n if m == last else last + (m + 1) * width):
                g += (x[row, i] / 2.0 - 0.25) ** 2
            f[row, m] *= 1.0 + g


@kernel
def _maf3(x: Floats, parameters: Floats, f: Floats) -> None:
    scaled_surface(x, parameters, f)
    for row in range(len(x)):
        for m in range(f.shape[1]):
            f[row, m] = f[row, m] ** 2 if m == f.shape[1] - 1 else f[row, m] ** 4


@kernel
def _maf13(x: Floats, _: Floats, f: Floats) -> None:
    n = x.shape[1]
    squares = np.empty(n)
    for row in range(len(x)):
        a, b = x[row, 0], x[row, 1]
        for j in range(n):
            squares[j] = 2.0 * (x[row, j] - 2.0 * b * sinpi(2.0 * a + (j + 1) / n)) ** 2
        f[row, 0] = sinpi(a / 2) + squares[3::3].mean()
        f[row, 1] = cospi(a / 2) * sinpi(b / 2) + squares[4::3].mean()
        f[row, 2] = cospi(a / 2) * cospi(b / 2) + squares[2::3].mean()
        f[row, 3:] = f[row, 0] ** 2 + f[row, 1] ** 10 + f[row, 2] ** 10 + squares[3:].mean()


def _maf2_front(objectives: int) -> Floats:
    norms = np.sqrt(np.cumsum(fronts.simplex(objectives) ** 2, axis=1))
    cosines = (norms[:, :-1] / norms[:, 1:])[:, ::-1]
    low, high = math.cos(3 * math.pi / 8), math.cos(math.pi / 8)
    if objectives <= 5:
        cosines = cosines[((cosines >= low) & (cosines <= high)).all(axis=1)]
    else:
        cosines = low + (high - low) * cosines
    cosines, f = np.ascontiguousarray(cosines), np.empty((len(cosines), objectives))
    products(cosines, np.sqrt(1 - cosines**2), f)
    return f


def _front(number: int, m: int) -> Floats:
    doubling = 2.0 ** np.arange(1, m + 1)
    match number:
        case 1:
            return 1 - fronts.simplex(m)
        case 2:
            return _maf2_front(m)
        case 3:
            w = fronts.simplex(m)
            total = w[:, :-1].sum(axis=1, keepdims=True) + w[:, -1:] ** 2
            return np.hstack([(w[:, :-1] / total) ** 2, w[:, -1:] ** 2 / total])
        case 4:
            return doubling * (1 - fronts.sphere(m))
        case 5:
            return doubling[::-1] * fronts.sphere(m)
        case 6:
            return fronts.arc(m, floor=1e-6)
        case _:
            f = fronts.sphere(3)
            return np.column_stack([f, *[f[:, 0] ** 2 + f[:, 1] ** 10 + f[:, 2] ** 10] * (m - 3)])


class Maf(Suite):
    variables: Count | None = None
    edition: Annotated[Literal["current", "2017"], BeforeValidator(lambda given: str(given).lower())] = (
        "current"
    )

    def resolve(self, number: int) -> Self:
        m = self.objectives
        n = self.variables or {7: m + 19, 8: 2, 9: 2, 13: 5, 14: 20 * m, 15: 20 * m}.get(number, m + 9)
        self.require(m >= 3 or number not in (8, 9, 13), "objectives", f"MaF{number} needs at least 3")
        if number in (8, 9):
            self.require(n == 2, "variables", f"MaF{number} has exactly 2")
        elif number >= 14:
            self.require(
                block_sizes(m, n, self.edition).min() >= 1, "variables", "too few to fill every group"
            )
        else:
            least = 5 if number == 13 else m
            self.require(n >= least, "variables", f"MaF{number} needs at least {least}")
        return self.model_copy(update={"variables": n + (n - m + 1) % 2 if number == 11 else n})

    def build(self, number: int) -> CompiledProblem:
        assert self.variables
        m, n, old = self.objectives, self.variables, self.edition == "2017"
        if number == 7:
            return Dtlz(objectives=m, variables=n).build(7)
        if number in (8, 9):
            return Polygon(m) if number == 8 else PolygonSides(m)
        if number in (10, 11, 12):
            wfg = {10: 1, 11: 2, 12: 9}[number]
            return WfgProblem(wfg, m, m - 1, n - m + 1, decimals=6 if old else 4, coarse_front=old)
        if number >= 14:
            return large_scale(number, m, n, self.edition)
        lower, upper = np.zeros(n), np.ones(n)
        if number == 13:
            lower[2:], upper[2:] = -2, 2
        ones, doubling = np.ones(m), 2.0 ** np.arange(1, m + 1)
        sphere = ROUNDED_SPHERE if old else SPHERE
        parameters = {
            1: surface_parameters(SQUARES, PLAIN, LINEAR, ones, inverted=True),
            3: surface_parameters(MULTIMODAL, PLAIN, sphere, ones),
            4: surface_parameters(MULTIMODAL, PLAIN, SPHERE, doubling, inverted=True),
            5: surface_parameters(SQUARES, BIASED, sphere, doubling[::-1]),
            6: surface_parameters(SQUARES, BENT, sphere, ones, weight=100),
        }.get(number, [])
        function = {2: _maf2, 3: _maf3, 13: _maf13}.get(number, scaled_surface)
        return CompiledProblem(
            function, lower, upper, m, parameters=parameters, front=partial(_front, number, m)
        )
