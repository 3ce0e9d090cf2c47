"""Measures between each point and all others. They work row by row, so no n × n matrix is held."""

import math
from typing import Any

import numpy as np

from algorithms.operators.bitsets import pop_bit
from algorithms.operators.distances import epsilons, shifted_distances, squared_distances
from algorithms.operators.row_extremes import at_most
from problems.jit.compiling import kernel
from problems.jit.elementary import exp2_formula
from problems.jit.simd import MARKS, rowwise
from problems.support.arrays import Floats


@rowwise
def add_exponentials(total: Any, sign: Any, epsilon: Any, rate: Any) -> Any:
    """Compute total + sign·exp(−epsilon·rate)."""
    x = epsilon * rate * -math.log2(math.e)
    return total + sign * np.where(x < 1023.0, exp2_formula(x), np.inf)


@kernel
def epsilon_fitness(f: Floats, rates: Floats) -> Floats:
    """Return IBEA's fitness, −Σ exp(−ε(other, point)·rate) over the others. Larger is better."""
    fitness, tile = np.zeros(len(f)), max(2048 // f.shape[1] // 16, 1) * 16  # fits the first-level cache
    for start in range(0, len(f), tile):
        columns, part = f[start : start + tile].T.copy(), fitness[start : start + tile]
        row, own_rates = np.empty(len(part)), rates[start : start + tile]
        for j in range(len(f)):
            epsilons(f, j, columns, row)
            add_exponentials(part, part, -1.0, row, own_rates)
    return fitness + 1.0


@kernel
def least_distances(f: Floats, count: int, is_shifted: bool) -> Floats:
    """Return each row's distances to its `count` nearest others, in order, padded with infinity."""
    columns, row, least = f.T.copy(), np.empty(len(f), f.dtype), np.full((len(f), count), np.inf)
    for p in range(len(f)):
        if is_shifted:
            shifted_distances(f, p, columns, row)
        else:
            squared_distances(f, p, columns, row)
        row[p] = np.inf
        for start in range(0, len(row), MARKS):
            word = at_most(row, start, least[p, count - 1])
            while word:
                q, word = pop_bit(word)
                value = np.float64(row[start + q])
                for k in range(count):  # an insertion without branches, which would be mispredicted
                    least[p, k], value = min(least[p, k], value), max(least[p, k], value)
    return np.sqrt(least)
