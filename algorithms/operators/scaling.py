"""Estimates of where the front lies, which free an algorithm from the objectives' signs and units."""

import contextlib

import numpy as np

from problems.jit.compiling import kernel
from problems.problem import Problem
from problems.support.arrays import Floats, Ints

_LEAST_SPAN = 1e-150


def nonzero(spans: Floats) -> Floats:
    """Return the spans, with 1 in place of those that are too small to divide by."""
    return np.where(spans > _LEAST_SPAN, spans, 1.0)


def to_unit_range(f: Floats, of: Floats | None = None) -> Floats:
    """Scale `f` so that each objective of the points `of`, by default `f` itself, spans 0 to 1."""
    return to_unit_range_of(f, f if of is None else of)


def single(u: Floats) -> Floats:
    """Convert to single precision, which is twice as fast. Adding 1 keeps squares from being subnormal."""
    return np.minimum(u, 1e15).astype(np.float32) + np.float32(1)


def objective_box(problem: Problem, f: Floats) -> tuple[Floats, Floats]:
    """Return the problem's ideal and anti-ideal points, or else the range of `f` and a fifth beyond."""
    if problem.objective_bounds is not None:
        ideal, anti_ideal = problem.objective_bounds
        return problem.signs * ideal, problem.signs * anti_ideal
    low, high = extent(f)
    return low, low + 1.2 * nonzero(high - low)


@kernel
def extent(f: Floats) -> tuple[Floats, Floats]:
    """Return the least and the greatest value of each column. numpy is slow at this on narrow arrays."""
    low, high = np.full(f.shape[1], np.inf), np.full(f.shape[1], -np.inf)
    for i in range(len(f)):
        for m in range(f.shape[1]):
            low[m], high[m] = min(low[m], f[i, m]), max(high[m], f[i, m])
    return low, high


@kernel
def to_unit_range_of(f: Floats, of: Floats) -> Floats:
    """Do as `to_unit_range`, in a form that other kernels can call."""
    (low, spans), u = extent(of), np.empty(f.shape)
    for m in range(len(low)):
        spans[m] = spans[m] - low[m] if spans[m] - low[m] > _LEAST_SPAN else 1.0
    for i in range(len(f)):
        for m in range(len(low)):
            u[i, m] = (f[i, m] - low[m]) / spans[m]
    return u


def plane_through_extremes(u: Floats) -> tuple[Ints, Floats]:
    """Return the extreme row of each axis, and where their plane cuts the axes. The ideal point of `u` is 0.

    If they span no plane that cuts every axis above 0, the largest values of `u` stand for the intercepts.
    """
    extremes = _extremes(u, np.zeros(m := u.shape[1]), np.ones(m), 0.0)
    with contextlib.suppress(np.linalg.LinAlgError):
        slopes = np.linalg.solve(u[extremes], np.ones(m))
        if len(set(extremes)) == m and 1e-10 < slopes.min() <= slopes.max() < 1e10:
            return extremes, 1 / slopes
    return extremes, nonzero(extent(u)[1])


class Scaler:
    """NSGA-III's normalization, with safeguards in the manner of Blank, Deb and Roy (2019).

    `scale` reaches from the ideal point to where the plane through the extreme points cuts the axes. That
    plane is trusted only once each extreme point is near its axis: a lost corner would otherwise shrink its
    objective's scale and never be found again. Until then the scale has the proportions of all that was seen.
    """

    def __init__(self, objectives: int) -> None:
        self.ideal, self.worst = np.full(objectives, np.inf), np.full(objectives, -np.inf)
        self.scale: Floats = np.ones(objectives)
        self.extremes: Floats = np.empty((0, objectives))

    def update(self, f: Floats) -> None:
        if not len(f):
            return
        low, high = extent(f)
        self.ideal, self.worst = np.minimum(self.ideal, low), np.maximum(self.worst, high)
        seen = nonzero(self.worst - self.ideal)
        candidates = np.concatenate((self.extremes, f))
        unit = seen * (self.scale / seen).max() if len(self.extremes) else seen
        self.extremes = candidates[_extremes(candidates, self.ideal, unit, 1e-3)]
        corners = (self.extremes - self.ideal) / seen
        reach = corners.max(axis=0)
        off_axis = np.abs(corners / nonzero(reach) - np.eye(len(seen)))
        self.scale = nonzero(seen * reach.max())
        if off_axis.diagonal().max() < 0.01 and off_axis.max() < 0.2:
            with contextlib.suppress(np.linalg.LinAlgError):
                slopes = np.linalg.solve(corners, np.ones(len(seen)))
                self.scale = nonzero(seen / np.maximum(slopes, 1)) if slopes.min() > 0 else self.scale

    def __call__(self, f: Floats) -> Floats:
        return (f - self.ideal) / self.scale


@kernel
def _extremes(f: Floats, ideal: Floats, scale: Floats, tolerance: float) -> Ints:
    """Return, for each axis, the row closest to it. Offsets up to `tolerance` count as zero."""
    best, rows = np.full(len(ideal), np.inf), np.zeros(len(ideal), np.int64)
    scaled = np.empty(len(ideal))
    for i in range(len(f)):
        largest = second = 0.0
        for m in range(len(ideal)):
            scaled[m] = (f[i, m] - ideal[m]) / scale[m]
            largest, second = max(largest, scaled[m]), max(second, min(largest, scaled[m]))
        for m in range(len(ideal)):
            offset = second if scaled[m] == largest else largest
            value = max(scaled[m], 1e6 * offset if offset > tolerance else 0.0)
            if value < best[m]:
                best[m], rows[m] = value, i
    return rows
