"""Figures of the solutions themselves. Objectives have the problem's own signs."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import moocore
import numpy as np
from matplotlib.collections import LineCollection

from algorithms.operators.scaling import nonzero
from experiments.analysis.evidence import Evidence, Place, Scores
from experiments.campaign.cells import Configuration
from experiments.figures.canvas import Plate, named, short, style
from experiments.figures.quality import by_objectives
from experiments.scoring.reference import Reference
from problems.arrays import Floats
from problems.problem import MAX_OBJECTIVES
from problems.settings import InputError

_MOST_POINTS = 1500
_GREY = "#BBBBBB"


def _few(f: Floats) -> Floats:
    return (
        f
        if len(f) <= _MOST_POINTS
        else f[np.random.default_rng(0).choice(len(f), _MOST_POINTS, replace=False)]
    )


def _axis_names(configuration: Configuration, reference: Reference, between: str = " ") -> list[str]:
    names = configuration.naming.names("f", configuration.objectives)
    return [
        short(name, 24) + f"{between}(maximized)" * bool(sign < 0)
        for name, sign in zip(names, reference.signs, strict=True)
    ]


def _backdrop(configuration: Configuration, reference: Reference, axes: Any) -> None:
    if reference.front is not None:
        name = "pooled front" if reference.pooled else "true front"
        points = _few(reference.front) * reference.signs
        axes.plot(*points.T, ".", color=_GREY, markersize=1.2, gid=name, rasterized=True)
    for axis, name in zip("xyz", _axis_names(configuration, reference), strict=False):
        axes.set(**{f"{axis}label": name})


def attainment(scores: Scores) -> Iterator[Plate]:
    panels = [partial(_surfaces, scores, place) for place in scores.cells if place[1] == 2]
    yield Plate(
        "attainment", "Median attainment surfaces: what at least half of the runs reach", panels, height=2.2
    )


def _surfaces(scores: Scores, place: Place, axes: Any) -> None:
    reference = scores.reference(place)
    signs = reference.signs
    _backdrop(scores.described[next(iter(scores.cells[place])), *place], reference, axes)
    for label, runs in scores.cells[place].items():
        sets = [f * signs for cell in runs.cell_ids if len(f := scores.evidence.front(cell))]
        if sets and 2 * len(sets) >= len(runs.cell_ids):
            owners = np.repeat(np.arange(len(sets)), [len(f) for f in sets])
            level = 50 * len(runs.cell_ids) / len(sets)  # a run with no solution attains nothing
            surface = moocore.eaf(np.concatenate(sets), sets=owners, percentiles=[level])[:, :2]
            steps = surface[np.argsort(surface[:, 0])] * signs
            axes.plot(
                *steps.T,
                drawstyle="steps-post",
                gid=named(scores.evidence, label),
                **style(scores.evidence, label) | {"marker": ""},
            )
    axes.set_title(short(scores.names.instance(*place)))


def _median_runs(scores: Scores, places: list[Place]) -> list[tuple[Place, str, str]]:
    chosen = [
        (place, label, runs.median_run()) for place in places for label, runs in scores.cells[place].items()
    ]
    return [(place, label, cell) for place, label, cell in chosen if cell]


def fronts(scores: Scores, at: int | None = None) -> Iterator[Plate]:
    """Draw the median run over the true front, at the end or after `at` evaluations."""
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
        panels = [partial(_median_front, scores, *run, at) for run in runs]
        yield Plate(name, f"The run with the median {scores.title}{when}", panels, height=2.2, solid=m == 3)


def parallel(scores: Scores) -> Iterator[Plate]:
    for m, places in by_objectives(scores):
        panels = [partial(_median_front, scores, *run, None) for run in _median_runs(scores, places) if m > 3]
        caption = f"The run with the median {scores.title}, in parallel coordinates"
        yield Plate(f"parallel-M{m}", caption, panels)


def so_far(evidence: Evidence, kind: str) -> Iterator[Plate]:
    """Draw the fronts of unfinished cells, if `kind` is front or parallel."""
    counts = {"front": range(4), "parallel": range(4, MAX_OBJECTIVES + 1)}.get(kind)
    cells = (
        [each for each in evidence.unfinished() if len(each.f) and each.f.shape[1] in counts]
        if counts
        else []
    )
    for m in sorted({each.f.shape[1] for each in cells}):
        panels = [
            partial(_front, evidence, cell.configuration, f, f"seed {cell.seed}, after {spent:,} evaluations")
            for cell, f, spent, *_ in cells
            if f.shape[1] == m
        ]
        yield Plate(f"so-far-M{m}", "The fronts of unfinished runs", panels, height=2.4, solid=m == 3)


def _median_front(scores: Scores, place: Place, label: str, cell: str, at: int | None, axes: Any) -> None:
    f = scores.evidence.front(cell) if at is None else scores.evidence.snapshots(cell)[at]
    _front(scores.evidence, scores.described[label, *place], f, "", axes)


def _front(evidence: Evidence, configuration: Configuration, f: Floats, remark: str, axes: Any) -> None:
    draw = _points if configuration.objectives <= 3 else _coordinates
    draw(
        configuration, evidence.reference(configuration), _few(f), style(evidence, configuration.label), axes
    )
    lines = evidence.names[configuration.label], evidence.names.instance(*configuration.key[1:]), remark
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
    m, low, high = configuration.objectives, f.min(axis=0), f.max(axis=0)
    places, has_units = np.arange(1, m + 1), reference.unknown or configuration.naming.objectives
    heights = (f - low) / nonzero(high - low) if has_units else f
    lines = np.stack(np.broadcast_arrays(places, heights), axis=2)
    axes.add_collection(
        LineCollection(lines, colors=look["color"], linewidths=0.4, alpha=min(0.5, 100 / len(f)))
    )
    axes.autoscale_view()
    if not has_units:
        axes.set(xlim=(1, m), xticks=places[:: 1 + m // 11], xlabel="objective", ylabel="value")
        return
    axes.set(xlim=(0.6, m + 0.4), ylim=(-0.15, 1.15), yticks=[])
    axes.spines[["left", "bottom"]].set_visible(False)
    axes.vlines(places, 0, 1, color=_GREY, linewidth=0.6, zorder=0)
    axes.set_xticks(places, _axis_names(configuration, reference, "\n"), rotation=90 * (m > 5), size=6)
    for place, least, most in zip(places, low, high, strict=True):
        for height, value in ((-0.08, least), (1.08, most)):
            axes.text(place, height, f"{value:.3g}", ha="center", va="center", size=min(6, 30 / m))
