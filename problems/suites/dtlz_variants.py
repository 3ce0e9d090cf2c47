"""DTLZ problems that are inverted, convex, scaled or constrained (Deb and Jain, 2014; Jain and Deb, 2014),
and the minus form of each DTLZ problem (Ishibuchi, Setoguchi, Masuda and Nojima, 2017).

The papers give the constraints' radii for a few M. Those for the other M are pymoo's.
"""

import math
from functools import partial
from typing import NamedTuple

import numpy as np
from pydantic import Field

from problems.jit.compiling import kernel
from problems.problem import CompiledProblem
from problems.suites import fronts
from problems.suites.dtlz import Dtlz, disconnected, scaled_surface
from problems.support.arrays import Floats

_PLAIN, _DISCONNECTED, _INVERTED, _SCALED, _CONVEX, _C1_PLANE, _C1_SHELL, _C2, _C3 = range(9)


class _Variant(NamedTuple):
    base: int
    form: int


_NAMED = {
    "idtlz1": _Variant(1, _INVERTED),
    "idtlz2": _Variant(2, _INVERTED),
    "convex-dtlz2": _Variant(2, _CONVEX),
    "sdtlz1": _Variant(1, _SCALED),
    "sdtlz2": _Variant(2, _SCALED),
    "c1-dtlz1": _Variant(1, _C1_PLANE),
    "c1-dtlz3": _Variant(3, _C1_SHELL),
    "c2-dtlz2": _Variant(2, _C2),
    "c3-dtlz4": _Variant(4, _C3),
}
_VARIANTS = dict(
    enumerate([*(_Variant(n, (_DISCONNECTED if n == 7 else 0)) for n in range(1, 8)), *_NAMED.values()], 1)
)
NUMBERS = {name: number for number, name in enumerate(_NAMED, 8)}
"""These numbers follow those of DTLZ1-7. A negative number stands for the minus form."""


@kernel
def _constrain(form: int, radius: float, f: Floats, g: Floats) -> None:
    squares, total, m = (f * f).sum(), f.sum(), len(f)
    if form == _C1_PLANE:
        g[0] = f[-1] / 0.6 + (total - f[-1]) / 0.5 - 1.0
    elif form == _C1_SHELL:
        g[0] = (16.0 - squares) * (squares - radius**2)
    elif form == _C2:  # the squared distance to the nearest of the sphere's corners and its middle
        g[0] = squares + 1.0 - 2.0 * max(f.max(), total / math.sqrt(m)) - radius**2
    elif form == _C3:
        for j in range(m):
            g[j] = 1.0 - squares + 0.75 * f[j] ** 2


@kernel
def _varied(x: Floats, parameters: Floats, out: Floats) -> None:
    form, radius, sign, objectives = int(parameters[0]), parameters[1], parameters[2], int(parameters[3])
    f = np.empty((len(x), objectives))
    if form == _DISCONNECTED:
        disconnected(x, parameters, f)
    else:
        scaled_surface(x, parameters[4:], f)
    for row in range(len(x)):
        _constrain(form, radius, f[row], out[row, objectives:])
        for m in range(objectives):
            square = f[row, m] ** 2
            convex = square * square if m < objectives - 1 else square
            out[row, m] = sign * (convex if form == _CONVEX else f[row, m])


def _radius(form: int, objectives: int) -> float:
    if form == _C2:
        return {2: 0.2, 3: 0.4}.get(objectives, 0.5)
    return 9 if objectives < 5 else 12.5 if objectives <= 12 else 15


def _convex_front(objectives: int) -> Floats:
    """Return the points where each direction meets the surface √f_1 + … + √f_(M−1) + f_M = 1."""
    w = fronts.simplex(objectives)
    roots = np.sqrt(w[:, :-1]).sum(axis=1, keepdims=True)
    return w * (2 / (roots + np.sqrt(roots**2 + 4 * w[:, -1:]))) ** 2


