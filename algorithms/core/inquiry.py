"""From designs to their values, with as few calls as will do."""

import contextlib

import numpy as np

from algorithms.core.generators import Generators
from algorithms.core.journal import Journal, keys_of
from algorithms.core.solver import Answer, Call, Solver
from problems.arrays import Floats
from problems.compiling import cpu_clock, work_clock


class Inquiry:
    """A user's problem with named variables is asked about each design once.

    Where others use the global random generators, they are `shielded` from the problem's draws.
    """

    def __init__(self, journal: Journal, seed: int, *, remembers: bool, shielded: bool) -> None:
        self.journal, self.seed, self.remembers, self.shielded = journal, seed, remembers, shielded
        self.asked = 0
        self.seconds = self.cpu_seconds = 0.0
        """What the answers took, beyond the time that this process waited for them."""

    def values(self, solver: Solver, x: Floats) -> Floats:
        """`x` gets the designs that were answered."""
        if not self.remembers:
            return np.concatenate([each.values for each in self._ask(solver, x, np.arange(len(x)))])
        known, first = self.journal.known, dict[bytes, int]()
        for row, key in enumerate(keys_of(x)):
            if key not in known:
                first.setdefault(key, row)
        self._ask(solver, x, rows := np.array(list(first.values()), int))
        keys = keys_of(x)
        for row in (row for row, key in enumerate(keys) if key not in known):
            x[row], keys[row] = x[rows[0]], keys[rows[0]]  # it repeats a design that gave way to another
        values = np.frombuffer(b"".join(known[key] for key in keys)).reshape(len(x), -1)
        if self.journal.keeps_all and len(repeats := np.setdiff1d(np.arange(len(x)), rows)):
            self.journal.note(Answer(x[repeats], values[repeats], 0, 0), is_repeat=True)
        self.journal.forget_the_oldest(solver.problem)
        return values

    def _ask(self, solver: Solver, x: Floats, rows: np.ndarray) -> list[Answer]:
        groups = rows[:, np.newaxis] if solver.one_by_one else [rows] * bool(len(rows))
        numbers = [self.asked + int(group[0]) for group in groups]
        calls = [Call(n, x[group], self.seed + n) for n, group in zip(numbers, groups, strict=True)]
        wall, cpu = work_clock(), cpu_clock()
        with Generators.kept() if self.shielded and solver.problem._may_draw else contextlib.nullcontext():
            answers = solver.answers(calls)
        self.seconds, self.cpu_seconds = (
            self.seconds - work_clock() + wall,
            self.cpu_seconds - cpu_clock() + cpu,
        )
        self.asked += len(x)
        for group, answer in zip(groups, answers, strict=True):
            x[group] = answer.x
            self.take(answer)
        return answers

    def take(self, answer: Answer) -> None:
        self.seconds, self.cpu_seconds = self.seconds + answer.seconds, self.cpu_seconds + answer.cpu_seconds
        self.journal.note(answer)
        if self.remembers:
            self.journal.known.update(
                zip(keys_of(answer.x), map(np.ndarray.tobytes, answer.values), strict=True)
            )
