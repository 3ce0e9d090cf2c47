"""Figures of the solutions themselves. Objectives have the problem's own signs."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import moocore
import numpy as np
from matplotlib.collections import LineCollection

from algorithms.operators.scaling import nonzero
from experiments.analysis.result_set import ResultSet
from experiments.analysis.scores import InstanceKey, Sample, Scores
from experiments.figures.canvas import GRAY, LazyFigure, PanelGroup, named, short, style
from experiments.figures.quality import by_objectives
from experiments.model.cells import Configuration
from experiments.scoring.reference import Reference
from problems.problem import MAX_OBJECTIVES
from problems.support.arrays import Floats
from problems.support.settings import InputError

OBJECTIVES_DRAWN = {"attainment": range(2, 3), "front": range(4), "parallel": range(4, MAX_OBJECTIVES + 1)}
"""For each kind of figure that draws fronts, the numbers of objectives that it is for."""

_MOST_POINTS = 1500


def sampled(f: Floats) -> Floats:
    """Return the rows of `f`, or a random sample if they are too many to draw."""
    if len(f) <= _MOST_POINTS:
        return f
    return f[np.random.default_rng(0).choice(len(f), _MOST_POINTS, replace=False)]


def axis_names(names: Sequence[str], signs: Floats, between: str = " ") -> list[str]:
    return [
        short(name, 24) + (f"{between}(maximized)" if sign < 0 else "")
        for name, sign in zip(names, signs, strict=True)
    ]


def _backdrop(configuration: Configuration, reference: Reference, axes: Any) -> None:
    if reference.front is not None:
        name = reference.kind
        points = sampled(reference.front) * reference.signs
        axes.plot(*points.T, ".", color=GRAY, markersize=1.2, gid=name, rasterized=True)
    names = configuration.schema.names("f", configuration.objectives)
    for axis, name in zip("xyz", axis_names(names, reference.signs), strict=False):
        axes.set(**{f"{axis}label": name})


def attainment(scores: Scores) -> Iterator[PanelGroup]:
    panels = [
        partial(_surfaces, scores, place)
        for place in scores.cells
        if place[1] == 2 and _with_fronts(scores, place)
    ]
    yield PanelGroup(
        "attainment", "Median attainment surfaces: what at least half of the runs reach", panels, height=2.2
    )


def _with_fronts(scores: Scores, place: InstanceKey) -> dict[str, Sample]:
    """Return the samples of which no run was taken from the baselines."""
    own = scores.cells[place].items()
    return {label: runs for label, runs in own if all(map(scores.results.has_front, runs.cell_ids))}


def _surfaces(scores: Scores, place: InstanceKey, axes: Any) -> None:
    reference = scores.reference(place)
    signs = reference.signs
    _backdrop(scores.described[next(iter(scores.cells[place])), *place], reference, axes)
    for label, runs in _with_fronts(scores, place).items():
        sets = [f * signs for cell in runs.cell_ids if len(f := scores.results.front(cell))]
        if sets and 2 * len(sets) >= len(runs.cell_ids):
            owners = np.repeat(np.arange(len(sets)), [len(f) for f in sets])
            level = 50 * len(runs.cell_ids) / len(sets)  # a run with no solution attains nothing
            surface = moocore.eaf(np.concatenate(sets), sets=owners, percentiles=[level])[:, :2]
            steps = surface[np.argsort(surface[:, 0])] * signs
            look = style(scores.results, label) | {"marker": ""}
            axes.plot(*steps.T, drawstyle="steps-post", gid=named(scores.results, label), **look)
    axes.set_title(short(scores.names.instance(*place)))


def _median_runs(scores: Scores, places: list[InstanceKey]) -> list[tuple[InstanceKey, str, str]]:
    chosen = [
        (place, label, runs.median_run()) for place in places for label, runs in scores.cells[place].items()
    ]
    return [(place, label, cell) for place, label, cell in chosen if cell and scores.results.has_front(cell)]


def fronts(scores: Scores, at: int | None = None) -> Iterator[PanelGroup]:
    """Draw the median run over the true front, at the end or after `at` evaluations."""
    for m, places in by_objectives(scores):
        runs = _median_runs(scores, places) if m <= 3 else []
        if at is not None and runs:
            marks = {cell: scores.results.snapshots(cell).keys() for _, _, cell in runs}
            if not (runs := [run for run in runs if at in marks[run[2]]]):
                kept = (
                    ", ".join(map(str, sorted(set().union(*marks.values()))))
                    or "none; set history: {fronts: true}"
                )
                raise InputError(f"--at: got {at}; fronts were kept at these evaluations: {kept}")
        name, when = (
            (f"front-M{m}", "") if at is None else (f"front-M{m}-at-{at}", f" after {at:,} evaluations")
        )
        panels = [partial(_median_front, scores, *run, at) for run in runs]
        yield PanelGroup(
            name, f"The run with the median {scores.title}{when}", panels, height=2.2, solid=m == 3
        )


def parallel(scores: Scores) -> Iterator[PanelGroup]:
    for m, places in by_objectives(scores):
        panels = [partial(_median_front, scores, *run, None) for run in _median_runs(scores, places) if m > 3]
        caption = f"The run with the median {scores.title}, in parallel coordinates"
        yield PanelGroup(f"parallel-M{m}", caption, panels)


def so_far(results: ResultSet, kind: str) -> Iterator[PanelGroup]:
    """Draw the fronts of unfinished cells, if `kind` is front or parallel."""
    counts = None if kind == "attainment" else OBJECTIVES_DRAWN.get(kind)
    cells = (
        [each for each in results.unfinished() if len(each.f) and each.f.shape[1] in counts] if counts else []
    )
    for m in sorted({each.f.shape[1] for each in cells}):
        panels = [
            partial(_front, results, cell.configuration, f, f"seed {cell.seed}, after {spent:,} evaluations")
            for cell, f, spent, *_ in cells
            if f.shape[1] == m
        ]
        yield PanelGroup(f"so-far-M{m}", "The fronts of unfinished runs", panels, height=2.4, solid=m == 3)


def median_front(scores: Scores, configuration: Configuration, cell: str) -> LazyFigure:
    """Return the figure of one configuration's median run, which is `cell`."""
    remark = f"the run with the median {scores.title}"
    panel = partial(_front, scores.results, configuration, scores.results.front(cell), remark)
    return next(
        PanelGroup("front", remark, [panel], height=2.8, solid=configuration.objectives == 3).figures()
    )


