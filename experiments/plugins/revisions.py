"""The revision of each built-in algorithm and problem. An indicator has its own in its class.

Raise one whenever the same settings and seed give other results, a changed default included. Cells of two
revisions then get different ids, and are never pooled. A published definition that changes is an edition.
"""

REVISIONS: dict[str, int] = {
    # At revision 1, every child took its uncrossed variables from the parent of the population.
    "eps-moea": 2,
    # At revision 1, its default form shrank a degenerate front to one point.
    "maoea-cs": 2,
    # At revision 1, it reported its population.
    "picea-g": 2,
    # At revision 1, it scaled objectives by what earlier cells of the same process had seen.
    "pymoo:spea2": 2,
    "pymoo.algorithms.moo.spea2:SPEA2": 2,
}
"""By the name in a campaign. Whatever is not listed is at revision 1."""


def revisions_of(*names: str) -> dict[str, int]:
    return {name: REVISIONS.get(name, 1) for name in names}
