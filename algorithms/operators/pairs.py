"""Measures between each point and all others. They work row by row, so no n × n matrix is held."""

import math

import numpy as np

from algorithms.operators.distances import shifted_distances, squared_distances
from problems.arrays import Floats
from problems.compiling import inlined, kernel
from problems.elementary import power


@inlined
def epsilons(points: Floats, i: int, columns: Floats, out: Floats) -> None:
    """The additive ε indicator: by how much points[i] must improve to dominate each of the columns."""
    out[:] = -np.inf
    for m in range(len(columns)):
        value = points[i, m]
        for p in range(len(out)):
            gap = value - columns[m, p]
            out[p] = gap if gap > out[p] else out[p]


@inlined
def exponential(x: float) -> float:
    return np.inf if x > 709.0 else power(math.e, max(x, -709.0))


@kernel
def epsilon_fitness(f: Floats, widths: Floats) -> Floats:
    """IBEA's fitness, which is larger for better points: −Σ exp(−ε(other, point)/width) over the others."""
    columns, row, fitness = f.T.copy(), np.empty(len(f)), np.zeros(len(f))
    for j in range(len(f)):
        epsilons(f, j, columns, row)
        for p in range(len(f)):
            fitness[p] -= exponential(-row[p] / widths[p])
    return fitness + 1.0


@kernel
def least_distances(f: Floats, count: int, is_shifted: bool) -> Floats:
    """For each row, the distances to its `count` nearest others, in order. Infinite where there are none."""
    columns, row, least = f.T.copy(), np.empty(len(f)), np.full((len(f), count), np.inf)
    for p in range(len(f)):
        if is_shifted:
            shifted_distances(f, p, columns, row)
        else:
            squared_distances(f, p, columns, row)
        row[p] = np.inf
        for value in row:
            if value < least[p, count - 1]:
                k = count - 1
                while k and least[p, k - 1] > value:
                    least[p, k] = least[p, k - 1]
                    k -= 1
                least[p, k] = value
    return np.sqrt(least)
