"""Tessera: search with the moves that pay, remember the front, and report the points that tile it."""

import math
from dataclasses import dataclass, field
from typing import ClassVar, NamedTuple

import numpy as np

from algorithms.core.algorithm import Algorithm
from algorithms.core.survival import rows_of_both
from algorithms.evaluation.evaluator import Evaluator
from algorithms.evaluation.population import Population
from algorithms.operators import moves
from algorithms.operators.corner_survival import Rules, Standing, against_parents, leads
from algorithms.operators.scaling import single
from algorithms.operators.selection import tournament
from algorithms.operators.tiling import LEAK, SHARES, tile
from algorithms.operators.variation import Variation, breed_singly
from problems.support.arrays import Floats, Ints

MAX_ROWS, MAX_NUMBERS = 40_000, 4_000_000
"""These limit the memory of past solutions, to 32 MB."""

_FORGETTING = 0.1
_ANY_VIOLATION = float(np.finfo(float).max)


@dataclass
class Ranked:
    """A population, best first. It takes a violation up to `tolerance` for none."""

    members: Population
    standing: Standing
    tolerance: float = 0.0


@dataclass
class State:
    strict: Ranked
    relaxed: Ranked | None
    gains: Floats
    tries: Floats
    """For each move, its children and their gains, in which older generations count less."""
    first_tolerance: float | None = None
    memory: list[Population] = field(default_factory=list)


class _Children(NamedTuple):
    x: Floats
    parents: Ints
    moves: Ints


