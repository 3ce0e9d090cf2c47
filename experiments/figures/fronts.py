"""Figures of the solutions themselves. Objectives have the problem's own signs."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import moocore
import numpy as np
from matplotlib.collections import LineCollection

from experiments.analysis.evidence import Place, Scores
from experiments.campaign.cells import title_of
from experiments.figures.canvas import Sheet, pages, short, style
from experiments.figures.quality import by_objectives
from problems.arrays import Floats
from problems.settings import InputError

_MOST_POINTS = 1500
_GREY = "#BBBBBB"


def _few(f: Floats) -> Floats:
    return (
        f
        if len(f) <= _MOST_POINTS
        else f[np.random.default_rng(0).choice(len(f), _MOST_POINTS, replace=False)]
    )


def _backdrop(scores: Scores, place: Place, axes: Any) -> None:
    reference = scores.reference(place)
    if reference.front is not None:
        name = "pooled front" if reference.pooled else "true front"
        points = _few(reference.front) * reference.signs
        axes.plot(*points.T, ".", color=_GREY, markersize=1.2, gid=name, rasterized=True)
    for axis, (m, sign) in zip("xyz", enumerate(reference.signs, 1), strict=False):
        axes.set(**{f"{axis}label": f"f{m} (maximized)" if sign < 0 else f"f{m}"})


def attainment(scores: Scores) -> Iterator[Sheet]:
    panels = [partial(_surfaces, scores, place) for place in scores.cells if place[1] == 2]
    return pages(
        "attainment", "Median attainment surfaces: what at least half of the runs reach", panels, height=2.2
    )


def _surfaces(scores: Scores, place: Place, axes: Any) -> None:
    _backdrop(scores, place, axes)
    signs = scores.reference(place).signs
    for label, runs in scores.cells[place].items():
        sets = [f * signs for cell in runs.cell_ids if len(f := scores.evidence.front(cell))]
        if sets and 2 * len(sets) >= len(runs.cell_ids):
            owners = np.repeat(np.arange(len(sets)), [len(f) for f in sets])
            level = 50 * len(runs.cell_ids) / len(sets)  # a run with no solution attains nothing
            surface = moocore.eaf(np.concatenate(sets), sets=owners, percentiles=[level])[:, :2]
            steps = surface[np.argsort(surface[:, 0])] * signs
            axes.plot(
                *steps.T, drawstyle="steps-post", gid=short(label), **style(scores, label) | {"marker": ""}
            )
    axes.set_title(short(title_of(*place)))


def _median_runs(scores: Scores, places: list[Place]) -> list[tuple[Place, str, str]]:
    chosen = [
        (place, label, runs.median_run()) for place in places for label, runs in scores.cells[place].items()
    ]
    return [(place, label, cell) for place, label, cell in chosen if cell]


def fronts(scores: Scores, at: int | None = None) -> Iterator[Sheet]:
    """The median run over the true front, at the end or after `at` evaluations."""
    for m, places in by_objectives(scores):
        runs = _median_runs(scores, places) if m <= 3 else []
        if at is not None and runs:
            marks = {cell: scores.evidence.snapshots(cell).keys() for _, _, cell in runs}
            if not (runs := [run for run in runs if at in marks[run[2]]]):
                kept = (
                    ", ".join(map(str, sorted(set().union(*marks.values()))))
                    or "none; set history: {fronts: true}"
                )
                raise InputError(f"--at: got {at}; fronts were kept at these evaluations: {kept}")
        name, when = (
            (f"front-M{m}", "") if at is None else (f"front-M{m}-at-{at}", f" after {at:,} evaluations")
        )
        panels = [partial(_front, scores, *run, at) for run in runs]
        yield from pages(
            name, f"The run with the median {scores.indicator}{when}", panels, height=2.2, solid=m == 3
        )


def _front(scores: Scores, place: Place, label: str, cell: str, at: int | None, axes: Any) -> None:
    _backdrop(scores, place, axes)
    f = scores.evidence.front(cell) if at is None else scores.evidence.snapshots(cell)[at]
    axes.plot(*_few(f).T, **style(scores, label) | {"linestyle": "", "markersize": 2})
    axes.set_title(f"{short(label, 36)}\n{short(title_of(*place), 36)}")
    if place[1] == 3:
        axes.view_init(25, 45)
        axes.set_box_aspect(None, zoom=0.85)
        axes.locator_params(nbins=3)
        axes.tick_params(pad=-2)
        for axis in (axes.xaxis, axes.yaxis, axes.zaxis):
            axis.labelpad = -3


def parallel(scores: Scores) -> Iterator[Sheet]:
    for m, places in by_objectives(scores):
        panels = [partial(_coordinates, scores, *run) for run in _median_runs(scores, places) if m > 3]
        yield from pages(
            f"parallel-M{m}", f"The run with the median {scores.indicator}, in parallel coordinates", panels
        )


def _coordinates(scores: Scores, place: Place, label: str, cell: str, axes: Any) -> None:
    f, axis = _few(scores.evidence.front(cell)), np.arange(1, place[1] + 1)
    lines = np.stack(np.broadcast_arrays(axis, f), axis=2)
    axes.add_collection(
        LineCollection(lines, colors=style(scores, label)["color"], linewidths=0.4, alpha=0.5)
    )
    axes.autoscale_view()
    axes.set(xlim=(1, place[1]), xticks=axis[:: 1 + place[1] // 11], xlabel="objective", ylabel="value")
    axes.set_title(f"{short(label, 36)}\n{short(title_of(*place), 36)}")
