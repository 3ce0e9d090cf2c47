"""ParEGO (Knowles, 2006)."""

import numpy as np

from algorithms.core.model_based import ModelBased, State
from algorithms.core.survival import finite_values
from algorithms.evaluation.evaluator import Evaluator
from algorithms.operators.gaussian_process import GaussianProcess, kriging
from algorithms.operators.scaling import nonzero, to_unit_range
from algorithms.operators.selection import tournament
from algorithms.operators.unit_cube import UnitCube
from algorithms.operators.variation import Variation, breed, mutate
from problems.lattice import divisions_within, lattice
from problems.problem import Problem
from problems.support.arrays import Floats

_CANDIDATES, _WEIGHTS = 10_000, 100


class ParEgo(ModelBased):
    """ParEGO: each design maximizes the expected improvement of the objectives' sum under a random weight.

    It follows PlatEMO, but never chooses a design twice, and its first tournament goes by that sum. The paper
    has no constraints: an infeasible design counts as worse than all feasible ones, by its violation. Each
    design of a batch has its own weight.
    """

    def usual_initial(self, problem: Problem) -> int:
        return 11 * problem.variables - 1

    def sample(self, state: State, run: Evaluator, count: int) -> Floats:
        return UnitCube(run.problem).latin_hypercube(count, run.rng)

    def propose(self, state: State, run: Evaluator, count: int) -> Floats:
        cube, m, x = UnitCube(run.problem), run.problem.objectives, state.population.x
        f, violation = finite_values(state.population, run.known_outside)
        u = cube.scaled(np.vstack((x, run.known_outside.x)))
        weights, tried = lattice(m, *divisions_within(m, max(_WEIGHTS, m))), np.vstack((x, run.pending))
        for weight in weights[run.rng.integers(len(weights), size=count)]:
            y = scalarized(f, violation, weight)
            rows = np.argsort(y, kind="stable")[: 11 * cube.variables + 24]
            for values in (u, y[:, np.newaxis]):
                rows = rows[np.sort(np.unique(values[rows].round(6), axis=0, return_index=True)[1])]
            theta = np.full(cube.variables, 10.0) if state.memory is None else state.memory
            model, state.memory = kriging(cube, u[rows], y[rows], theta, 20)
            parents = cube.points(u[np.argsort(y, kind="stable")])
            tried = np.vstack((tried, _most_promising(model, y.min(), parents, tried, run)))
        return tried[-count:]


def scalarized(f: Floats, violation: Floats, weight: Floats) -> Floats:
    """Return the augmented Tchebycheff sum of the scaled objectives."""
    weighted = to_unit_range(f) * weight
    y = weighted.max(axis=1) + 0.05 * weighted.sum(axis=1)
    return np.where(violation > 0, y.max() + violation / nonzero(violation.max()), y)


def expected_improvement(mean: Floats, deviation: Floats, least: float) -> Floats:
    from scipy.special import ndtr

    gain = least - mean
    z = np.clip(gain / nonzero(deviation), -40, 40)
    spread = gain * ndtr(z) + deviation * np.exp(-(z**2) / 2) / np.sqrt(2 * np.pi)
    return np.where(deviation > 0, spread, np.maximum(gain, 0))


def _most_promising(
    model: GaussianProcess, least: float, parents: Floats, tried: Floats, run: Evaluator
) -> Floats:
    """Maximize the expected improvement by a genetic algorithm. The `parents` are listed best first."""
    cube, size = model.form.cube, len(parents)
    variation = Variation.of(run.problem, (1.0, 20.0), (1 / cube.variables, 20.0))
    best, most, known = parents[0], -np.inf, {row.tobytes() for row in tried}
    for _ in range(-(-_CANDIDATES // (2 * size))):
        children = breed(parents, tournament(np.arange(size), size, run.stream), size, variation, run.stream)
        mutate(parents, 0, size, variation, run.stream)
        brood = cube.points(cube.scaled(np.vstack((children, parents))))
        gains = expected_improvement(*model.predict(cube.scaled(brood)), least)
        order = np.argsort(-gains.astype(np.float32), kind="stable")
        top = next((k for k in order if brood[k].tobytes() not in known), None)
        if top is not None and gains[top] > most:
            best, most = brood[top], gains[top]
        parents = brood[order[:size]]
    return best