def _largest_g(base: int, count: int) -> float:
    """Return the largest value of g for `count` distance variables."""
    if base not in (1, 3):
        return count / 4
    offset = 0.45
    for _ in range(10):  # the outermost peak of t² − cos(20πt)
        offset = 0.45 + math.asin(offset / (10 * math.pi)) / (20 * math.pi)
    return 100 * count * (1 + offset**2 - math.cos(20 * math.pi * offset))


class DtlzVariant(Dtlz):
    def resolve(self, number: int) -> "DtlzVariant":
        return super().resolve(_VARIANTS[abs(number)].base)

    def build(self, number: int) -> CompiledProblem:
        variant, m = _VARIANTS[abs(number)], self.objectives
        plain = super().build(variant.base)
        base = plain.parameters.copy()
        if variant.form in (_INVERTED, _SCALED):
            base[4] = variant.form == _INVERTED
            base[5:] *= self._scales()
        constraints = m if variant.form == _C3 else int(variant.form >= _C1_PLANE)
        front = partial(self._front if number > 0 else self._minus_front, variant)
        return CompiledProblem(
            _varied,
            plain.lower,
            plain.upper,
            m,
            parameters=[variant.form, self._radius(variant.form), np.sign(number), m, *base],
            front=None if number < 0 and constraints else front,
            constraints=constraints,
        )

    def _scales(self) -> Floats:
        return np.ones(self.objectives)

    def _radius(self, form: int) -> float:
        return _radius(form, self.objectives)

    def _front(self, variant: _Variant) -> Floats:
        m, form = self.objectives, variant.form
        if form == _CONVEX:
            return _convex_front(m)
        f, height = (fronts.simplex(m), 0.5) if variant.base == 1 else (fronts.sphere(m), 1.0)
        if form == _C2:
            nearest = np.maximum(f.max(axis=1), f.sum(axis=1) / math.sqrt(m))
            return f[2 - 2 * nearest <= self._radius(form) ** 2]
        if form == _C3:
            return f / np.sqrt(1 - 0.75 * f.max(axis=1, keepdims=True) ** 2)
        return height * self._scales() * (1 - f if form == _INVERTED else f)

    def _minus_front(self, variant: _Variant) -> Floats:
        """Return the front of the minus form, which lies where g is largest."""
        assert self.variables
        m, count = self.objectives, self.variables - self.objectives + 1
        if variant.base < 5:
            reach = 1 + _largest_g(variant.base, count)
            return -self._front(variant) * reach ** (
                np.append([4] * (m - 1), 2) if variant.form == _CONVEX else 1
            )
        positions = fronts.grid(m - 1)
        if variant.form == _DISCONNECTED:  # a position is optimal if no larger one costs as little in f_M
            steps = np.linspace(0, 1, 100_001)
            cost = steps * (1 + np.sin(3 * np.pi * steps))
            optimal = steps[cost <= np.minimum.accumulate(cost[::-1])[::-1]]
            positions = optimal[np.rint(positions * (len(optimal) - 1)).astype(int)]
        return -super().build(variant.base).evaluate(np.hstack((positions, np.ones((len(positions), count)))))


class ScaledDtlz(DtlzVariant):
    scale: float = Field(10, gt=0, le=100)
    """Each objective is this many times as large as the one before it."""

    def _scales(self) -> Floats:
        return self.scale ** np.arange(self.objectives, dtype=float)


class C2Dtlz(DtlzVariant):
    radius: float | None = Field(None, ge=0.05, le=2)
    """The radius of the feasible regions. By default it is 0.2 at M = 2, 0.4 at M = 3, and else 0.5."""

    def _radius(self, form: int) -> float:
        return self.radius or super()._radius(form)


SUITES: dict[str, type[DtlzVariant]] = {"sdtlz1": ScaledDtlz, "sdtlz2": ScaledDtlz, "c2-dtlz2": C2Dtlz}
"""The variants that have settings of their own."""
