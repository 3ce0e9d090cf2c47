"""Estimates of where the front lies, which free an algorithm from the objectives' signs and units."""

import numpy as np

from problems.arrays import Floats, Ints
from problems.compiling import kernel
from problems.problem import Problem


def nonzero(spans: Floats) -> Floats:
    """Spans that are safe to divide by."""
    return np.where(spans > 1e-150, spans, 1.0)


def objective_box(problem: Problem, f: Floats) -> tuple[Floats, Floats]:
    """The problem's ideal and anti-ideal or, if it declares none, the range of `f` and a fifth beyond."""
    if problem.objective_bounds is not None:
        ideal, anti_ideal = problem.objective_bounds
        return problem.signs * ideal, problem.signs * anti_ideal
    low, high = extent(f)
    return low, low + 1.2 * nonzero(high - low)


@kernel
def extent(f: Floats) -> tuple[Floats, Floats]:
    """The least and greatest of each column. numpy is slow at this on narrow arrays."""
    low, high = np.full(f.shape[1], np.inf), np.full(f.shape[1], -np.inf)
    for i in range(len(f)):
        for m in range(f.shape[1]):
            low[m], high[m] = min(low[m], f[i, m]), max(high[m], f[i, m])
    return low, high


class Scaler:
    """NSGA-III's normalization, with the safeguards of Blank, Deb and Roy (2019).

    `scale` reaches from the ideal point to where the plane through the extreme points cuts the axes.
    Where that plane is singular or tilts the wrong way, it reaches to the worst of the extreme points.
    """

    def __init__(self, objectives: int) -> None:
        self.ideal, self.worst = np.full(objectives, np.inf), np.full(objectives, -np.inf)
        self.scale = np.ones(objectives)
        self.extremes = np.empty((0, objectives))

    def update(self, f: Floats) -> None:
        if not len(f):
            return
        low, high = extent(f)
        self.ideal, self.worst = np.minimum(self.ideal, low), np.maximum(self.worst, high)
        if not len(self.extremes):
            self.scale = nonzero(high - low)
        candidates = np.concatenate((self.extremes, f))
        self.extremes = candidates[_extremes(candidates, self.ideal, self.scale)]
        corners = (self.extremes - self.ideal) / self.scale
        try:
            slopes = np.linalg.solve(corners, np.ones(len(corners)))
        except np.linalg.LinAlgError:
            slopes = np.zeros(len(corners))
        if slopes.min() > 1e-6 and slopes.max() < 1e6:
            spans = np.minimum(self.scale / slopes, self.worst - self.ideal)
        else:
            reach = corners.max(axis=0)
            spans = np.where(reach > 1e-3, reach * self.scale, high - self.ideal)
        self.scale = nonzero(spans)

    def __call__(self, f: Floats) -> Floats:
        return (f - self.ideal) / self.scale


@kernel
def _extremes(f: Floats, ideal: Floats, scale: Floats) -> Ints:
    """For each axis, the row closest to it. Offsets under a thousandth count as none."""
    best, rows = np.full(len(ideal), np.inf), np.zeros(len(ideal), np.int64)
    scaled = np.empty(len(ideal))
    for i in range(len(f)):
        largest = second = 0.0
        for m in range(len(ideal)):
            scaled[m] = (f[i, m] - ideal[m]) / scale[m]
            largest, second = max(largest, scaled[m]), max(second, min(largest, scaled[m]))
        for m in range(len(ideal)):
            offset = second if scaled[m] == largest else largest
            value = max(scaled[m], 1e6 * offset if offset > 1e-3 else 0.0)
            if value < best[m]:
                best[m], rows[m] = value, i
    return rows
