"""Compares results with the numbers and claims of the mesh-sort paper."""

from typing import Any

import numpy as np
import pandas as pd

from experiments.analysis.result_set import ResultSet
from experiments.analysis.scores import Scores, middle
from experiments.analysis.statistics import stands
from experiments.published import published
from experiments.published.protocol import ORDER, PresetResults, not_comparable

_MESH, _DEB, _CORNER = "mesh-sort", "nsga2 deb", "nsga2 corner"
_REACTORS = ("lysine", "lee-ramirez")


def compare(results: ResultSet) -> pd.DataFrame:
    """Return a row for each number or claim. `ours` holds the numbers that its `kind` needs."""
    matched = PresetResults(results, "mesh-sort")
    gd, unlike = matched.scores("gd") if {_MESH, _DEB} <= matched.labels else (None, [])
    if gd is None:
        return pd.DataFrame()
    root, root_unlike = matched.scores("gd_root")
    rows: list[list[Any]] = []
    for paper in published("mesh_sort").itertuples():
        if {_MESH, _DEB} <= gd.cells.get((paper.problem, 2), {}).keys():
            rows += _zdt(paper, gd, None if root_unlike else root)
    for problem in _REACTORS:
        if {_MESH, _DEB} <= (runs := gd.cells.get((problem, 2), {})).keys():
            word: str = stands(runs[_MESH].losses, runs[_DEB].losses)
            word = {"same": "agrees", "too few runs": word}.get(word, f"does not hold: mesh sort is {word}")
            rows.append([problem, "alike", _MESH, None, (runs[_MESH].median, runs[_DEB].median), word])
            rows.append(_saving(gd, problem, _MESH, 20))
    frame = pd.DataFrame(rows, columns=["problem", "kind", "label", "published", "ours", "verdict"])
    reasons = matched.all_departures() + unlike
    return frame.assign(verdict=not_comparable(reasons)) if reasons else frame


def _zdt(paper: Any, gd: Scores, root: Scores | None) -> list[list[Any]]:
    problem, runs, rows = paper.problem, gd.cells[paper.problem, 2], []
    for label, value in ((_DEB, paper.gd_nsga2), (_MESH, paper.gd_mesh)):
        means = [np.mean(scores.cells[problem, 2][label].values) for scores in (gd, root) if scores]
        rows.append([problem, "value", label, value, means, f"{means[0] / value:.2g} times the paper's"])
    winner, loser = (_MESH, _DEB) if paper.gd_mesh < paper.gd_nsga2 else (_DEB, _MESH)
    word = ORDER[stands(runs[winner].losses, runs[loser].losses)]
    rows.append([problem, "order", winner, None, (runs[winner].median, runs[loser].median), word])
    savings = {_MESH: paper.saved_mesh, _CORNER: paper.saved_corner}
    return rows + [_saving(gd, problem, label, saved) for label, saved in savings.items() if label in runs]


def _saving(scores: Scores, problem: str, label: str, saved: float) -> list[Any]:
    ours, debs = (scores.cells[problem, 2][name].seconds for name in (label, _DEB))
    return [problem, "saving", label, saved, [1 - middle(ours) / middle(debs)], ORDER[stands(ours, debs)]]
