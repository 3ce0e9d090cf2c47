"""Taking newcomers into a population."""

import numpy as np

from algorithms.core.population import Population
from algorithms.operators.rows import copy_row
from algorithms.operators.selection import Choice, best_first
from problems.arrays import Floats, Ints
from problems.compiling import kernel


def survive(population: Population, newcomers: Population, choose: Choice) -> Ints:
    """Keep the best of both in `population`, in place. Feasible solutions come first, then less violation.

    Args:
        population: Keeps its size.
        newcomers: Evaluated solutions, such as children or migrants.
        choose: Given the (n, M) objectives of the feasible ones and a count, gives so many rows, best first.

    Returns:
        The rows of `population`, best first.
    """
    f = np.concatenate((population.f, newcomers.f))
    violation = np.concatenate((population.violation, newcomers.violation))
    chosen = np.array(best_first(f, violation, len(population), choose), dtype=np.int64)
    if chosen.shape != (len(population),) or not _admit(*population.arrays, *newcomers.arrays, chosen):
        raise ValueError(f"the survival rule must choose {len(population)} different rows of {len(f)}")
    return chosen


def fittest(candidates: Population, count: int, choose: Choice) -> Population:
    """For rules that depend on the members' order, or that keep more or fewer than `count`.

    `choose` is asked only once there are `count` feasible candidates. Until then, the least violating stay.
    """
    feasible = candidates.feasible()
    if len(feasible) < count:
        return candidates[np.argsort(candidates.violation, kind="stable")[:count]]
    return feasible[choose(feasible.f, count)]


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
