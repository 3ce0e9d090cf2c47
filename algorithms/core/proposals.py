"""Asks any algorithm for its next designs, given all results so far. Nothing is kept between two calls."""

from collections.abc import Iterator, Sequence

import numpy as np

from algorithms.core.algorithm import Algorithm
from algorithms.core.search import Search, is_built_in
from algorithms.evaluation.backends import Backend, EvaluationRecord, EvaluationRequest
from algorithms.evaluation.log import keys_of
from problems.problem import Problem
from problems.support.arrays import Floats

_BUDGET = 100_000  # an algorithm that looks at its progress always sees a run that has just begun
_IDLE_TRIES = 5


def propose(
    problem: Problem,
    algorithm: Algorithm,
    known: EvaluationRecord,
    pending: Floats,
    count: int,
    seed: Sequence[int],
) -> Floats:
    """Return `count` new designs, or fewer if the algorithm finds no more.

    An algorithm without a model takes the best `known` designs as its population, and breeds from that.
    """
    algorithm, chosen, idle = algorithm.resolve(problem), pending[:0], 0
    while len(chosen) < count and idle < _IDLE_TRIES:
        if algorithm.reads_known:
            algorithm = algorithm.model_copy(update={"batch": count - len(chosen)})
        asked = np.vstack((pending, chosen))
        search = Search(
            problem,
            algorithm,
            _BUDGET,
            [*seed, len(chosen), idle],
            foreign=not is_built_in(algorithm),
            lazy=True,
            solver=_Collector(problem),
            known=known,
            pending=asked,
        )
        new = pending[:0]
        try:
            search.advance(3 * algorithm.population)
        except _Asked as request:
            taken = set(keys_of(asked))
            new = request.x[[key not in taken for key in keys_of(request.x)]]
        chosen, idle = np.vstack((chosen, new))[:count], 0 if len(new) else idle + 1
    return chosen


class _Asked(BaseException):
    """Ends a search at its first new designs. It is no Exception, so a user's algorithm lets it through."""

    def __init__(self, x: Floats) -> None:
        self.x = x


class _Collector(Backend):
    def evaluate(self, requests: list[EvaluationRequest]) -> Iterator[EvaluationRecord]:
        if requests:
            raise _Asked(np.vstack([each.x for each in requests]))
        return iter(())
