"""Problems whose variables are rotated and ill-conditioned, so that no move along an axis is of much use."""

import numpy as np

import manyfront as mf
from problems.support.arrays import Floats

_DISTANCES = {
    "ellipsoid": lambda z: (z**2 * np.logspace(0, 3, z.shape[1])).sum(axis=1),
    "cigar": lambda z: z[:, 0] ** 2 + 1e3 * (z[:, 1:] ** 2).sum(axis=1),
    "discus": lambda z: 1e4 * z[:, 0] ** 2 + (z[:, 1:] ** 2).sum(axis=1),
    "powers": lambda z: 10 * (np.abs(z) ** np.linspace(2, 6, z.shape[1])).sum(axis=1) ** 0.5,
    "rosenbrock": lambda z: (10 * ((z[:, :-1] + 1) ** 2 - z[:, 1:] - 1) ** 2 + z[:, :-1] ** 2).sum(axis=1),
    "ridge": lambda z: z[:, 0] ** 2 + 10 * np.linalg.norm(z[:, 1:], axis=1),
}


class Rotated(mf.Problem):
    """The front of DTLZ2, plus a distance. Its position and distance variables are all mixed.

    With `bend`, the optimal distance variables depend on the position, so the Pareto set is curved.
    """

    def __init__(self, distance: str, objectives: int, size: int, bend: float = 0.0) -> None:
        super().__init__(lower=[-2] * size, upper=[2] * size, objectives=objectives)
        rng = np.random.default_rng(size)
        self.rotation, self.center = np.linalg.qr(rng.normal(size=(size, size)))[0], rng.uniform(-1, 1, size)
        self.distance, self.bend, self.shape = distance, bend, mf.get_problem("dtlz2", objectives=objectives)

    def evaluate(self, x: Floats) -> Floats:
        y, k = (x - self.center) @ self.rotation, self.objectives - 1
        position, on_front = y[:, :k].clip(-0.5, 0.5), np.full((len(x), self.shape.variables), 0.5)
        on_front[:, :k] += position
        distance = _DISTANCES[self.distance](y[:, k:] - self.bend * position[:, :1] ** 2)
        beyond = ((y[:, :k] - position) ** 2).sum(axis=1)
        return self.shape.evaluate(on_front) + (distance + beyond)[:, np.newaxis]

    def reference_front(self) -> Floats | None:
        return self.shape.reference_front()
