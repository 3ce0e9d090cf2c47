"""MaF14 and MaF15: large-scale problems whose linked variables fall into uneven groups."""

from functools import partial
from typing import Any

import numpy as np

from problems.jit.compiling import inlined, kernel
from problems.jit.elementary import cospi_formula
from problems.jit.simd import rowwise
from problems.problem import CompiledProblem
from problems.suites import fronts
from problems.suites.dtlz import PLAIN, positions
from problems.suites.shapes import LINEAR, SPHERE, surface
from problems.support.arrays import Floats, Ints

_TILE = 64  # rows


def block_sizes(objectives: int, variables: int, edition: str) -> Ints:
    """Return the size of the two blocks of each group, which the logistic map gives."""
    chaos = [0.1]
    for _ in range(objectives):
        chaos.append(3.8 * chaos[-1] * (1 - chaos[-1]))
    shares = np.array(chaos[1:]) / sum(chaos[1:])
    if edition == "2017":
        return np.ceil(np.floor(shares * variables + 0.5) / 2).astype(np.int64)
    return np.floor(shares * (variables - objectives + 1) / 2).astype(np.int64)


@rowwise
def _cosines(half_turns: Any) -> Any:
    return cospi_formula(half_turns)


@inlined
def _block(number: int, odd: bool, y: Floats, cosines: Floats, start: int, stop: int, sums: Floats) -> None:
    """Add the function of the variables `start` to `stop` to sums[2]. sums[0] and sums[1] are scratch."""
    rows = y.shape[1]
    for r in range(rows):
        sums[0, r], sums[1, r] = 0.0, 1.0
    for j in range(start, stop):
        if number == 14 and odd:  # Rastrigin
            for r in range(rows):
                sums[0, r] += y[j, r] ** 2 - 10.0 * cosines[j, r] + 10.0
        elif number == 14:  # Rosenbrock
            for r in range(rows if j + 1 < stop else 0):
                sums[0, r] += 100.0 * (y[j, r] ** 2 - y[j + 1, r]) ** 2 + (y[j, r] - 1.0) ** 2
        else:  # Griewank or the sphere
            for r in range(rows):
                sums[0, r] += y[j, r] ** 2
                sums[1, r] *= cosines[j, r] if odd else 1.0
    for r in range(rows):
        sums[2, r] += sums[0, r] / 4000.0 - sums[1, r] + 1.0 if number == 15 and odd else sums[0, r]


@inlined
def _groups(x: Floats, rows: int, parameters: Floats, room: Floats, g: Floats) -> None:
    """Compute g for the first `rows` rows. The inner loops run over rows, so they vectorize exactly."""
    number, n, start = int(parameters[0]), x.shape[1], g.shape[1] - 2
    linkage, frequency = parameters[-2 * n : -n], parameters[-n:]
    y, cosines, sums = room[0], room[1], room[2]
    for m in range(g.shape[1] - 1):
        size, odd = int(parameters[1 + m]), m % 2 == 0
        for j in range(2 * size):
            i = np.uint64(start + j)
            factor, half_turns = linkage[i], frequency[i]
            for r in range(rows):
                y[j, r] = factor * x[r, i] - 10.0 * x[r, 0]
            for r in range(rows * odd):
                cosines[j, r] = half_turns * y[j, r]
        needed = cosines.reshape(-1)[: 2 * size * rows * odd]
        _cosines(needed, needed)
        for r in range(rows):
            sums[2, r] = 0.0
        for k in range(2):
            _block(number, odd, y, cosines, k * size, (k + 1) * size, sums)
        for r in range(rows):
            g[r, m] = sums[2, r] / (2 * size)
        start += 2 * size


@kernel
def _large_scale(x: Floats, parameters: Floats, f: Floats) -> None:
    is_linear, g = parameters[0] == 14, np.zeros((len(x), f.shape[1] + 1))
    surface(LINEAR if is_linear else SPHERE, positions(PLAIN, x, parameters, f.shape[1] - 1), f)
    if len(x) == 1:  # A steady-state algorithm asks for one row, and gets code without the inner loops.
        _groups(x, 1, parameters, np.empty((3, x.shape[1], 1)), g)
    else:
        for start in range(0, len(x), _TILE):
            rows = min(_TILE, len(x) - start)
            _groups(x[start:], rows, parameters, np.empty((3, x.shape[1], rows)), g[start:])
    for row in range(len(x)):
        for m in range(f.shape[1]):
            height, factor = f[row, m], 1.0 + g[row, m]
            f[row, m] = factor * height if is_linear else (factor + g[row, m + 1]) * (1.0 - height)


def _front(number: int, objectives: int) -> Floats:
    return fronts.simplex(objectives) if number == 14 else 1 - fronts.sphere(objectives)


def large_scale(number: int, objectives: int, requested: int, edition: str) -> CompiledProblem:
    sizes = block_sizes(objectives, requested, edition)
    first, grouped = objectives - 1, 2 * int(sizes.sum())
    n = first + grouped if edition == "2017" else requested
    share = np.arange(1, n + 1) / n
    linkage = 1 + (share if number == 14 else np.cos(np.pi * share / 2))
    frequency = np.full(n, 2.0)
    if number == 15:
        within = np.concatenate([np.arange(1, size + 1) for size in np.repeat(sizes, 2)])
        frequency[first : first + grouped] = 1 / (np.pi * np.sqrt(within))
    upper = np.where(np.arange(n) < first, 1, 10)
    parameters, front = [number, *sizes, *linkage, *frequency], partial(_front, number, objectives)
    return CompiledProblem(_large_scale, 0 * upper, upper, objectives, parameters=parameters, front=front)
