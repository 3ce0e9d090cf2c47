"""Every published study that a set of results can be compared with."""

from collections.abc import Callable
from functools import partial

from experiments.evidence import Evidence
from experiments.published import cec2017, claims, mesh_sort, wfg
from experiments.tables.table import Table

STUDIES: dict[str, Callable[[Evidence], list[Table]]] = {
    "cec2017": cec2017.compare,
    "wfg": wfg.compare,
    "mesh-sort": mesh_sort.compare,
    **{preset: partial(claims.compare, preset=preset) for preset in claims.CLAIMS},
}


def compare(evidence: Evidence) -> list[Table]:
    """Results that carry a study's name are compared with it alone; others with whichever they overlap."""
    own = STUDIES[evidence.name](evidence) if evidence.name in STUDIES else []
    return own or [table for study in STUDIES.values() for table in study(evidence)]
