"""What the runs on one problem are measured against."""

import functools
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from algorithms.operators.dominance import pareto_set
from experiments.scoring.hypervolume import hypervolume
from problems.arrays import Floats
from problems.hashing import digest
from problems.problem import Problem, checked_front


@dataclass(frozen=True, eq=False)
class Reference:
    """Points are in minimized form; `signs` turns them back."""

    signs: Floats
    front: Floats | None
    pooled: bool = False
    anti_ideal: Floats | None = None
    optimum: float | None = None
    """The hypervolume of the true front up to `anti_ideal`."""

    @staticmethod
    def of(problem: Problem, *, with_optimum: bool = False) -> "Reference":
        signs, front = problem.signs, checked_front(problem)
        front = None if front is None else front * signs
        if problem.objective_bounds is None or not with_optimum:
            return Reference(signs, front)
        anti_ideal = signs * problem.objective_bounds[1]
        optimum = problem.optimal_hypervolume()
        if optimum is None and (sample := problem.optimal_sample()) is not None:
            optimum = hypervolume(signs * sample, anti_ideal)[0]
        return Reference(signs, front, False, anti_ideal, optimum)

    @property
    def unknown(self) -> bool:
        """Whether the problem has no true front, so that the runs' own points stand in."""
        return self.pooled or self.front is None

    @functools.cached_property
    def name(self) -> str:
        if self.front is None:
            return "no front yet"
        kind = f"pooled front {digest(self.front.tobytes())[:10]}" if self.pooled else "true front"
        return f"{kind} of {len(self.front):,} points"

    def pooling(self, fronts: Iterable[Floats]) -> "Reference":
        """With the non-dominated points of `fronts` as its front, whatever their order."""
        pool = np.unique(np.concatenate([np.empty((0, len(self.signs))), *fronts]) * self.signs, axis=0)
        return replace(self, front=pool[pareto_set(pool)] if len(pool) else None, pooled=True)
