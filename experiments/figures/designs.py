"""The figure of a problem's best designs, among all that a folder has evaluated."""

import itertools
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

from experiments.analysis.designs import Designs
from experiments.figures.canvas import BLUE, GRAY, PanelGroup, log_if_wide
from experiments.figures.fronts import axis_names, sampled, scaled_coordinates
from problems.support.arrays import Floats

_MOST_OBJECTIVES_IN_PAIRS = 4
_SPACE_FOR_A_NUMBER = 0.08
"""A design shows its number if the nearest other is at least this share of the panel away."""


def best_designs(problems: Sequence[Designs]) -> Iterator[PanelGroup]:
    """Draw the front of each problem whose variables are named."""
    found = [each for each in problems if each.schema.variables]
    for number, designs in enumerate(found, 1):
        if not (front := designs.front()).evaluations:
            continue
        if (m := len(front.objectives)) > _MOST_OBJECTIVES_IN_PAIRS:
            f = sampled(front.f) * front.signs
            panels = [partial(scaled_coordinates, f, front.objectives, front.signs, BLUE)]
        else:
            feasible = sampled(designs.feasible().f) * front.signs
            panels = [
                partial(_two_objectives, front, feasible, [*pair])
                for pair in itertools.combinations(range(m), 2)
            ]
        caption = f"The feasible, non-dominated designs among all evaluations of {designs.title}"
        yield PanelGroup("designs" + (f"-{number}" if found[1:] else ""), caption, panels, height=2.4)


def _two_objectives(front: Designs, feasible: Floats, pair: list[int], axes: Any) -> None:
    points = (front.f * front.signs)[:, pair]
    axes.plot(*feasible[:, pair].T, ".", color=GRAY, gid="feasible")
    axes.plot(*points.T, "o", color=BLUE, gid="feasible and non-dominated")
    for axis, k in zip("xy", pair, strict=True):
        axes.set(**{f"{axis}label": axis_names(front.objectives, front.signs, "\n")[k]})
        log_if_wide(axes, axis)
    _write_numbers([each.id for each in front.evaluations], points, axes)


def _write_numbers(ids: list[int | None], points: Floats, axes: Any) -> None:
    """Write each design's number, unless a reader could take it for that of a neighbor."""
    from scipy.spatial import KDTree

    axes.autoscale_view()
    places = (axes.transScale + axes.transLimits).transform(points)
    to_nearest = KDTree(places).query(places, k=2)[0][:, 1]
    for number, point, distance in zip(ids, points, to_nearest, strict=True):
        if number is not None and distance >= _SPACE_FOR_A_NUMBER:
            axes.annotate(str(number), point, (0, 3), textcoords="offset points", ha="center", size=6)
