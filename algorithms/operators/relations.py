"""How one solution stands to another, or to each of a few."""

from problems.arrays import Floats, Ints
from problems.compiling import inlined

DOMINATES, DOMINATED = 1, 2
"""The bits of `relate`'s answer. Both: the two are equal. Neither: they are incomparable."""


@inlined
def relate(point: Floats, i: int, columns: Floats, count: int, relation: Ints) -> None:
    """How point[i] stands to each of the first `count` columns. For sets that change with every child."""
    for p in range(count):
        relation[p] = DOMINATES | DOMINATED
    for m in range(len(columns)):
        value = point[i, m]
        for p in range(count):
            relation[p] &= (value <= columns[m, p]) * DOMINATES | (value >= columns[m, p]) * DOMINATED


@inlined
def by_violation(relation: int, violation: float, others: float) -> int:
    """Deb's rule: objectives decide only between feasible solutions."""
    if violation == 0.0 and others == 0.0:
        return relation
    return (violation <= others) * DOMINATES | (violation >= others) * DOMINATED


@inlined
def compare(a: Floats, i: int, b: Floats, j: int) -> int:
    """How the row a[i] stands to the row b[j]."""
    relation = DOMINATES | DOMINATED
    for m in range(a.shape[1]):
        relation &= (a[i, m] <= b[j, m]) * DOMINATES | (a[i, m] >= b[j, m]) * DOMINATED
    return relation
