"""MaOEA-CS (Sun, Zhu and Cai, 2017), the winner of the CEC'2017 many-objective competition."""

from collections import deque
from dataclasses import dataclass
from functools import partial

import numpy as np
from pydantic import Field

from algorithms.core.algorithm import GeneticAlgorithm, Probability
from algorithms.core.survival import survive
from algorithms.evaluation.evaluator import Evaluator
from algorithms.evaluation.population import Population
from algorithms.operators.directions import nearest_to_axes
from algorithms.operators.distances import spaced
from algorithms.operators.dominance import non_dominated
from algorithms.operators.dominance_relation import DOMINATED, DOMINATES, compare
from algorithms.operators.randomness import below, permutation, uniform
from algorithms.operators.row_copy import copy_row
from algorithms.operators.scaling import Scaler, extent
from algorithms.operators.variation import Variation, skip
from problems.jit.compiling import inlined, kernel
from problems.support.arrays import Floats, Ints, Words

_TINY = np.finfo(float).tiny


@dataclass
class State:
    population: Population
    ranking: Ints
    nadirs: deque[Floats]
    scaler: Scaler
    corners: int = 1
    """How many rows at the head of `ranking` are corner solutions."""
    ideal: Floats | None = None
    nadir: Floats | None = None
    converged: bool = False
    spacing: float = 0.0
    """The spacing that the last choice by angle reached. It makes the next choice quicker."""


