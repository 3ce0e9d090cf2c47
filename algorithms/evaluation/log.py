"""The log of a search's evaluations. It also keeps a design from being evaluated twice."""

import hashlib
import itertools
from typing import Any

import numpy as np

from algorithms.evaluation.backends import EvaluationRecord, Failure
from algorithms.evaluation.replay import Replay
from algorithms.operators.dominance import pareto_set
from problems.problem import Problem, traits
from problems.support.arrays import Floats

MOST_KNOWN = 100_000
"""At least this many of the latest designs are always known."""

Known = dict[bytes, bytes]
"""The values of designs, by their keys."""


def keys_of(x: Floats) -> list[bytes]:
    return [hashlib.blake2b(row.tobytes(), digest_size=16).digest() for row in x + 0.0]


def rows_of(record: EvaluationRecord, is_repeat: bool = False) -> Floats:
    """Return a row for each design: x, f, the constraint values, its seconds, and 1 if it is a repeat."""
    facts = np.tile([record.seconds / len(record.x), is_repeat], (len(record.x), 1))
    return np.hstack((record.x, record.values, facts))


class EvaluationLog:
    """With `deduplicates`, each design is evaluated once. With `keeps_all`, `rows` has every evaluation."""

    def __init__(self, *, deduplicates: bool = False, keeps_all: bool = False) -> None:
        self.deduplicates, self.keeps_all = deduplicates, keeps_all
        self.known: Known = {}
        self.first_failure: tuple[Floats, Failure] | None = None
        self.errors: dict[int, str] = {}
        """The messages of failed evaluations, by their place in `rows`."""
        self.replay = Replay()
        self.unsaved: list[EvaluationRecord] | None = None
        """The records since the search was last saved, if a checkpoint will need them."""
        self._parts: list[Floats] = []
        self._count = self._shared = 0

    def __getstate__(self) -> dict[str, Any]:
        return {**self.__dict__, "replay": Replay(), "unsaved": None}

    def lookup(self, x: Floats, evaluations_left: int) -> tuple[dict[int, EvaluationRecord], list[int]]:
        """Return the records that earlier tasks made for rows of `x`, and the rows left to evaluate."""
        rows = list(range(len(x)))
        if self.deduplicates:
            first_rows = dict(zip(reversed(keys_of(x)), reversed(rows), strict=True))
            rows = sorted(row for key, row in first_rows.items() if key not in self.known)
        if not self.replay:
            return {}, rows
        found = self.replay.take(x, rows, evaluations_left)
        if self.unsaved is not None:
            self.unsaved += found.values()
        return found, [row for row in rows if row not in found]

    def learn(self, record: EvaluationRecord) -> None:
        """Note the values of designs, so that they are not evaluated again."""
        if self.deduplicates:
            self.known.update(zip(keys_of(record.x), map(np.ndarray.tobytes, record.values), strict=True))

    def append(self, record: EvaluationRecord, *, is_repeat: bool = False) -> None:
        if record.failure and not self.first_failure:
            self.first_failure = record.x[0].copy(), record.failure
        self.learn(record)
        if self.keeps_all:
            if record.failure:
                self.errors[self._count] = record.failure.message
            self._parts.append(rows_of(record, is_repeat))
            self._count += len(record.x)
            if len(self._parts) > max(1000, self._count // 10):  # many small arrays are slow to save
                self._parts = [np.concatenate(self._parts)]

    def fill_repeats(self, x: Floats, values: Floats, evaluated: list[int], problem: Problem) -> None:
        """Give the rows that were not `evaluated` the values that are known for their designs."""
        if repeats := sorted(set(range(len(x))).difference(evaluated)):
            for row, key in zip(repeats, keys_of(x[repeats]), strict=True):
                if key in self.known:
                    values[row] = np.frombuffer(self.known[key])
                else:  # it repeats a design whose place a replayed record has taken
                    x[row], values[row] = x[evaluated[0]], values[evaluated[0]]
            self.append(EvaluationRecord(x[repeats], values[repeats], 0, 0), is_repeat=True)
        if len(self.known) > 2 * MOST_KNOWN:
            self._drop_the_oldest(problem)

    def rows(self, problem: Problem) -> Floats:
        width = problem.variables + problem.objectives + problem.n_constraints + 2
        return np.concatenate([np.empty((0, width)), *self._parts])

    def newly_known(self) -> Known:
        """Return the designs that have become known since the last call, for the other islands."""
        shared, self._shared = self._shared, len(self.known)
        return dict(itertools.islice(self.known.items(), shared, None))

    def merge(self, known: Known) -> None:
        """Learn the designs that other islands have evaluated."""
        self.known.update((key, values) for key, values in known.items() if key not in self.known)
        self._shared = len(self.known)

    def _drop_the_oldest(self, problem: Problem) -> None:
        """Drop the oldest records, but keep non-dominated ones: the result needs their constraint values."""
        items, m = list(self.known.items()), problem.objectives
        values = np.frombuffer(b"".join(self.known.values())).reshape(len(items), -1)
        is_feasible = traits(problem).schema.violation(values[:, m:]) == 0
        rows = np.flatnonzero(is_feasible & np.isfinite(values[:, :m]).all(axis=1))
        front = np.sort(rows[pareto_set(values[rows, :m] * problem.signs)])[-MOST_KNOWN // 2 :]
        self.known = dict([items[k] for k in front] + items[-MOST_KNOWN:])
        self._shared = len(self.known)
