"""The numbers and claims of the mesh-sort paper."""

from typing import Any

import numpy as np

from experiments.evidence import Evidence, Scores, middle
from experiments.published import published
from experiments.published.protocol import ORDER, Protocol, not_comparable
from experiments.statistics import stands
from experiments.tables.table import Table

_MESH, _DEB, _CORNER = "mesh-sort", "nsga2 deb", "nsga2 corner"
_REACTORS = ("lysine", "lee-ramirez")


def compare(evidence: Evidence) -> list[Table]:
    protocol = Protocol(evidence, "mesh-sort")
    if not {_MESH, _DEB} <= protocol.labels:
        return []
    gd, unlike = protocol.scores("gd")
    root, root_unlike = protocol.scores("gd_root")
    if gd is None:
        return []
    rows: list[list[Any]] = []
    for paper in published("mesh_sort").itertuples():
        if {_MESH, _DEB} <= gd.cells.get((paper.problem, 2), {}).keys():
            rows += _zdt(paper, gd, None if root_unlike else root)
    for problem in _REACTORS:
        if {_MESH, _DEB} <= (runs := gd.cells.get((problem, 2), {})).keys():
            verdict = stands(runs[_MESH].losses, runs[_DEB].losses)
            word = {"same": "agrees", "too few runs": verdict}.get(
                verdict, f"does not hold: mesh sort is {verdict}"
            )
            ours = f"GD {runs[_MESH].median:.3g} against {runs[_DEB].median:.3g}"
            rows.append([problem, "Mesh sort converges as NSGA-II does", "no difference", ours, word])
            rows.append(_saving(gd, problem, _MESH, 20))
    if reasons := protocol.all_departures() + unlike:
        rows = [[*row[:-1], not_comparable(reasons)] for row in rows]
    notes = [
        "Orders are rank-sum tests at 5%. The paper prints no deviations, so its values get only a ratio.",
        "Times are the optimizer's alone, against NSGA-II with Deb's sort. The paper's are MATLAB's.",
        "The reactors stand in for the paper's glucanase model, which it does not give.",
    ]
    return [
        Table(
            "The mesh-sort paper, and ours", ["Problem", "Claim", "Published", "Ours", "Verdict"], rows, notes
        )
    ]


def _zdt(paper: Any, gd: Scores, root: Scores | None) -> list[list[Any]]:
    problem, rows = paper.problem, []
    runs = gd.cells[problem, 2]
    for label, value in ((_DEB, paper.gd_nsga2), (_MESH, paper.gd_mesh)):
        mean = np.mean(runs[label].values)
        ours = f"{mean:.3g}" + (
            f" (Eq. 1: {np.mean(root.cells[problem, 2][label].values):.3g})" if root else ""
        )
        rows.append(
            [problem, f"GD of {label} (Table 4)", str(value), ours, f"{mean / value:.2g} times the paper's"]
        )
    winner, loser = (_MESH, _DEB) if paper.gd_mesh < paper.gd_nsga2 else (_DEB, _MESH)
    ours = f"{runs[winner].median:.3g} against {runs[loser].median:.3g}"
    rows.append(
        [problem, "The smaller GD", winner, ours, ORDER[stands(runs[winner].losses, runs[loser].losses)]]
    )
    savings = {_MESH: paper.saved_mesh, _CORNER: paper.saved_corner}
    return rows + [_saving(gd, problem, label, saved) for label, saved in savings.items() if label in runs]


def _saving(scores: Scores, problem: str, label: str, saved: float) -> list[str]:
    ours, debs = (scores.cells[problem, 2][name].seconds for name in (label, _DEB))
    measured = f"{1 - middle(ours) / middle(debs):.0%}".replace("-", "−")
    return [problem, f"{label} saves CPU time", f"{saved:.0f}%", measured, ORDER[stands(ours, debs)]]
