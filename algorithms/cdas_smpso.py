"""CDAS-SMPSO (de Carvalho and Pozo, 2012)."""

from typing import Annotated, Self

import numpy as np
from pydantic import Field

from algorithms.evaluation.population import Population
from algorithms.operators.cdas_wsum import cdas
from algorithms.smpso import Smpso, State
from problems.problem import Problem
from problems.support.arrays import Floats

Share = Annotated[float, Field(gt=0, lt=1)]


class CdasSmpso(Smpso):
    """CDAS-SMPSO: SMPSO with CDAS in place of Pareto dominance.

    `s` is one number or one per objective: below 0.5 a point dominates more, above it less. CDAS depends
    on the objectives' origin and units, so by default it sees them scaled as in NSGA-III. With
    `normalize: false`, as in the papers, only negative objectives are translated.
    """

    s: Share | tuple[Share, ...] = 0.45
    normalize: bool = True

    def resolve(self, problem: Problem) -> Self:
        s = self.per_objective("s", problem)
        return super().resolve(problem).model_copy(update={"s": s[0] if len(set(s)) == 1 else s})

    def _observe(self, state: State, newcomers: Population) -> None:
        state.scaler.update(newcomers.feasible().f)

    def _for_density(self, state: State, f: Floats) -> Floats:
        if not len(state.scaler.extremes):  # nothing is feasible yet, so objectives decide nothing
            return np.zeros_like(f)
        return state.scaler(f) if self.normalize else f - np.minimum(state.scaler.ideal, 0)

    def _for_dominance(self, state: State, f: Floats) -> Floats:
        return f if self.s == 0.5 else cdas(self._for_density(state, f), np.full(f.shape[1], self.s))
