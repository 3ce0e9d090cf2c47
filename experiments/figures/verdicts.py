"""A rerun of a competition at a glance: which of each entrant's results are reproduced."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import pandas as pd

from experiments.analysis.evidence import Scores
from experiments.figures.canvas import WIDTHS, Plate
from experiments.published import entrants

_MARKS = {  # a color, and a marker that tells them apart in gray
    "reproduced": ("#BBD8EA", "s"),
    "better": ("#0072B2", "^"),
    "worse": ("#D55E00", "v"),
    "not comparable": ("#BBBBBB", "."),
}
_PROBLEMS, _OBJECTIVES = range(1, 16), (5, 10, 15)


def verdicts(scores: Scores) -> Iterator[Plate]:
    has_maf = any(each.problem.startswith("maf") for each in scores.evidence.configurations)
    for preset in entrants.ENTRANTS if has_maf else ():
        cells = entrants.cells(scores.evidence, preset)
        cells = cells.assign(verdict=[word.partition(":")[0] for word in cells["verdict"]])
        if (cells["verdict"] != "not comparable").any():
            panels = [partial(_grid, own, name) for name, own in cells.groupby("indicator", sort=False)]
            height = 0.8 + 0.17 * cells["entrant"].nunique()
            caption = "Our means beside those that the entrants submitted, at M = 5, 10 and 15."
            yield Plate(f"verdicts-{preset}", caption, panels, WIDTHS[2], height)


def _grid(cells: pd.DataFrame, indicator: str, axes: Any) -> None:
    names, group = list(cells["entrant"].unique()), len(_OBJECTIVES) + 1
    across = group * cells["problem"].str[3:].astype(int) + cells["objectives"].map(_OBJECTIVES.index) - 1
    down = cells["entrant"].map(names.index)
    for word, (color, marker) in _MARKS.items():
        if (chosen := cells["verdict"] == word).any():
            axes.plot(across[chosen], down[chosen], marker, color=color, markersize=6, gid=word)
    axes.set_xticks([group * k for k in _PROBLEMS], [f"MaF{k}" for k in _PROBLEMS])
    axes.set_yticks(range(len(names)), names)
    axes.set(title=f"{indicator.upper()} at M = 5, 10 and 15", xlim=(2, group * len(_PROBLEMS) + 2))
    axes.set_ylim(len(names) - 0.5, -0.5)
    axes.tick_params(length=0, labelsize=7)
    axes.spines[:].set_visible(False)