class Tessera(Algorithm):
    """Tessera: one setting for all problems, whatever their units.

    - Dominance is relaxed: a point that is barely better in one objective and far worse in another loses.
    - Corners, and the ends of long tails, always survive. They breed more than their share.
    - A child meets its parent first. Of the front that does not fit, the point that adds least goes first.
    - Five moves make the children, each the more often the more it has lately gained.
    - A second population ignores the constraints at first, and then obeys them more and more.
    - When the budget ends, the population gives way to the points that best tile all that was found late.
    """

    # Users cannot set these. The ablation study changes them.
    leak: ClassVar[float] = LEAK
    keeps_corners: ClassVar[bool] = True
    corner_share: ClassVar[float] = 0.25
    keeps_extremes: ClassVar[bool] = True
    meets_parents: ClassVar[bool] = True
    usual_moves: ClassVar[tuple[float, ...]] = (0.37, 0.38, 0.1, 0.07, 0.04)
    """The shares of crossover, leaps, steps along, steps across, and stretches. Only their ratios count."""
    adapted_share: ClassVar[float] = 0.3
    relaxing: ClassVar[tuple[float, float]] = (0.5, 0.85)
    """The shares of the budget at which the second population begins to obey constraints, and ends."""
    tile_shares: ClassVar[tuple[float, ...]] = SHARES

    def start(self, run: Evaluator) -> State:
        first, m = super().start(run), run.problem.objectives
        strict, relaxed = (
            Ranked(first, Standing(np.zeros(m), np.ones(m)), tolerance) for tolerance in (0, _ANY_VIOLATION)
        )
        none = np.zeros(len(self.usual_moves))
        state = State(strict, relaxed if run.problem.n_constraints else None, none, none)
        return self.receive(state, run.nothing(), run)

    def solutions(self, state: State) -> Population:
        return state.strict.members

    def receive(self, state: State, newcomers: Population, run: Evaluator) -> State:
        for each in filter(None, (state.strict, state.relaxed)):
            self._admit(each, newcomers, np.full(len(newcomers), -1))
        return state

    def step(self, state: State, run: Evaluator) -> State:
        self._tighten(state, run.progress)
        populations = [state.strict, *filter(None, [state.relaxed])]
        counts = [(self.population + 1) // 2, self.population // 2] if state.relaxed else [self.population]
        shares = self._shares(state)
        parts = [self._breed(*pair, shares, run) for pair in zip(populations, counts, strict=True)]
        bred = _Children(*map(np.concatenate, zip(*parts, strict=True))) if parts[1:] else parts[0]
        children = run.evaluate(bred.x)
        gains = np.zeros(n := len(children))
        for k, each in enumerate(populations):
            is_own = (np.arange(n) >= counts[0]) == k
            gains += self._admit(each, children, np.where(is_own, bred.parents[:n], -1))
        used, kinds = bred.moves[:n], len(shares)
        state.gains = (1 - _FORGETTING) * state.gains + np.bincount(used, gains, kinds)
        state.tries = (1 - _FORGETTING) * state.tries + np.bincount(used, minlength=kinds)
        room = min(MAX_ROWS, MAX_NUMBERS // (run.problem.variables + run.problem.objectives), run.budget / 2)
        if run.remaining + n <= room:
            state.memory.append(children.feasible())
        if not run.remaining and self.tile_shares and len(own := state.strict.members.feasible()):
            found = Population.join(own, *state.memory)
            state.strict.members = found[tile(found.f, self.population, own.f, self.tile_shares)]
        return state

    def _tighten(self, state: State, progress: float) -> None:
        """Lower the second population's tolerance, from the largest violation that it has, to none."""
        begin, end = self.relaxing
        if progress >= end:
            state.relaxed = None
        elif state.relaxed and progress > begin:
            if state.first_tolerance is None:
                violation = state.relaxed.members.violation
                state.first_tolerance = violation[violation < np.inf].max(initial=0)
            state.relaxed.tolerance = state.first_tolerance * ((end - progress) / (end - begin)) ** 4

    def _shares(self, state: State) -> Floats:
        """Give a part of the children to the moves in their usual shares, and the rest by gain per child."""
        usual = np.array(self.usual_moves) / math.fsum(self.usual_moves)
        rates = state.gains / np.maximum(state.tries, 1)
        if not (total := math.fsum(rates)):
            return usual
        return (1 - self.adapted_share) * usual + self.adapted_share * rates / total

    def _breed(self, own: Ranked, count: int, shares: Floats, run: Evaluator) -> _Children:
        x, u, stream = own.members.x, own.standing.scaled(own.members.f), run.stream
        box, parents = (
            Variation.of(run.problem, (1.0, 20.0), (0.0, 0.0)),
            tournament(np.arange(len(x)), count, stream),
        )
        moves.favor(parents, own.standing.corners, self.corner_share, stream)
        counts = run.rng.multinomial(count, shares)
        ends = counts.cumsum().tolist()
        crossing, leaping, along, across, stretching = (
            parents[a:b] for a, b in zip([0, *ends], ends, strict=False)
        )
        children = (
            breed_singly(x, moves.with_mates(u, crossing, stream), box, stream),
            moves.leap(x, leaping, box, stream),
            moves.step_along(x, u, along, box, stream),
            moves.step_across(x, across, box, stream),
            moves.stretch(x, stretching, box, stream),
        )
        return _Children(np.concatenate(children), parents, np.arange(len(counts)).repeat(counts))

    def _admit(self, own: Ranked, new: Population, parents: Ints) -> Floats:
        """Keep the best of both. Return each newcomer's share of the gain."""
        members, standing, size = own.members, own.standing, len(own.members)
        f, violation = np.concatenate((members.f, new.f)), np.concatenate((members.violation, new.violation))
        if own.tolerance:
            violation[violation <= own.tolerance] = 0
        rows = against_parents(f, violation, parents, size) if self.meets_parents else np.arange(len(f))
        feasible = members.f[violation[:size] == 0] if np.count_nonzero(violation[:size]) else members.f
        rules = Rules(self.leak, self.keeps_corners, self.keeps_extremes)
        judges = feasible[: standing.front] if standing.front > 1 else feasible
        rows = rows[standing.survivors(f.take(rows, axis=0), violation[rows], size, judges, rules)]
        own.members, gains, entered = rows_of_both(members, new, rows), np.zeros(len(new)), rows[rows >= size]
        if len(feasible):
            entered = entered[violation[entered] == 0]
            gains[entered - size] = leads(*(single(standing.scaled(each)) for each in (f[entered], feasible)))
        else:
            gains[entered - size] = violation[entered] < violation[size // 2]
        return gains / (math.fsum(gains) or 1)
