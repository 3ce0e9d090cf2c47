"""K-RVEA (Chugh, Jin, Miettinen, Hakanen and Sindhya, 2018)."""

import warnings
from dataclasses import dataclass

import numpy as np
from pydantic import Field

from algorithms.core.model_based import ModelBased, State
from algorithms.core.survival import finite_values
from algorithms.evaluation.evaluator import Evaluator
from algorithms.operators.directions import associate
from algorithms.operators.gaussian_process import GaussianProcess, kriging
from algorithms.operators.scaling import nonzero
from algorithms.operators.unit_cube import UnitCube
from algorithms.operators.variation import Variation, breed
from algorithms.rvea import directions_and_gaps, least_penalized, penalized_distances
from problems.lattice import divisions_within, lattice
from problems.problem import Problem
from problems.support.arrays import Floats, Ints

_VECTORS = 100


@dataclass
class _Memory:
    weights: Floats
    """The reference vectors, as they were last adapted."""
    thetas: list[Floats]
    training: Ints
    seen: int = 0
    """How many designs there were when the rows of `training` were chosen."""


class KRvea(ModelBased):
    """K-RVEA: RVEA runs on Kriging models, and one design is evaluated from each cluster of its vectors.

    It follows PlatEMO, but never chooses a design twice. The paper has no constraints: an infeasible design
    counts as worse than all feasible ones in every objective, by its violation.
    """

    generations: int = Field(20, ge=1, le=10_000)
    delta: float = Field(0.05, ge=0, le=1)

    def usual_batch(self) -> int:
        return 5

    def usual_initial(self, problem: Problem) -> int:
        return 11 * problem.variables - 1

    def sample(self, state: State, run: Evaluator, count: int) -> Floats:
        return UnitCube(run.problem).latin_hypercube(count, run.rng)

    def propose(self, state: State, run: Evaluator, count: int) -> Floats:
        cube, m = UnitCube(run.problem), run.problem.objectives
        fixed = lattice(m, *divisions_within(m, max(_VECTORS, m)))
        f, violation = finite_values(run.known_outside, state.population)
        excess = (violation / nonzero(violation.max()))[:, np.newaxis]
        f = np.where(excess > 0, f.max(axis=0) + excess * nonzero(np.ptp(f, axis=0)), f)
        u = cube.scaled(np.vstack((run.known_outside.x, state.population.x)))
        state.memory = memory = state.memory or _Memory(
            fixed, [np.full(cube.variables, 5.0)] * m, np.arange(0)
        )
        rows = memory.training = _training_rows(memory, u, f, self.usual_initial(run.problem), run.rng)
        fits = [
            kriging(cube, u[rows], y, theta, 100) for y, theta in zip(f[rows].T, memory.thetas, strict=True)
        ]
        models, memory.thetas = map(list, zip(*fits, strict=True))
        x = self._evolved(models, cube.points(u[rows]), fixed, memory, run)
        tried = {row.tobytes() for row in np.vstack((state.population.x, run.pending))}
        if not len(x := x[[row.tobytes() not in tried for row in x]]):
            return self.sample(state, run, count)
        means, deviations = _predicted(models, x)
        lost = len(_active(f[rows], fixed)) - len(_active(means, fixed))
        uncertainty = (deviations**2).mean(axis=1) if lost > self.delta * len(fixed) else None
        penalty = ((self.generations + 1) / self.generations) ** 2
        return x[one_from_each_cluster(means, uncertainty, memory.weights, penalty, count, run.rng)]

    def _evolved(
        self, models: list[GaussianProcess], x: Floats, fixed: Floats, memory: _Memory, run: Evaluator
    ) -> Floats:
        cube = models[0].form.cube
        variation = Variation.of(run.problem, (1.0, 20.0), (1 / cube.variables, 20.0))
        for generation in range(1, self.generations + 1):
            parents = np.arange(size := len(x) + len(x) % 2).reshape(2, -1).T.ravel() % len(x)
            x = np.vstack((x, cube.points(cube.scaled(breed(x, parents, size, variation, run.stream)))))
            f, penalty = _predicted(models, x)[0], (generation / self.generations) ** 2
            rows = least_penalized(f - f.min(axis=0), *directions_and_gaps(memory.weights), penalty)
            x = x[rows]
            if generation % 2 == 0:
                memory.weights = fixed * nonzero(np.ptp(f[rows], axis=0))
        return x


def one_from_each_cluster(
    f: Floats,
    uncertainty: Floats | None,
    weights: Floats,
    penalty: float,
    count: int,
    rng: np.random.Generator,
) -> Ints:
    """Cluster the active vectors. Each cluster gives its most uncertain row, or else its least penalized."""
    active = weights[_active(f, weights)]
    if len(active) == 1:
        values, vectors = np.linalg.norm(f - f.min(axis=0), axis=1), np.zeros(len(f), int)
    else:
        values, vectors = penalized_distances(f - f.min(axis=0), *directions_and_gaps(active), penalty)
    clusters, values = _clusters(active, count, rng)[vectors], values if uncertainty is None else -uncertainty
    return np.array(
        [np.flatnonzero(clusters == k)[values[clusters == k].argmin()] for k in np.unique(clusters)]
    )


def _predicted(models: list[GaussianProcess], x: Floats) -> tuple[Floats, Floats]:
    means, deviations = zip(*(each.predict(each.form.cube.scaled(x)) for each in models), strict=True)
    return np.column_stack(means), np.column_stack(deviations)


def _active(f: Floats, weights: Floats) -> Ints:
    """Return the vectors that are nearest to some row."""
    return np.unique(associate(f, f.min(axis=0), np.ones(f.shape[1]), directions_and_gaps(weights)[0])[0])


def _training_rows(memory: _Memory, u: Floats, f: Floats, size: int, rng: np.random.Generator) -> Ints:
    """Return about `size` rows: the new ones, and a random old one from each cluster of their objectives."""
    old, new = memory.training, np.arange(memory.seen, len(u))
    if len(new) >= size:
        old, new = np.append(old, new), new[:0]
    memory.seen = len(u)
    if len(old) + len(new) > size:
        old = rng.permutation(old)
        old = old[np.unique(_clusters(f[old], size - len(new), rng), return_index=True)[1]]
    rows = np.append(old, new)
    return rows[np.sort(np.unique(u[rows], axis=0, return_index=True)[1])]


def _clusters(points: Floats, count: int, rng: np.random.Generator) -> Ints:
    """Return each point's cluster by k-means."""
    from scipy.cluster.vq import kmeans2

    count = min(count, len(np.unique(points, axis=0)))
    with warnings.catch_warnings(action="ignore"):  # a cluster may end up empty
        return kmeans2(points / nonzero(np.abs(points).max()), count, minit="++", rng=rng)[1]
