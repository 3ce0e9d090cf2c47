"""Figures of sensitivity studies: quality and cost by value, heat maps, and Sobol indices."""

import textwrap
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from experiments.analysis.ranking import InstanceRanking
from experiments.analysis.scores import Scores, middle
from experiments.analysis.sensitivity import Study, setting_of, sobol_of, studies, study_rankings
from experiments.figures.canvas import BLUE, ORANGE, PanelGroup, log_if_wide, short
from experiments.tables.ranking_notes import gaps_text
from experiments.tables.studies import value_text
from experiments.tables.table import number

_AMBER = "#E69F00"  # far lighter than the blue, so that bars differ in gray too
_STANDINGS = {
    "best": ("*", 10, BLUE),
    "as good": ("o", 5, BLUE),
    "worse": ("o", 5, "white"),
    "too few runs": ("x", 5, "white"),
    "equal": ("s", 4, BLUE),
    "no rival": ("s", 4, BLUE),
}


def sensitivity(scores: Scores) -> Iterator[PanelGroup]:
    groups: dict[tuple[int, int], list[Study]] = {}
    numbers: dict[str, int] = {}
    for study in studies(scores):
        groups.setdefault((numbers.setdefault(study.group, len(numbers) + 1), study.place[1]), []).append(
            study
        )
    rankings = study_rankings(scores)
    for (k, m), own in sorted(groups.items()):
        ranked = rankings[own[0].group].instances
        suffix = f"{scores.indicator}-M{m}" + (f"-study{k}" if len(numbers) > 1 else "")
        caption = f"{scores.names[own[0].group]}: {scores.title} at M = {m}, where {scores.direction}"
        names = {tuple(point.swept) for point, _ in own[0].points}
        if own[0].is_sobol:
            panels = [
                partial(_bars, scores, study, indices)
                for study in own
                if (indices := sobol_of(study)) is not None
            ]
            yield PanelGroup(
                f"sobol-{suffix}", f"{caption}. Bars have 95% intervals", panels, width=3.5, height=2.4
            )
        elif len(names) == 1 and len(*names) == 2:
            panels = [
                partial(_heat_map, scores, study, ranked[study.place], cost)
                for study in own
                for cost in (False, True)
            ]
            yield PanelGroup(
                f"heatmap-{suffix}",
                f"{caption}. Values are medians; ★ is best, and ≈ as good",
                panels,
                width=3.5,
                height=2.6,
            )
        else:
            panels = [partial(_by_value, scores, study, ranked[study.place]) for study in own]
            yield PanelGroup(
                f"sweep-{suffix}", f"{caption}: median and quartiles", panels, width=3.5, height=2.3
            )


def _by_value(scores: Scores, study: Study, ranked: InstanceRanking, axes: Any) -> None:
    points, cost = study.ended(), axes.twinx()
    found = [ranked.quartiles(point.label) for point, _ in points]
    for x, ((point, runs), own) in enumerate(zip(points, found, strict=True)):
        marker, size, face = _STANDINGS[word := ranked.standings[point.label]]
        if np.isfinite(own["median"]):
            axes.vlines(x, own["q1"], own["q3"], color=BLUE)
            axes.plot(x, own["median"], marker, gid=word, color=BLUE, mfc=face, markersize=size, zorder=3)
        if runs.gaps:
            top = {"transform": axes.get_xaxis_transform(), "ha": "right", "va": "top", "rotation": 90}
            axes.text(x, 1, gaps_text(runs.gaps), size=6, **top)
    axes.plot([own["median"] for own in found], color=BLUE, linewidth=0.6)
    cost.plot([middle(runs.seconds) for _, runs in points], ":s", color=ORANGE)
    cost.set_ylim(0, 1.1 * cost.get_ylim()[1])
    cost.set_ylabel("CPU seconds", color=ORANGE)
    cost.spines["right"].set_visible(True)
    ticks = [value_text(point) for point, _ in points]
    names = {name for point, _ in points for name in point.swept}
    if len(names) == 1:
        ticks = [tick.partition("=")[2] for tick in ticks]
        axes.set_xlabel(*names)
    room = 42 // len(ticks)  # characters
    if max(len(word) for tick in ticks for word in tick.split()) <= room:
        axes.set_xticks(range(len(ticks)), [textwrap.fill(short(tick), room) for tick in ticks])
    else:
        axes.set_xticks(range(len(ticks)), [short(tick, 20) for tick in ticks], rotation=25, ha="right")
    axes.set(title=short(scores.names.instance(*study.place)), xlim=(-0.4, len(points) - 0.6))
    axes.set_ylabel(f"median {scores.title}", color=BLUE)
    log_if_wide(axes, "y")


def _heat_map(scores: Scores, study: Study, ranked: InstanceRanking, cost: bool, axes: Any) -> None:
    points, words = study.ended(), ranked.standings
    across, down = names = list(points[0][0].swept)
    columns, rows = (list(dict.fromkeys(point.swept[name] for point, _ in study.points)) for name in names)
    grid = np.full((len(rows), len(columns)), np.nan)
    for point, runs in points:
        grid[rows.index(point.swept[down]), columns.index(point.swept[across])] = (
            middle(runs.seconds) if cost else ranked.estimate(point.label).center
        )
    image = axes.imshow(
        grid, cmap="cividis" if scores.sign < 0 and not cost else "cividis_r", aspect="auto", origin="lower"
    )
    for point, runs in points if grid.size <= 100 else ():
        y = rows.index(point.swept[down])
        x = columns.index(point.swept[across])
        sign = "" if cost else {"best": "★ ", "as good": "≈ "}.get(words[point.label], "")
        is_dark = np.isfinite(grid[y, x]) and sum(image.to_rgba(grid[y, x])[:3]) < 1.5
        lines = sign + number(grid[y, x], ".3g"), *([] if cost else gaps_text(runs.gaps).split(", "))
        color = "white" if is_dark else "black"
        axes.text(x, y, "\n".join(filter(None, lines)), ha="center", va="center", color=color, size=7)
    axes.set_xticks(range(len(columns)), [_tick(study, across, typed) for typed in columns])
    axes.set_yticks(range(len(rows)), [_tick(study, down, typed) for typed in rows])
    what = "CPU seconds" if cost else f"Median {scores.title}"
    axes.set(title=f"{what} on {short(scores.names.instance(*study.place), 36)}", xlabel=across, ylabel=down)


def _tick(study: Study, name: str, typed: str) -> str:
    """Return the resolved value or, if that depends on the other setting, the expression."""
    values = {str(setting_of(point, name)) for point, _ in study.points if point.swept[name] == typed}
    return short(values.pop() if len(values) == 1 else typed, 20)


def _bars(scores: Scores, study: Study, indices: pd.DataFrame, axes: Any) -> None:
    y = np.arange(len(indices))
    for shift, column, color in ((-0.2, "first_order", BLUE), (0.2, "total", _AMBER)):
        axes.barh(
            y + shift, indices[column], 0.38, xerr=indices[f"{column}_ci"], color=color, error_kw={"lw": 0.8}
        )
        axes.plot([], [], "s", color=color, markersize=6, gid=column.replace("_", " "))
    axes.set_yticks(y, indices["setting"])
    axes.invert_yaxis()
    axes.set(title=short(scores.names.instance(*study.place)), xlabel=f"Sobol index of {scores.title}")
