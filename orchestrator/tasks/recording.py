"""Decides in a worker which calls go into the folder's record, and answers calls from that record."""

from collections.abc import Sequence

from algorithms.evaluation.backends import EvaluationRecord, EvaluationRequest
from algorithms.evaluation.random_state import GlobalRandomState, has_drawn
from experiments.model.record import NO_DRAWS, random_state_of
from orchestrator.isolation.backends import runs_code_between_evaluations
from orchestrator.isolation.child_process import in_worker
from orchestrator.isolation.context import Context
from problems.support.arrays import Floats

PAID = 0.01
"""A call that took this many seconds is always recorded."""
MOST_CHEAP = 5000
"""With named variables, a search's first so many evaluations are recorded however quick they are."""

_MOST_MEMORY = 2**14  # bytes

last_paid: list[EvaluationRecord] = []
"""In a worker, the new records of a task that ends its job, and so returns no checkpoint."""


def hand_over(records: Sequence[EvaluationRecord]) -> None:
    if records:
        in_worker(_receive, records)


def _receive(records: Sequence[EvaluationRecord]) -> None:
    last_paid.extend(records)


def to_record(
    context: Context, request: EvaluationRequest, record: EvaluationRecord
) -> list[EvaluationRecord]:
    """Return the call that has just been made, with its random state, or nothing if it is not recorded."""
    job, is_paid = context.job, record.seconds >= PAID
    if not job.answers:
        return []
    is_wanted = job.options.reuse or job.options.stop_after_failures or job.asynchronous
    if not (is_paid or is_wanted or (job.answers.schema.variables and request.number < MOST_CHEAP)):
        return []
    state: str | None = random_state_of(request)
    if len(request.x) > 1:
        with GlobalRandomState.preserve():
            state = state if has_drawn(request.seed) else NO_DRAWS
    # What the code keeps in memory is a part of its random state. Under `parallel`, it keeps nothing.
    memory = context.changed_memory() if is_paid and job.options.parallel == 1 else b""
    if memory and runs_code_between_evaluations(context):
        state, memory = None, b""
    return [record._replace(random_state=state, memory=memory if len(memory) <= _MOST_MEMORY else b"")]


def settled(context: Context, records: Sequence[EvaluationRecord]) -> tuple[EvaluationRecord, ...]:
    """Let the quick calls of code that keeps state answer no others, since that state was not noted."""
    if all(each.seconds >= PAID for each in records) or not context.changed_memory():
        return tuple(records)
    return tuple(each if each.seconds >= PAID else each._replace(random_state=None) for each in records)


def recorded(
    context: Context, x: Floats, rows: list[int], first: int, noise_seed: int, one_by_one: bool
) -> dict[int, EvaluationRecord]:
    """Return the record's answers for some `rows`, and let the code's memory be what it was after them."""
    if not (answers := context.job.answers) or not answers.entries:
        return {}
    whole = random_state_of(EvaluationRequest(0, x[rows], noise_seed + first + rows[0]))
    found = {}
    for row in rows:
        own = str(noise_seed + first + row) if one_by_one else whole
        if record := answers.find(x[row], first + row, (own, NO_DRAWS)):
            found[row] = record
    if memories := [each.memory for each in found.values() if each.memory]:
        context.try_to_restore_memory(memories[-1])
    return found
