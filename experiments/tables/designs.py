"""Tables of designs: a problem's front, and the one that is chosen from it."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from experiments.analysis.designs import KNEE, Designs
from experiments.tables.table import Table
from problems.support.text import plural

_MOST_ROWS, _NEIGHBORS = 12, 4


def _table(title: str, frame: pd.DataFrame, notes: list[str]) -> Table:
    rows = frame.astype(object).where(frame.notna(), "").to_numpy().tolist()
    cells = [[f"{cell:.6g}" if isinstance(cell, float) else str(cell)[:40] for cell in row] for row in rows]
    return Table(title, list(frame.columns), cells, notes, frame)


def front_table(designs: Designs, notes: Sequence[str] = ()) -> Table:
    """Return the front, of which a long one shows evenly spaced rows."""
    frame, count = designs.best_frame(), plural(len(designs.evaluations), "evaluation")
    rows = np.linspace(0, len(frame) - 1, min(len(frame), _MOST_ROWS)).round().astype(int)
    if designs.front().evaluations:
        title = f"{plural(len(frame), 'feasible, non-dominated design')} from {count}"
    else:
        title = f"none of {count} is feasible. These violate the least"
    if len(rows) < len(frame):
        notes = [f"{len(rows)} of them are shown. `manyfront export` writes all.", *notes]
    return _table(f"{designs.title}: {title}", frame.iloc[rows], list(notes))


def choice_table(candidates: Designs, by: str) -> Table:
    """Return the chosen design in the first row, and its neighbors on the front."""
    frame, weights = candidates.chosen(by, _NEIGHBORS).frame(), candidates.weights(by)
    if np.count_nonzero(weights) == 1:
        rule = f"It has the best {candidates.objectives[weights.argmax()]}"
    else:
        rule = "It is the knee, which has the least sum" if by == KNEE else "It has the least weighted sum"
        rule += " of the objectives, each scaled from its best to its worst value"
    among = plural(len(candidates.front().evaluations), "non-dominated design")
    notes = [f"The first row is the choice. {rule}, among {among}. The other rows are its nearest neighbors."]
    number = "" if pd.isna(frame.iloc[0, 0]) else f" {frame.iloc[0, 0]}"
    return _table(f"{candidates.title}: the chosen design{number}", frame, notes)
