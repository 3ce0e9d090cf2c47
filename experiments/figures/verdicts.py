"""The figure of a competition's rerun, which shows which of each entrant's results are reproduced."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import pandas as pd

from experiments.analysis.scores import Scores
from experiments.figures.canvas import BLUE, GRAY, ORANGE, WIDTHS, PanelGroup
from experiments.published import entrants

# Each verdict has a color, and a marker that tells it apart in gray.
_SAME, _UP, _DOWN = ("#BBD8EA", "s"), (BLUE, "^"), (ORANGE, "v")
_UNJUDGED = "not comparable"
_MARKS = {
    "reproduced": _SAME,
    "agrees": _SAME,
    "better": _UP,
    "not significant here": ("#777777", "_"),
    "worse": _DOWN,
    "reversed": _DOWN,
    _UNJUDGED: (GRAY, "."),
}
_PROBLEMS, _OBJECTIVES = range(1, 16), (5, 10, 15)


def verdicts(scores: Scores) -> Iterator[PanelGroup]:
    results = scores.results
    if not any(each.problem.startswith("maf") for each in results.configurations):
        return
    # A few settings are the same in both years, which is no reason to draw both.
    by_preset = {preset: entrants.cells(results, preset) for preset in entrants.ENTRANTS}
    preset = max(by_preset, key=lambda each: _is_judged(by_preset[each]).sum())
    caption = "Our means beside those that the entrants submitted"
    yield from _panels(f"verdicts-{preset}", caption, by_preset[preset], "entrant")
    caption = "The official order of each pair of entrants beside ours"
    yield from _panels("verdicts-cec2018-pairs", caption, entrants.orders(results, "cec2018"), "pair")


def _is_judged(cells: pd.DataFrame) -> pd.Series:
    return cells["verdict"].isin(_MARKS.keys() - {_UNJUDGED})


def _panels(name: str, caption: str, cells: pd.DataFrame, rows: str) -> Iterator[PanelGroup]:
    if _is_judged(cells).any():
        cells = cells.assign(verdict=cells["verdict"].where(_is_judged(cells), _UNJUDGED), row=cells[rows])
        panels = [partial(_grid, own, indicator) for indicator, own in cells.groupby("indicator", sort=False)]
        height = 0.8 + 0.17 * cells["row"].nunique()
        yield PanelGroup(name, f"{caption}, at M = 5, 10 and 15.", panels, WIDTHS[2], height)


def _grid(cells: pd.DataFrame, indicator: str, axes: Any) -> None:
    names, group = sorted(cells["row"].unique()), len(_OBJECTIVES) + 1
    across = group * cells["problem"].str[3:].astype(int) + cells["objectives"].map(_OBJECTIVES.index) - 1
    down = cells["row"].map(names.index)
    for word, (color, marker) in _MARKS.items():
        if (chosen := cells["verdict"] == word).any():
            axes.plot(across[chosen], down[chosen], marker, color=color, markersize=6, gid=word)
    axes.set_xticks([group * k for k in _PROBLEMS], [f"MaF{k}" for k in _PROBLEMS])
    axes.set_yticks(range(len(names)), names)
    axes.set(title=f"{indicator.upper()} at M = 5, 10 and 15", xlim=(2, group * len(_PROBLEMS) + 2))
    axes.set_ylim(len(names) - 0.5, -0.5)
    axes.tick_params(length=0, labelsize=7)
    axes.spines[:].set_visible(False)
