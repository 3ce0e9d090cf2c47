"""Checks that a user's algorithm keeps to its budget, and reports only solutions that were evaluated."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from algorithms.evaluation.population import Population
from algorithms.operators.randomness import bits_at
from problems.jit.compiling import kernel
from problems.problem import Problem, traits
from problems.support.arrays import Bools, Words

_BITS_PER_ROW, _MOST_BITS, _PROBES = 32, 2**27, 4
_EVALUATING = ("evaluate", "simulate", "_respond", "constraints", "kernel", "function", "do", "_evaluate")
_TRUE_FRONT = ("reference_front", "optimal_sample", "optimal_hypervolume", "pareto_front", "pareto_set")

READ_TRUE_FRONT = "read_true_front"
"""The key among a cell's notes that says that its algorithm was given the true front."""


class ProblemView:
    """A problem as an algorithm may see it: with all its attributes, but not to be evaluated or changed.

    With mixed variables, its bounds are those of their encoding. If the algorithm asks for the true front
    and gets one, that is recorded in `notes`.
    """

    def __init__(self, problem: Any, notes: dict[str, Any]) -> None:
        self._problem, self._notes = problem, notes

    @property  # type: ignore[misc]
    def __class__(self) -> type:
        return self._problem.__class__

    def __reduce_ex__(self, _: Any) -> Any:
        return ProblemView, (self._problem, self._notes)

    def __getattr__(self, name: str) -> Any:
        value = getattr(self._problem, name)
        if name in _EVALUATING and callable(value):
            return refuse_evaluation
        if name in _TRUE_FRONT and callable(value):
            return partial(self._with_note, value)
        if name in ("lower", "upper") and isinstance(self._problem, Problem):
            value = getattr(traits(self._problem).encoding, name, value)
        if name in ("lower", "upper", "maximize"):
            return vars(self).setdefault(name, value.copy())
        return ProblemView(value, self._notes) if name == "inner" or isinstance(value, Problem) else value

    def _with_note(self, method: Callable[..., Any], *arguments: Any, **options: Any) -> Any:
        if (front := method(*arguments, **options)) is not None:
            self._notes[READ_TRUE_FRONT] = True
        return front


def refuse_evaluation(*_: Any, **__: Any) -> None:
    raise ValueError("the algorithm calls the problem outside the budget; only run.evaluate(x) may")


class EvaluatedFilter:
    """A Bloom filter of evaluated solutions. These always pass its check, and invented ones rarely do."""

    def __init__(self, budget: int) -> None:
        self.bits = np.zeros(min(max(_BITS_PER_ROW * budget, 2**16), _MOST_BITS) // 64, np.uint64)

    def add(self, solutions: Population) -> None:
        _look_up(self.bits, _words(solutions), True)

    def verify(self, solutions: Population, author: str) -> None:
        untrue = ~_look_up(self.bits, _words(solutions), False) & np.isfinite(solutions.violation)
        if untrue.any():
            raise ValueError(
                f"{author} reports {untrue.sum()} of {len(untrue)} solutions with values that no evaluation "
                "gave. Do not change x, f or violation in place; scale or shift a copy"
            )


def _words(solutions: Population) -> Words:
    rows = np.column_stack(solutions.arrays).astype(float, order="C") + 0.0  # adding 0 turns −0 into 0
    return rows.view(np.uint64)


@kernel
def _look_up(bits: Words, rows: Words, enter: bool) -> Bools:
    known = np.ones(len(rows), np.bool_)
    for i in range(len(rows)):
        key = np.uint64(0)
        for word in rows[i]:
            key = bits_at(key ^ word, 1)
        for probe in range(_PROBES):
            place = bits_at(key, probe) % np.uint64(64 * len(bits))
            slot, mask = place >> np.uint64(6), np.uint64(1) << (place & np.uint64(63))
            known[i] &= bits[slot] & mask != 0
            if enter:
                bits[slot] |= mask
    return known
