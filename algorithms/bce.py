"""Bi-criterion evolution (Li, Yang and Liu, 2016), around MOEA/D or IBEA."""

import math
from dataclasses import dataclass
from functools import partial
from typing import Any, Literal, Self

import numpy as np

from algorithms.core.algorithm import Decomposing, GeneticAlgorithm
from algorithms.core.survival import fittest
from algorithms.evaluation.evaluator import Evaluator
from algorithms.evaluation.offspring import OffspringBuffer, store_values
from algorithms.evaluation.population import Population, Solutions
from algorithms.ibea import Ibea
from algorithms.moead import Moead, Subproblems, offer, scalarize
from algorithms.operators.bitsets import count_bits, pop_bit
from algorithms.operators.distances import squared_distances
from algorithms.operators.dominance import non_dominated
from algorithms.operators.pairwise import least_distances
from algorithms.operators.randomness import draw, permutation, uniform
from algorithms.operators.row_extremes import at_most, first_smallest
from algorithms.operators.scaling import nonzero, single, to_unit_range
from algorithms.operators.variation import Variation, breed_singly, cross, crossover_shifts, mutate
from problems.jit.compiling import inlined, kernel
from problems.jit.simd import MARKS, folding
from problems.problem import Kernel, Problem
from problems.support.arrays import Floats, Ints, Words

_UNIT = 2**24  # Logarithms are kept as whole multiples of 1 / _UNIT, so that their sums are exact.
_VANISHING = _UNIT * 2 * math.log(2.0**-54)  # below this product, 1 − product rounds to 1


@dataclass
class State:
    population: Population
    """The Pareto population, which is the one that is scored."""
    partner: Moead | Ibea
    partners_state: Any
    found: int = 0
    """How many solutions were non-dominated before the population was last truncated."""


class Bce(GeneticAlgorithm):
    """BCE: a Pareto population breeds where its `partner`, which ignores dominance, has few members.

    The partner is MOEA/D as entered in 2017, or IBEA as in 2018. With `normalize: false`, MOEA/D sees
    unscaled objectives and IBEA has PlatEMO's scaling, as in the entries.
    """

    partner: Literal["moead", "ibea"] = "moead"
    normalize: bool = True

    def resolve(self, problem: Problem) -> Self:
        size = Decomposing(population=self.population).resolve(problem) if self.partner == "moead" else self
        return super().resolve(problem).model_copy(update={"population": size.population})

    def start(self, run: Evaluator) -> State:
        shared, n = {key: getattr(self, key) for key in GeneticAlgorithm.model_fields}, self.population
        partner: Moead | Ibea = Ibea(**shared, scaling="paper" if self.normalize else "platemo")
        if self.partner == "moead":
            reach = {"neighbors": max(math.ceil(n / 10), 2), "max_replacements": math.ceil(n / 100)}
            partner = Moead(**shared, **reach, normalize=self.normalize).resolve(run.problem)
        state = State(run.nothing(), partner, theirs := partner.start(run))
        if isinstance(partner, Moead):
            theirs.weights = 1 / theirs.weights  # so that each optimum lies along its vector
        return self._maintain(state, partner.solutions(theirs), run)

    def step(self, state: State, run: Evaluator) -> State:
        own, partner, theirs = state.population, state.partner, state.partners_state
        variation = self.variation(run)
        lonely = self._lonely(state, partner.solutions(theirs).feasible().f)
        parents = np.column_stack((lonely, run.rng.integers(len(own), size=len(lonely)))).ravel()
        explorers = run.evaluate(breed_singly(own.x, parents, variation, run.stream))
        self._hand_over(state, explorers, run)
        if isinstance(partner, Moead):
            children = run.steady_state(
                _sweep, self.population, partner.subproblems(theirs), variation, run.stream
            )
        else:
            partner.receive(theirs, children := partner.children(theirs, run), run)
        return self._maintain(state, explorers + children, run)

    def receive(self, state: State, newcomers: Population, run: Evaluator) -> State:
        self._hand_over(state, newcomers, run)
        return self._maintain(state, newcomers, run)

    def _hand_over(self, state: State, newcomers: Population, run: Evaluator) -> None:
        if isinstance(state.partner, Moead):
            subproblems = state.partner.subproblems(state.partners_state)._replace(max_replacements=1)
            _offer_once(subproblems, newcomers.for_kernel(run.problem.n_constraints), run.stream)
        elif len(newcomers):
            state.partner.receive(state.partners_state, newcomers, run)

    def _lonely(self, state: State, theirs: Floats) -> Ints:
        """Return the members that have at most one of the partner's solutions within a radius."""
        if len(f := state.population.feasible().f) <= 3:
            return np.arange(len(f) if len(theirs) <= 1 else 0)
        f, theirs = single(to_unit_range(f)), single(to_unit_range(theirs, f))
        return np.flatnonzero(_crowds(f, theirs, state.found / self.population * _radius(f)) <= 1)

    def _maintain(self, state: State, newcomers: Population, run: Evaluator) -> State:
        select = partial(self._select, state, run.stream)
        state.population = fittest(state.population, newcomers, self.population, select, least=1)
        return state

    def _select(self, state: State, stream: Words, f: Floats, count: int) -> Ints:
        front = np.flatnonzero(non_dominated(f))
        front, state.found = front[permutation(stream, len(front))], len(front)
        if len(front) <= count:
            return front
        f = single(to_unit_range(f.take(front, axis=0)))
        return front[thin(f, float(nonzero(_radius(f))), count)]


