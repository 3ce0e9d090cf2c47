"""MaF8 and MaF9: distances from a point of the plane to the corners, or the sides, of a regular polygon."""

import math

import numpy as np

from problems.jit.compiling import kernel
from problems.problem import CompiledProblem
from problems.support.arrays import Bools, Floats

_REACH = 10_000.0


def _directions(angles: Floats) -> Floats:
    return np.stack([np.sin(angles), np.cos(angles)], axis=-1)


@kernel
def _to_corners(x: Floats, corners: Floats, f: Floats) -> None:
    for row in range(len(x)):
        for m in range(f.shape[1]):
            f[row, m] = math.sqrt((x[row, 0] - corners[2 * m]) ** 2 + (x[row, 1] - corners[2 * m + 1]) ** 2)


@kernel
def _to_sides(x: Floats, normals: Floats, f: Floats) -> None:
    apothem = math.cos(math.pi / f.shape[1])
    for row in range(len(x)):
        for m in range(f.shape[1]):
            f[row, m] = abs(x[row, 0] * normals[2 * m] + x[row, 1] * normals[2 * m + 1] - apothem)


@kernel
def _in_polygon(px: float, py: float, vertices: Floats) -> bool:
    """Test a point by the even-odd rule. The boundary counts as inside."""
    inside = False
    for i in range(len(vertices)):
        ax, ay = vertices[i - 1, 0] - px, vertices[i - 1, 1] - py
        bx, by = vertices[i, 0] - px, vertices[i, 1] - py
        cross = ax * by - ay * bx
        if abs(cross) < 1e-14 and ax * bx + ay * by <= 0.0:
            return True
        if (ay > 0.0) != (by > 0.0) and (cross > 0.0) == (by > ay):
            inside = not inside
    return inside


@kernel
def _forbidden(x: Floats, corners: Floats, regions: Floats, sizes: np.ndarray) -> Bools:
    found = np.zeros(len(x), np.bool_)
    for row in range(len(x)):
        if not _in_polygon(x[row, 0], x[row, 1], corners):
            for r in range(len(regions)):
                if _in_polygon(x[row, 0], x[row, 1], regions[r, : sizes[r]]):
                    found[row] = True
                    break
    return found


class Polygon(CompiledProblem):
    """MaF8. The Pareto set is the filled polygon."""

    def __init__(self, objectives: int, *, sides: bool = False) -> None:
        steps = np.arange(1, objectives + 1)
        self.corners = _directions(2 * np.pi * steps / objectives)
        parameters = _directions(np.pi * (2 * steps + 1) / objectives) if sides else self.corners
        function, box = _to_sides if sides else _to_corners, ([-_REACH] * 2, [_REACH] * 2)
        super().__init__(function, *box, objectives, parameters=parameters.ravel(), front=self._sample_front)

    def _sample_front(self) -> Floats:
        axis = np.linspace(-1, 1, 100)
        return self.evaluate(
            np.array([(a, b) for a in axis for b in axis if _in_polygon(a, b, self.corners)])
        )


class PolygonSides(Polygon):
    """MaF9. Regions outside the polygon that would also be optimal are infeasible."""

    def __init__(self, objectives: int) -> None:
        super().__init__(objectives, sides=True)
        m = objectives
        chains = [(h, s) for h in range(1, m + 1) for s in range(1, math.ceil(m / 2) - 1)]
        self._regions = np.zeros((len(chains), m + 2, 2))
        self._sizes = np.array([2 * (s + 1) for _, s in chains], dtype=np.int64)
        for region, (h, s) in zip(self._regions, chains, strict=True):
            # A chain of s sides, and its reflection through the point where the two adjoining sides meet.
            chain = _directions(2 * np.pi * np.arange(h, h + s + 1) / m)
            radius = math.cos(math.pi / m) / math.cos((s + 1) * math.pi / m)
            meeting = radius * _directions(np.array((2 * h + s) * math.pi / m))
            region[: 2 * (s + 1)] = np.vstack([chain, 2 * meeting - chain])

    def infeasible(self, x: Floats) -> Bools:
        return _forbidden(np.require(x, float, ["C", "A", "W"]), self.corners, self._regions, self._sizes)

    def repair(self, x: Floats, rng: np.random.Generator) -> Floats:
        x = np.array(x, dtype=float)
        rows = np.flatnonzero(self.infeasible(x))
        while len(rows):
            x[rows] = rng.uniform(-_REACH, _REACH, (len(rows), 2))
            rows = rows[self.infeasible(x[rows])]
        return x
