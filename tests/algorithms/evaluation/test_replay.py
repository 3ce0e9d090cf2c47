import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from algorithms.evaluation.backends import EvaluationRecord
from algorithms.evaluation.replay import Replay


def records(designs):
    return [EvaluationRecord(np.array([[x]], float), np.array([[-x]], float), 1, 1) for x in designs]


@given(st.permutations(range(12)), st.sets(st.integers(0, 11)), st.integers(1, 5))
def test_recovered_records_wait_for_their_designs_in_any_order_and_batches(order, paid, size):
    replay, answered = Replay(recovered=records(paid)), {}
    for first in range(0, 12, size):
        x = np.array(order[first : first + size], float)[:, np.newaxis]
        found = replay.take(x, list(range(len(x))), 12 - first - len(x))
        answered |= {x[row, 0]: record.values[0, 0] for row, record in found.items()}
    assert answered == {x: -x for x in paid}


def test_records_that_nobody_asks_for_take_the_last_places_of_the_budget():
    replay, x = Replay(recovered=records([7, 8])), np.zeros((3, 1))
    assert replay.take(x, [0, 1, 2], 3) == {}
    assert sorted(record.x[0, 0] for record in replay.take(x, [0, 1, 2], 0).values()) == [7, 8]