def _radius(f: Floats) -> Any:
    return least_distances(f, min(3, len(f) - 1), False)[:, -1].mean()


@kernel
def _crowds(f: Floats, others: Floats, radius: float) -> Ints:
    columns, row, crowds = others.T.copy(), np.empty(len(others), f.dtype), np.zeros(len(f), np.int64)
    for p in range(len(f)):
        squared_distances(f, p, columns, row)
        for start in range(0, len(row), MARKS):
            crowds[p] += count_bits(at_most(row, start, radius**2))
    return crowds


@inlined
def _add_logs(row: Floats, radius: float, sign: float, log_products: Floats) -> float:
    """Add the logarithms of the squared distances within `radius` to `log_products`, and return their sum."""
    total = 0.0
    for start in range(0, len(row), MARKS):
        word = at_most(row, start, radius**2)
        while word:
            q, word = pop_bit(word)
            term = sign * np.rint(_UNIT * math.log(max(row[start + q] / radius**2, 1e-300)))
            log_products[start + q], total = log_products[start + q] + term, total + term
    return total


@kernel
def thin(f: Floats, radius: float, count: int) -> Ints:
    """Keep `count` rows, by removing the row with the least product of distances within `radius`.

    Products that vanish beside 1 are a tie, as in the authors' arithmetic. That matters: when far-out points
    set the scale, the exact least is among the best converged, and soon none of those would be left.
    """
    columns, row, log_products = f.T.copy(), np.empty(len(f), f.dtype), np.zeros(len(f))
    for p in range(len(f)):
        squared_distances(f, p, columns, row[:p])
        log_products[p] = _add_logs(row[:p], radius, 1.0, log_products)
    for _ in range(len(f) - count):
        worst = first_smallest(log_products)
        if log_products[worst] < _VANISHING:
            worst = int(np.argmax(log_products < _VANISHING))
        columns[0, worst] = log_products[worst] = np.inf
        squared_distances(f, worst, columns, row)
        _add_logs(row, radius, -1.0, log_products)
    return np.flatnonzero(log_products < np.inf)


@folding(0.0)
def _tchebycheffs(total: Any, offset: Any, weight: Any) -> Any:
    return np.maximum(weight * offset, total)


@kernel
def _offer_once(own: Subproblems, newcomers: Solutions, stream: Words) -> None:
    """Offer each solution to all subproblems. Those that it cannot improve are ruled out in one pass."""
    f = newcomers.f
    weights, row, pool = own.weights.T.copy(), np.empty(len(own.x)), np.empty(len(own.x), np.int64)
    offsets, standing, is_stale = np.empty((1, f.shape[1])), np.empty(len(own.x)), True
    for i in range(len(f)):
        if is_stale:
            for k in range(len(standing)):
                standing[k] = np.inf if own.violation[k] else scalarize(own, own.f, k, k)
        is_stale, count = False, 0
        for m in range(f.shape[1]):
            offsets[0, m], is_stale = f[i, m] - own.origin[m], is_stale | (f[i, m] < own.best[m])
        _tchebycheffs(offsets, 0, weights, row)
        for k in range(len(row)):
            pool[count] = k
            count += is_stale | (row[k] <= standing[k])
        offer(own, newcomers, i, pool[:count], 0, stream)
        for k in pool[:count]:
            standing[k] = np.inf if own.violation[k] else scalarize(own, own.f, k, k)


@kernel
def _sweep(
    simulate: Kernel, offspring: OffspringBuffer, own: Subproblems, variation: Variation, stream: Words
) -> None:
    """Run one generation. Unlike in MOEA/D, a child is offered to its parents first, then to their pool."""
    shifts, everyone = crossover_shifts(len(offspring.x), variation, stream), np.arange(len(own.x))
    for i in range(len(offspring.x)):
        pool = own.neighbors[i] if uniform(stream) < own.local_mating else everyone
        draw(pool, 0, stream)
        draw(pool, 1, stream)
        cross(own.x, pool[0], own.x, pool[1], shifts, i, variation, offspring.x, i)
        mutate(offspring.x, i, i + 1, variation, stream)
        simulate(offspring.x[i : i + 1], offspring.parameters, offspring.raw)
        store_values(offspring, i)
        offer(own, offspring, i, pool, 2, stream)
