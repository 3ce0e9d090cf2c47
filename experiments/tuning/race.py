"""Iterated racing, after López-Ibáñez, Dubois-Lacoste, Pérez Cáceres, Birattari and Stützle (2016).

A block is one instance with one seed. Candidates are compared only by their ranks within each block. All
runs of a round are chosen before any has ended, so the outcome does not depend on the number of workers.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy import stats

from algorithms.operators.threads import one_blas_thread
from algorithms.operators.unit_cube import UnitCube
from algorithms.operators.warped_process import WarpedProcess
from experiments.analysis.statistics import ALPHA
from problems.encoding import Encoding
from problems.problem import Problem
from problems.schema import Schema, Variable
from problems.support.arrays import Floats
from problems.support.settings import InputError

MAX_RUNS = 100_000

_ELITES, _MOST_FIRST_BLOCKS, _MOST_MODELLED, _DIGITS = 4, 10, 300, 3
_DRAWS = 30  # points that the model rates for each new candidate
_MOST_NEW = 200  # candidates in one race
_NEW_SHARE = 0.6  # of a race's runs go to the first round of its new candidates


@dataclass(eq=False)
class Candidate:
    settings: dict[str, Any]
    """The values of the tuned settings. The default has none."""
    race: int
    """The race that it was proposed for, from 1."""
    blocks: int = 0
    places: dict[int, float] = field(default_factory=dict)
    """For each round that it was in, the share of its rivals that were ahead of it, as a mean over blocks."""


Losses = Callable[[Sequence[Candidate], int], Floats]
"""It returns a row for each candidate, with its losses on so many first blocks. A failure is infinite."""


class Tuner:
    """Spends at most `runs` on races. The blocks must go through the `instances` in turn."""

    def __init__(self, ranges: Sequence[Variable], instances: int, runs: int, seed: int) -> None:
        self.first_blocks = min(instances * math.ceil(3 / instances), _MOST_FIRST_BLOCKS)
        if not (least := 4 * self.first_blocks) <= runs <= MAX_RUNS:
            raise InputError(f"--runs: got {runs:,}; allowed on these instances: {least} to {MAX_RUNS:,}")
        wanted = max(3 + int(math.log2(len(ranges))), runs // (2 * _MOST_NEW * self.first_blocks))
        self.races = max(1, min(wanted, runs // (15 * self.first_blocks)))
        self.candidates = [Candidate({}, 1)]
        self.elites = list(self.candidates)
        """The best candidates so far, the best first."""
        self._cube = UnitCube(
            Problem(objectives=2, variables={each.name: {each.kind: each.values} for each in ranges})
        )
        self.schema, self._encoding = Schema(tuple(ranges)), Encoding(ranges)
        self._runs, self._round, self._rng = runs, 0, np.random.default_rng(seed)

    @property
    def spent(self) -> int:
        return sum(each.blocks for each in self.candidates)

    def race(self, number: int, losses: Losses) -> None:
        """Race the elites against new candidates. Each round has twice the blocks, and half the field."""
        allowed = self.spent + (self._runs - self.spent) // (self.races - number + 1)
        count = min(int(_NEW_SHARE * (allowed - self.spent)) // self.first_blocks, _MOST_NEW)
        alive, blocks = self.elites + self._propose(count, number, losses), self.first_blocks
        order, ran = alive, 0
        while alive[1:] and blocks > ran:
            ranks = stats.rankdata(losses(alive, blocks), axis=0)
            self._round += 1
            for each, place in zip(alive, _places(ranks).tolist(), strict=True):
                each.blocks = max(each.blocks, blocks)
                each.places[self._round] = place
            # Among equals the earlier one stays ahead, so the default wins unless something beats it.
            rows = np.lexsort(([self.candidates.index(each) for each in alive], ranks.sum(axis=1)))
            ranked, is_out = [alive[k] for k in rows], clearly_worse(ranks[rows])
            order = ranked + [each for each in order if each not in ranked]
            # An elite stays until the others have had all of its blocks, which costs nothing.
            alive = [
                each
                for k, each in enumerate(ranked)
                if each.blocks > blocks or (k < max(len(ranked) / 2, 2) and not is_out[k])
            ]
            ran, blocks = blocks, _affordable(alive, 2 * blocks, allowed - self.spent)
        self.elites = order[:_ELITES]

    def _propose(self, count: int, race: int, losses: Losses) -> list[Candidate]:
        """Spread the first race's candidates evenly, and put later ones where they are most promising."""
        x = (
            self._promising(count, losses)
            if self.candidates[2:]
            else self._cube.latin_hypercube(count, self._rng)
        )
        new: list[Candidate] = []
        for row in self._encoding.values(x):
            settings = self.schema.rounded_design(row, _DIGITS)
            if len(new) < count and all(each.settings != settings for each in (*self.candidates, *new)):
                new.append(Candidate(settings, race))
        self.candidates += new
        return new

    def _promising(self, count: int, losses: Losses) -> Floats:
        """Return points near the elites, in the order of their ranks as a Gaussian process foresees them."""
        cube, rng, tried = self._cube, self._rng, self.candidates[1:]
        rows = np.array([self.schema.row_of(each.settings) for each in tried], float)
        u = cube.scaled(self._encoding.codes(rows))
        near = u[rng.choice([k for k, each in enumerate(tried) if each in self.elites], _DRAWS * count)]
        widths = rng.uniform(0.05, 0.4, (len(near), 1))
        redrawn = np.where(rng.random(near.shape) < widths, rng.random(near.shape), near)
        near = cube.snapped(
            np.where(cube.is_choice, redrawn, near + widths * rng.standard_normal(near.shape))
        )
        u, places = u[-_MOST_MODELLED:], self.first_places(losses)[1:][-_MOST_MODELLED:]
        with one_blas_thread():
            mean, deviation = WarpedProcess(cube, u, places, np.arange(len(u))).predict(near)
        merits = mean + deviation * rng.standard_normal(len(near))
        return cube.points(near[np.argsort(merits.round(6), kind="stable")])

    def first_places(self, losses: Losses) -> Floats:
        """Return each candidate's place among all, on the first blocks, which all of them have run."""
        return _places(stats.rankdata(losses(self.candidates, self.first_blocks), axis=0))


def _places(ranks: Floats) -> Floats:
    """Return for each row the share of the others that are ahead of it, as a mean over the blocks."""
    return (ranks.mean(axis=1) - 1) / max(len(ranks) - 1, 1)


def _affordable(alive: Sequence[Candidate], wanted: int, runs: int) -> int:
    """Return the most blocks, up to those `wanted`, that all candidates can have for so many more runs."""
    costs = (sum(max(blocks - each.blocks, 0) for each in alive) for blocks in range(1, wanted + 1))
    return sum(cost <= runs for cost in costs)


def clearly_worse(ranks: Floats) -> Any:
    """Return which rows have worse ranks than the best, by Friedman's test and Conover's comparisons."""
    (count, blocks), sums = ranks.shape, ranks.sum(axis=1)
    between = ((sums - sums.mean()) ** 2).sum()
    total = ((ranks - (count + 1) / 2) ** 2).sum()
    if not total or stats.chi2.sf((count - 1) * between / total, count - 1) >= ALPHA:
        return np.zeros(count, bool)
    freedom = (count - 1) * (blocks - 1)
    error = math.sqrt(max(2 * (blocks * total - between) / freedom, 0))
    return sums - sums.min() > stats.t.isf(ALPHA / 2, freedom) * error
