"""MaF14 and MaF15: large-scale problems whose linked variables fall into uneven groups."""

from functools import partial
from typing import Any

import numpy as np

from problems.arrays import Floats, Ints
from problems.compiling import inlined, kernel
from problems.elementary import cospi_formula
from problems.lanes import rowwise
from problems.problem import CompiledProblem
from problems.suites import fronts
from problems.suites.dtlz import PLAIN, positions
from problems.suites.shapes import LINEAR, SPHERE, surface


def block_sizes(objectives: int, variables: int, edition: str) -> Ints:
    """The size of the two blocks of each group, from the logistic map."""
    chaos = [0.1]
    for _ in range(objectives):
        chaos.append(3.8 * chaos[-1] * (1 - chaos[-1]))
    shares = np.array(chaos[1:]) / sum(chaos[1:])
    if edition == "2017":
        return np.ceil(np.floor(shares * variables + 0.5) / 2).astype(np.int64)
    return np.floor(shares * (variables - objectives + 1) / 2).astype(np.int64)


@rowwise
def _cosines(frequency: Any, y: Any) -> Any:
    return cospi_formula(frequency * y)


@inlined
def _block(number: int, odd: bool, y: Floats, cosines: Floats, start: np.uint64, size: np.uint64) -> float:
    """Unsigned indices spare the test for negative ones."""
    total, product, one = 0.0, 1.0, np.uint64(1)
    if number == 14 and odd:  # Rastrigin
        for j in range(start, start + size):
            total += y[j] ** 2 - 10.0 * cosines[j] + 10.0
    elif number == 14:  # Rosenbrock
        for j in range(start, start + size - one):
            total += 100.0 * (y[j] ** 2 - y[j + one]) ** 2 + (y[j] - 1.0) ** 2
    else:  # Griewank or the sphere
        for j in range(start, start + size):
            total += y[j] ** 2
            product *= cosines[j]
        if odd:
            total = total / 4000.0 - product + 1.0
    return total


@kernel
def _large_scale(x: Floats, parameters: Floats, f: Floats) -> None:
    objectives, n = f.shape[1], x.shape[1]
    number, sizes = int(parameters[0]), parameters[1 : objectives + 1]
    linkage, frequency = parameters[-2 * n : -n], parameters[-n:]
    y, cosines, g = np.empty(n), np.empty(n), np.zeros(objectives + 1)
    surface(LINEAR if number == 14 else SPHERE, positions(PLAIN, x, g, objectives - 1), f)
    for row in range(len(x)):
        shift = 10.0 * x[row, 0]
        for i in range(n):
            y[i] = linkage[i] * x[row, i] - shift
        _cosines(cosines, frequency, y)
        start = np.uint64(objectives - 1)
        for m in range(objectives):
            total, size = 0.0, np.uint64(sizes[m])
            for _ in range(2):
                total += _block(number, m % 2 == 0, y, cosines, start, size)
                start += size
            g[m] = total / (2 * sizes[m])
        for m in range(objectives):
            f[row, m] = (
                (1.0 + g[m]) * f[row, m] if number == 14 else (1.0 + g[m] + g[m + 1]) * (1.0 - f[row, m])
            )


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
