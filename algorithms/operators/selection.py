"""Who survives and who mates. Constraints are handled here, once: feasible first, then less violation."""

from collections.abc import Callable

import numpy as np

from algorithms.operators.randomness import permutation
from algorithms.population import Population, copy_row
from problems.arrays import Floats, Ints, Words
from problems.compiling import kernel

Choice = Callable[[Floats, int], Ints]
"""Given the finite objectives of feasible solutions and a count, the indices of so many, best first."""


def best_first(f: Floats, violation: Floats, count: int, choose: Choice) -> Ints:
    if not violation.any():
        return choose(f, count)
    order = np.argsort(violation, kind="stable")
    feasible = order[: len(order) - np.count_nonzero(violation)]
    if len(feasible):
        order[: min(count, len(feasible))] = feasible[choose(f[feasible], min(count, len(feasible)))]
    return order[:count]


def survive(population: Population, newcomers: Population, choose: Choice) -> Ints:
    """Keep the best of both in `population`, in place. Gives its rows, best first."""
    f = np.concatenate((population.f, newcomers.f))
    violation = np.concatenate((population.violation, newcomers.violation))
    chosen = np.array(best_first(f, violation, len(population), choose), dtype=np.int64)
    if chosen.shape != (len(population),) or not _admit(*population.arrays, *newcomers.arrays, chosen):
        raise ValueError(f"the survival rule must choose {len(population)} different rows of {len(f)}")
    return chosen


@kernel
def _admit(
    x: Floats, f: Floats, violation: Floats, new_x: Floats, new_f: Floats, new_violation: Floats, chosen: Ints
) -> bool:
    """Copy the chosen newcomers over the members not chosen, and point `chosen` to where they went."""
    stays = np.zeros(len(x) + len(new_x), np.bool_)
    for p in chosen:
        if not 0 <= p < len(stays) or stays[p]:
            return False
        stays[p] = True
    slot = 0
    for k in range(len(chosen)):
        i = chosen[k] - len(x)
        if i >= 0:
            while stays[slot]:
                slot += 1
            copy_row(new_x, i, x, slot)
            copy_row(new_f, i, f, slot)
            violation[slot], chosen[k], stays[slot] = new_violation[i], slot, True
    return True


@kernel
def tournament(ranking: Ints, count: int, stream: Words) -> Ints:
    """The winners of `count` binary tournaments among rows listed best first. All play equally often."""
    winners, n = np.empty(count, np.int64), len(ranking)
    for start in range(0, count, max(n // 2, 1)):
        draw = permutation(stream, n)
        for k in range(min(max(n // 2, 1), count - start)):
            winners[start + k] = ranking[min(draw[2 * k], draw[min(2 * k + 1, n - 1)])]
    return winners
