"""The revision of each built-in algorithm and problem. An indicator has its own in its class.

Raise one whenever the same settings and seed give other results, a changed default included. Cells of two
revisions then get different ids, and are never pooled. A published definition that changes is an edition.
"""

from collections.abc import Mapping
from typing import Any

REVISIONS: dict[str, int] = {
    # At revision 1, it could lose all its converged points to far-out ones.
    "bce": 2,
    # At revision 1, every child took its uncrossed variables from the parent of the population.
    "eps-moea": 2,
    # At revision 1, rounding errors ordered the points on its plane, so results depended on the processor.
    "knea": 2,
    # At revision 1, their 2017 edition had cos(π/2) = 0.
    "maf3": 2,
    "maf5": 2,
    "maf6": 2,
    # At revision 1, its default form shrank a degenerate front to one point.
    "maoea-cs": 2,
    # At revision 1, they left ties to numpy's default sort, whose order depends on the processor.
    "mesh-sort": 2,
    "nsga3": 2,
    # At revision 1, it reported its population.
    "picea-g": 2,
    # At revision 1, it was told of budget ÷ population generations, however many it made.
    "pymoo:rvea": 2,
    "pymoo.algorithms.moo.rvea:RVEA": 2,
    # At revision 1, it scaled objectives by what earlier cells of the same process had seen.
    "pymoo:spea2": 2,
    "pymoo.algorithms.moo.spea2:SPEA2": 2,
    # At revision 1, it had three moves in fixed shares, and one population.
    "tessera": 2,
}
"""The keys are the names in a campaign. Whatever is not listed is at revision 1."""

SPARED: dict[tuple[str, int], dict[str, Any]] = {
    ("maf3", 2): {"edition": "current"},
    ("maf5", 2): {"edition": "current"},
    ("maf6", 2): {"edition": "current"},
    ("maoea-cs", 2): {"normalize": False},
}
"""For a name and a revision, the settings whose results it did not change. These keep their ids."""


def revisions_of(*names: str, settings: Mapping[str, Any] | None = None) -> dict[str, int]:
    """Return each name's revision. With `settings`, it is the last one that changed their results."""
    revisions, given = {name: REVISIONS.get(name, 1) for name in names}, settings or {}
    members = given.get("run", {}).get("islands", {}).get("mix") or [given.get("algorithm", {})]
    members = [*members, given.get("problem", {})]
    for name in revisions:
        own = [member.items() for member in members if member.get("name") == name]
        while (
            own
            and (spared := SPARED.get((name, revisions[name])))
            and all(spared.items() <= each for each in own)
        ):
            revisions[name] -= 1
    return revisions