def _median_front(
    scores: Scores, place: InstanceKey, label: str, cell: str, at: int | None, axes: Any
) -> None:
    f = scores.results.front(cell) if at is None else scores.results.snapshots(cell)[at]
    _front(scores.results, scores.described[label, *place], f, "", axes)


def _front(results: ResultSet, configuration: Configuration, f: Floats, remark: str, axes: Any) -> None:
    draw = _points if configuration.objectives <= 3 else _coordinates
    draw(
        configuration, results.reference(configuration), sampled(f), style(results, configuration.label), axes
    )
    lines = results.names[configuration.label], results.names.instance(*configuration.key[1:]), remark
    axes.set_title("\n".join(short(line, 36) for line in lines if line))


def _points(
    configuration: Configuration, reference: Reference, f: Floats, look: dict[str, str], axes: Any
) -> None:
    _backdrop(configuration, reference, axes)
    axes.plot(*f.T, **look | {"linestyle": "", "markersize": 2})
    if configuration.objectives == 3:
        axes.view_init(25, 45)
        axes.set_box_aspect(None, zoom=0.85)
        axes.locator_params(nbins=3)
        axes.tick_params(pad=-2)
        for axis in (axes.xaxis, axes.yaxis, axes.zaxis):
            axis.labelpad = -3


def _coordinates(
    configuration: Configuration, reference: Reference, f: Floats, look: dict[str, str], axes: Any
) -> None:
    m, schema = configuration.objectives, configuration.schema
    if reference.unknown or schema.objectives:
        scaled_coordinates(f, schema.names("f", m), reference.signs, look["color"], axes)
    else:
        _lines(f, look["color"], axes)
        axes.set(xlim=(1, m), xticks=range(1, m + 1, 1 + m // 11), xlabel="objective", ylabel="value")


def _lines(heights: Floats, color: str, axes: Any) -> None:
    lines = np.stack(np.broadcast_arrays(np.arange(1, heights.shape[1] + 1), heights), axis=2)
    axes.add_collection(LineCollection(lines, colors=color, linewidths=0.4, alpha=min(0.5, 100 / len(lines))))
    axes.autoscale_view()


def scaled_coordinates(f: Floats, names: Sequence[str], signs: Floats, color: str, axes: Any) -> None:
    """Draw parallel coordinates in which each objective has its own scale."""
    m, low, high = len(names), f.min(axis=0), f.max(axis=0)
    places = np.arange(1, m + 1)
    _lines((f - low) / nonzero(high - low), color, axes)
    axes.set(xlim=(0.6, m + 0.4), ylim=(-0.15, 1.15), yticks=[])
    axes.spines[["left", "bottom"]].set_visible(False)
    axes.vlines(places, 0, 1, color=GRAY, linewidth=0.6, zorder=0)
    axes.set_xticks(places, axis_names(names, signs, "\n"), rotation=(90 if m > 5 else 0), size=6)
    for place, least, most in zip(places, low, high, strict=True):
        for height, value in ((-0.08, least), (1.08, most)):
            axes.text(place, height, f"{value:.3g}", ha="center", va="center", size=min(6, 30 / m))
