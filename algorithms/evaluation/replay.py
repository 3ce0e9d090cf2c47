"""Replays evaluations that were made after a search was last saved, when it asks for them again."""

from collections import deque
from collections.abc import Iterable

from algorithms.evaluation.backends import EvaluationRecord
from problems.support.arrays import Floats


class Replay:
    """Gives each record once, for its design, in whatever order and batches the designs are asked for.

    An algorithm that does not repeat itself never asks for some of them. These then take the place of other
    designs, so that no evaluation is wasted. The `records` of this run do so at once, since the step could
    otherwise never end. Those `recovered` from an earlier run wait for their designs while the budget allows.
    """

    def __init__(
        self, records: Iterable[EvaluationRecord] = (), recovered: Iterable[EvaluationRecord] = ()
    ) -> None:
        self._records, self._recovered = _by_design(records), _by_design(recovered)
        self._count = len(self.unused())

    def __bool__(self) -> bool:
        return self._count > 0

    def take(self, x: Floats, rows: list[int], evaluations_left: int) -> dict[int, EvaluationRecord]:
        """Return records for some `rows` of `x`. After these, the search has `evaluations_left`."""
        found = {}
        for row in rows:
            for table in (self._recovered, self._records):
                if row not in found and (key := x[row].tobytes()) in table:
                    found[row] = self._pop(table, key)
        for row in rows:
            if row not in found and (self._records or self._count > evaluations_left):
                table = self._records or self._recovered
                found[row] = self._pop(table, next(iter(table)))
        return found

    def unused(self) -> list[EvaluationRecord]:
        return [
            each for table in (self._recovered, self._records) for same in table.values() for each in same
        ]

    def _pop(self, table: dict[bytes, deque[EvaluationRecord]], key: bytes) -> EvaluationRecord:
        record, self._count = table[key].popleft(), self._count - 1
        if not table[key]:
            del table[key]
        return record


def _by_design(records: Iterable[EvaluationRecord]) -> dict[bytes, deque[EvaluationRecord]]:
    table: dict[bytes, deque[EvaluationRecord]] = {}
    for record in sorted(records, key=lambda record: record.number):
        for each in record.by_design():
            table.setdefault(each.x.tobytes(), deque()).append(each)
    return table
