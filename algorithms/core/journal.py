"""What a search remembers of its evaluations."""

import hashlib
import itertools

import numpy as np

from algorithms.core.solver import Answer, Failure
from algorithms.operators.dominance import pareto_set
from problems.arrays import Floats
from problems.problem import Problem

MOST_KNOWN = 100_000
"""So many of the latest designs are always known."""

Known = dict[bytes, bytes]
"""The values of designs, by their keys."""


def keys_of(x: Floats) -> list[bytes]:
    return [hashlib.blake2b(row.tobytes(), digest_size=16).digest() for row in x + 0.0]


def row_of(answer: Answer, is_repeat: bool = False) -> Floats:
    """For each design: x, f, the constraint values, its seconds, and 1 if it is a repeat."""
    facts = np.tile([answer.seconds / len(answer.x), is_repeat], (len(answer.x), 1))
    return np.hstack((answer.x, answer.values, facts))


class Journal:
    def __init__(self, *, keeps_all: bool) -> None:
        self.known: Known = {}
        self.first_failure: tuple[Floats, Failure] | None = None
        self.errors: dict[int, str] = {}
        """By row of `rows`."""
        self._parts: list[Floats] | None = [] if keeps_all else None
        self._count = self._told = 0

    @property
    def keeps_all(self) -> bool:
        return self._parts is not None

    def note(self, answer: Answer, *, is_repeat: bool = False) -> None:
        if answer.failure and not self.first_failure:
            self.first_failure = answer.x[0].copy(), answer.failure
        if self._parts is not None:
            if answer.failure:
                self.errors[self._count] = answer.failure.message
            self._parts.append(row_of(answer, is_repeat))
            self._count += len(answer.x)
            if len(self._parts) > max(1000, self._count // 10):  # many small arrays are slow to save
                self._parts = [np.concatenate(self._parts)]

    def rows(self, problem: Problem) -> Floats:
        width = problem.variables + problem.objectives + problem.n_constraints + 2
        return np.concatenate([np.empty((0, width)), *(self._parts or ())])

    def news(self) -> Known:
        """What has become known since the last call or `hear`."""
        told, self._told = self._told, len(self.known)
        return dict(itertools.islice(self.known.items(), told, None))

    def hear(self, news: Known) -> None:
        self.known.update((key, values) for key, values in news.items() if key not in self.known)
        self._told = len(self.known)

    def forget_the_oldest(self, problem: Problem) -> None:
        """Not those of the front, whose constraint values are shown in the end."""
        if len(self.known) <= 2 * MOST_KNOWN:
            return
        items, m = list(self.known.items()), problem.objectives
        values = np.frombuffer(b"".join(self.known.values())).reshape(len(items), -1)
        is_feasible = problem._naming.violation(values[:, m:]) == 0
        rows = np.flatnonzero(is_feasible & np.isfinite(values[:, :m]).all(axis=1))
        front = np.sort(rows[pareto_set(values[rows, :m] * problem.signs)])[-MOST_KNOWN // 2 :]
        self.known = dict([items[k] for k in front] + items[-MOST_KNOWN:])
        self._told = len(self.known)
