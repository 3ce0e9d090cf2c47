"""Rates candidates by what Gaussian processes of all evaluations expect of them, and finds the best."""

import numpy as np

from algorithms.operators.dominance import pareto_set
from algorithms.operators.expected_improvement import UndominatedRegion
from algorithms.operators.scaling import nonzero
from algorithms.operators.unit_cube import UnitCube
from algorithms.operators.warped_process import WarpedProcess
from problems.support.arrays import Floats

_NODES = np.linspace(-3.5, 3.5, 15)  # in standard deviations
_CHANCES = np.exp(-(_NODES**2) / 2) / np.exp(-(_NODES**2) / 2).sum()
_CANDIDATES, _ROUNDS = 150, 4


class Acquisition:
    """The expected gain in hypervolume of a point in the unit cube, times its chance to be feasible.

    The front is that of the models' means at the `feasible` points, so a lucky draw of noise does not count.
    `margins` say how far the reference point lies at least beyond that front. No point of `tried` is chosen,
    and each unit of squared distance from the nearest of them divides the gain by exp(`caution`).
    """

    def __init__(
        self,
        cube: UnitCube,
        objectives: list[WarpedProcess],
        constraints: list[WarpedProcess],
        feasible: Floats,
        tried: Floats,
        margins: Floats,
        caution: float,
    ) -> None:
        self._cube, self._objectives, self._constraints = cube, objectives, constraints
        self._tried, self._caution, self._region = tried, caution, None
        self._front = feasible
        if len(feasible):
            f = means_of(objectives, feasible)
            self._front, f = feasible[rows := pareto_set(f)], f[rows]
            self._origin, extent = f.min(axis=0), np.ptp(f, axis=0)
            self._span = extent + np.maximum(0.15 * extent, margins)
            self._region = UndominatedRegion((f - self._origin) / self._span, np.ones(len(objectives)))

    def merits(self, u: Floats) -> Floats:
        """Return the logarithm of each point's gain, rounded so that the last bits choose nothing."""
        from scipy.special import log_ndtr

        gaps = self._cube.squared_distances(u, self._tried).min(axis=1, initial=u.shape[1])
        merits = np.where(gaps > 1e-14, -self._caution * gaps, -np.inf)
        for each in self._constraints:
            mean, deviation = each.predict(u)
            merits += log_ndtr(-mean / nonzero(deviation))
        if self._region is None:
            return np.round(merits + 1e-3 * np.log(gaps + 1e-14), 6)
        outcomes = []
        for each, origin, span in zip(self._objectives, self._origin, self._span, strict=True):
            mean, deviation = each.predict(u)
            outcomes.append((each.values(mean + np.outer(_NODES, deviation)) - origin) / span)
        gains = self._region.expected_improvement(np.array(outcomes), _CHANCES)
        # Where the models expect no gain at all, the point farthest from the others is best.
        return np.round(merits + np.log(np.maximum(gains, 0) + 1e-12 * (gaps + 1e-14)), 6)

    def best(self, fallback: Floats, rng: np.random.Generator) -> Floats:
        """Search around the front, or else `fallback`, and at random. Then search near the best so far."""
        scattered = rng.uniform(
            -0.15, 1.15, (_CANDIDATES, self._cube.variables)
        )  # many optima lie on a bound
        parents = next(each for each in (self._front, fallback, scattered.clip(0, 1)) if len(each))
        u = self._cube.snapped(np.vstack((scattered, self._children(parents, 3 * _CANDIDATES, 1, rng))))
        merits = self.merits(u)
        for k in range(_ROUNDS):
            best = np.argsort(-merits, kind="stable")[: max(12 >> k, 3)]
            new = self._cube.snapped(self._children(u[best], _CANDIDATES, 0.6 ** (k + 1), rng))
            u, merits = np.vstack((u[best], new)), np.append(merits[best], self.merits(new))
        return u[merits.argmax()]

    def _children(self, parents: Floats, count: int, reach: float, rng: np.random.Generator) -> Floats:
        """Return children of four kinds, with steps of all sizes up to `reach`."""
        cube, d = self._cube, parents.shape[1]
        a, b = (parents[rng.integers(len(parents), size=count)] for _ in range(2))
        lengths = reach * 10 ** rng.uniform(-2, 0, (count, 1))
        moves = rng.random((count, d)) < d ** -rng.random((count, 1))
        moves[np.arange(count), rng.integers(d, size=count)] = True
        steps = moves * lengths * rng.standard_normal((count, d))
        # The fourth kind keeps that plain mutation.
        along, scaled, downhill, _ = np.array_split(np.arange(count), 4)
        steps[along] = rng.uniform(-0.5, 1, (len(along), 1)) * (b - a)[along] + 0.1 * steps[along]
        from_bound = np.where(a < 0.5, a, a - 1)[scaled]
        steps[scaled] = from_bound * np.expm1(3 * np.sign(steps[scaled]) * np.sqrt(np.abs(steps[scaled])))
        steps[downhill] = 2 * np.sqrt(lengths[downhill]) * self._descents(a[downhill], rng)
        is_redrawn = moves & ~cube.is_real & (rng.random((count, d)) < 0.3)
        return np.where(is_redrawn, rng.random((count, d)), np.where(cube.is_choice, a, a + steps))

    def _descents(self, u: Floats, rng: np.random.Generator) -> Floats:
        """Return a direction from each point in which a random mix of the objectives falls."""
        gradients = np.array([each.mean_gradients(u) for each in self._objectives])
        gradients /= nonzero(np.linalg.norm(gradients, axis=2, keepdims=True))
        mixed = -np.einsum("mc,mcd->cd", rng.exponential(size=gradients.shape[:2]), gradients)
        mixed[((u <= 0) & (mixed < 0)) | ((u >= 1) & (mixed > 0))] = 0
        # Rounded, since the gradients' last bits depend on the processor.
        return np.round(mixed / nonzero(np.abs(mixed).max(axis=1, keepdims=True)), 3)


def means_of(processes: list[WarpedProcess], u: Floats) -> Floats:
    """Return each process's middle value at each point, as a column."""
    return np.array([each.values(each.predict(u)[0]) for each in processes]).reshape(-1, len(u)).T
