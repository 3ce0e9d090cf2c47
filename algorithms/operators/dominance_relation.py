"""The dominance relation between two solutions, or between one and a small set."""

from problems.jit.compiling import inlined
from problems.support.arrays import Floats, Ints

DOMINATES, DOMINATED = 1, 2
"""These are the bits of a relation. Equal solutions have both, and incomparable ones have neither."""


@inlined
def relate(point: Floats, i: int, columns: Floats, count: int, relation: Ints) -> None:
    """Write the relation of point[i] to each of the first `count` columns."""
    for p in range(count):
        relation[p] = DOMINATES | DOMINATED
    for m in range(len(columns)):
        value = point[i, m]
        for p in range(count):
            relation[p] &= (value <= columns[m, p]) * DOMINATES | (value >= columns[m, p]) * DOMINATED


@inlined
def by_violation(relation: int, violation: float, others: float) -> int:
    """Apply Deb's rule to a relation: objectives decide only between feasible solutions."""
    if violation == 0.0 and others == 0.0:
        return relation
    return (violation <= others) * DOMINATES | (violation >= others) * DOMINATED


@inlined
def compare(a: Floats, i: int, b: Floats, j: int) -> int:
    """Return the dominance relation of the row a[i] to the row b[j]."""
    relation = DOMINATES | DOMINATED
    for m in range(a.shape[1]):
        relation &= (a[i, m] <= b[j, m]) * DOMINATES | (a[i, m] >= b[j, m]) * DOMINATED
    return relation
