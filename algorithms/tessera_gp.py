"""Tessera-GP, our algorithm for evaluations that are so costly that there are only 20 to 1,000."""

import numpy as np

from algorithms.core.model_based import ModelBased, State
from algorithms.evaluation.evaluator import Evaluator
from algorithms.evaluation.population import Population
from algorithms.operators.acquisition import Acquisition, means_of
from algorithms.operators.crowding import crowded_order
from algorithms.operators.scaling import nonzero
from algorithms.operators.selection import best_first
from algorithms.operators.unit_cube import UnitCube
from algorithms.operators.warped_process import WarpedProcess
from problems.problem import Problem
from problems.support.arrays import Floats, Ints

_MOST_MODELLED, _MOST_FITTED = 400, 150  # designs in a model, and those that decide its parameters
_LATEST = 6


class TesseraGp(ModelBased):
    """Tessera-GP: each design is the one that Gaussian processes expect to add the most hypervolume.

    Each objective and constraint has a process, and so has failure. A third of the steps put the reference
    point far out, so that the front can grow at its ends. When the latest designs brought nothing, half of
    the steps stay near earlier designs. A design under way is taken to have the result that is predicted.
    """

    def usual_initial(self, problem: Problem) -> int:
        return min(problem.variables + 3, 10)

    def sample(self, state: State, run: Evaluator, count: int) -> Floats:
        """Return the one of ten Latin hypercubes that keeps farthest from itself and from earlier designs."""
        cube = UnitCube(run.problem)
        earlier = cube.scaled(np.vstack((state.population.x, run.pending)))

        def room(x: Floats) -> float:
            u = cube.scaled(x)
            squares = cube.squared_distances(u, np.vstack((u, earlier)))
            np.fill_diagonal(squares, np.inf)
            return squares.min()

        return max((cube.latin_hypercube(count, run.rng) for _ in range(10)), key=room)

    def propose(self, state: State, run: Evaluator, count: int) -> Floats:
        cube, rng, evaluated = UnitCube(run.problem), run.rng, state.population
        everything = run.known_outside + evaluated
        objectives, constraints = _models(cube, everything, rng)
        f = everything.f[np.isfinite(everything.violation)]
        spread = nonzero(np.percentile(f, 75, axis=0) - f.min(axis=0))
        tried, feasible = cube.scaled(evaluated.x), cube.scaled(evaluated.feasible().x)
        least_violating = tried[np.argsort(evaluated.violation, kind="stable")[:5]]
        misses, is_narrow = _share_of_misses(evaluated, spread), len(evaluated.front()) <= len(spread)
        under_way, chosen = cube.scaled(run.pending), []
        for _ in range(count):
            if len(under_way):
                feasible = np.vstack(
                    (feasible, under_way[(means_of(constraints, under_way) <= 0).all(axis=1)])
                )
                objectives = [each.believing(under_way) for each in objectives]
                constraints = [each.believing(under_way) for each in constraints]
                tried = np.vstack((tried, under_way))
            reach = 10 ** rng.uniform(-0.5, 0.7) if is_narrow or rng.random() < 1 / 3 else 0.01
            caution = 20 * misses**2 if rng.random() < 0.5 else 0
            acquisition = Acquisition(cube, objectives, constraints, feasible, tried, reach * spread, caution)
            chosen.append(under_way := acquisition.best(least_violating, rng)[np.newaxis])
        return cube.points(np.vstack(chosen))


def _models(
    cube: UnitCube, everything: Population, rng: np.random.Generator
) -> tuple[list[WarpedProcess], list[WarpedProcess]]:
    """Return the models of the objectives, and those of the constraints. Failure is one more constraint."""
    has_failed = everything.violation == np.inf
    sound = everything[~has_failed]
    sound = sound[_most_telling(sound, _MOST_MODELLED, rng)]
    u, fitted = cube.scaled(sound.x), _most_telling(sound, _MOST_FITTED, rng)
    objectives = [WarpedProcess(cube, u, y, fitted) for y in sound.f.T]
    constraints = [WarpedProcess(cube, u, g, fitted, 0) for g in sound.g.T]
    if has_failed.any():
        u, signs = cube.scaled(everything.x[-_MOST_MODELLED:]), 2.0 * has_failed[-_MOST_MODELLED:] - 1
        constraints.append(WarpedProcess(cube, u, signs, np.arange(len(u))[-_MOST_FITTED:], 0))
    return objectives, constraints


def _most_telling(sound: Population, most: int, rng: np.random.Generator) -> Ints:
    """Return at most `most` rows: the best for two thirds of that number, and others at random."""
    if len(sound) <= most:
        return np.arange(len(sound))
    best = best_first(sound.f, sound.violation, 2 * most // 3, crowded_order)
    return np.append(
        best, rng.choice(np.setdiff1d(np.arange(len(sound)), best), most - len(best), replace=False)
    )


def _share_of_misses(evaluated: Population, spread: Floats) -> float:
    """Return the share of the latest feasible designs that were not clearly ahead of all earlier ones."""
    f = evaluated.feasible().f / spread
    return sum((f[:k] - f[k]).max(axis=1).min() < 0.03 for k in range(len(f))[4:][-_LATEST:]) / _LATEST