class MaoeaCs(GeneticAlgorithm):
    """MaOEA-CS: search for the corners of the front, then fill it by angle.

    The paper's text does not give its Table I. This follows the program that the authors entered:

    - Dominance compares objectives rounded to `decimals` places.
    - The ideal point is that of the whole merged population, and distances to the axes start from it.
    - A corner of the second kind is sought among the other solutions, and its sum of objectives must be
      under 1.5 times that of the nadir of the first kind. Equal corners count once.
    - Angle-based selection takes the angle to the nearest chosen solution (Algorithm 6 misprints max).
    - Eq. 5 draws two random numbers. A value out of bounds is put back between its parent and the bound.
    - `delta` turns into 1 − `delta` once and for good.

    Those rules depend on the objectives' units, so by default they see objectives scaled as in NSGA-III.
    On that scale the far end of a degenerate front has a large sum, so a corner may instead have its largest
    objective under 1.5 times the nadir's. `normalize: false` is the authors' form.
    """

    delta: Probability = 0.9
    learning_period: int = Field(50, ge=1, le=100_000)
    decimals: int = Field(4, ge=0, le=15)
    normalize: bool = True

    def start(self, run: Evaluator) -> State:
        nadirs: deque[Floats] = deque(maxlen=self.learning_period + 1)
        state = State(super().start(run), np.arange(0), nadirs, Scaler(run.problem.objectives))
        return self.receive(state, run.nothing(), run)

    def step(self, state: State, run: Evaluator) -> State:
        population = state.population
        if uniform(run.stream) < (1 - self.delta if state.converged else self.delta):
            parents = state.ranking[: state.corners].repeat(self.population // state.corners)
            children = run.evaluate(
                _exploit(population.x, parents, run.progress, self.variation(run), run.stream)
            )
        else:
            children = self.offspring(population, permutation(run.stream, self.population), run)
        self.receive(state, children, run)
        state.converged = state.converged or self._nadir_has_settled(state)
        return state

    def receive(self, state: State, newcomers: Population, run: Evaluator) -> State:
        state.ranking = survive(state.population, newcomers, partial(self._select, state))
        return state

    def _nadir_has_settled(self, state: State) -> bool:
        """Apply the test of Eq. 6."""
        if state.nadir is None or state.ideal is None:
            return False
        state.nadirs.append(state.nadir)
        then = state.nadirs[0]
        # `size` has no lower limit: while a corner is missing, its objective has values like 10⁻²⁰⁰.
        size = np.abs(then - state.ideal if self.normalize else then)
        change = np.abs(state.nadir - then)
        settled = (change < 0.001 * len(then) * size) | (change == 0)
        return len(state.nadirs) > self.learning_period and bool(settled.all())

    def _select(self, state: State, exact: Floats, count: int) -> Ints:
        """Select by Algorithm 5: dominance, space division, then angles. The corners come first."""
        f, ideal = exact, extent(exact)[0]
        state.ideal = ideal
        if self.normalize:
            state.scaler.update(f)
            f, ideal = (f - ideal) / state.scaler.scale, np.zeros_like(ideal)
        front = np.flatnonzero(non_dominated(np.rint(f * 10.0**self.decimals)))
        corners = front[_corners(f.take(front, axis=0), ideal, self.normalize)][:count]
        nadir = f[corners].max(axis=0)
        state.corners, state.nadir = len(corners), exact[corners].max(axis=0)

        tier = _tiers(f, front, corners, nadir)
        inside = np.concatenate((corners, np.flatnonzero(tier == 1)))
        if len(inside) <= count:
            return np.lexsort((np.square(f - ideal).sum(axis=1), tier))[:count]
        directions = _directions(f, inside, ideal, np.maximum(nadir - ideal, _TINY))
        chosen, state.spacing = spaced(directions, np.arange(len(corners)), count, state.spacing)
        return inside[chosen]


@kernel
def _tiers(f: Floats, front: Ints, corners: Ints, nadir: Floats) -> Ints:
    """Return 0 for corners, 1 and 2 for non-dominated rows in and outside their box, and 3 for others."""
    tier = np.full(len(f), 3)
    for p in front:
        outside = False
        for m in range(len(nadir)):
            outside |= f[p, m] > nadir[m]
        tier[p] = 1 + outside
    for p in corners:
        tier[p] = 0
    return tier


@kernel
def _directions(f: Floats, rows: Ints, ideal: Floats, span: Floats) -> Floats:
    """Return unit vectors, whose distances are in the order of their angles, to 10⁻⁷ radians."""
    directions = np.empty((len(rows), len(span)), np.float32)
    scaled = np.empty(len(span))
    inverse = 1.0 / span
    for i, p in enumerate(rows):
        squared = 0.0
        for m in range(len(span)):
            scaled[m] = (f[p, m] - ideal[m]) * inverse[m]
            squared += scaled[m] * scaled[m]
        factor = 1.0 / np.sqrt(squared) if squared > 0.0 else 0.0
        for m in range(len(span)):
            # Adding 1 flushes tiny parts, whose squares would be subnormal and slow.
            directions[i, m] = scaled[m] * factor + 1.0
    return directions


@kernel
def _corners(f: Floats, ideal: Floats, is_scaled: bool) -> Ints:
    """Find the corners by Algorithm 1: the rows nearest each axis, then those that reach beyond them.

    This uses plain loops, since numpy's functions are slow to compile.
    """
    nearest, objectives = nearest_to_axes(f, ideal), f.shape[1]
    corners, count = np.empty(2 * objectives, np.int64), 0
    reach, best = np.full(objectives, -np.inf), np.full(objectives, -1)
    is_nearest = np.zeros(len(f), np.bool_)
    for i in nearest:
        is_nearest[i], count = True, _add_unless_repeated(f, i, corners, count)
    for i in range(len(f)):
        for m in range(objectives):
            if is_nearest[i]:
                reach[m] = max(reach[m], f[i, m])
            elif best[m] < 0 or f[i, m] < f[best[m], m]:
                best[m] = i
    limit, far = 0.0, -np.inf
    for value in reach:
        limit, far = limit + value, max(far, value)
    for i in best:
        total, most, is_beyond = 0.0, -np.inf, False
        for m in range(objectives):
            total, most = total + f[i, m], max(most, f[i, m])
            is_beyond |= f[i, m] > reach[m]
        if i >= 0 and is_beyond and (total < 1.5 * limit or (is_scaled and most < 1.5 * far)):
            count = _add_unless_repeated(f, i, corners, count)
    return corners[:count]


@inlined
def _add_unless_repeated(f: Floats, i: int, rows: Ints, count: int) -> int:
    for k in rows[:count]:
        if compare(f, i, f, k) == DOMINATES | DOMINATED:
            return count
    rows[count] = i
    return count + 1


@kernel
def _exploit(x: Floats, parents: Ints, progress: float, variation: Variation, stream: Words) -> Floats:
    """Mutate by Eq. 5, in at least one variable. The heavy-tailed steps shrink as the budget runs out."""
    variables = x.shape[1]
    children = np.empty((len(parents), variables))
    for i, parent in enumerate(parents):
        copy_row(x, parent, children, i)
        j = skip(variation.mutation_probability, stream)
        forced = j >= variables
        j = below(stream, variables) if forced else j
        while j < variables:
            low, high, old = variation.lower[j], variation.upper[j], x[parent, j]
            step = 0.5 * (uniform(stream) - 0.5) * (1.0 - uniform(stream) ** (-0.7 * (1.0 - progress)))
            value = old + step * (high - low)
            bound = min(max(value, low), high)
            children[i, j] = value if value == bound else bound - 0.5 * uniform(stream) * (bound - old)
            j += variables if forced else 1 + skip(variation.mutation_probability, stream)
    return children
