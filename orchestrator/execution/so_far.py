"""The result of an unfinished job, as the driver can tell it without running any of the user's code."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from algorithms.core.journal import row_of
from algorithms.core.solver import Answer
from algorithms.operators.dominance import pareto_set
from orchestrator.execution.result import Evaluations, Result, failure_note


def so_far(parts: Sequence[tuple[int, Result, list[Answer]]]) -> Result:
    """From each search's number, its last glimpse, and the answers since."""
    first, answers = parts[0][1], [answer for _, _, own in parts for answer in own]
    assert first.signs is not None
    (_, d), (_, m) = first.x.shape, first.f.shape
    width = answers[0].values.shape[1] if answers else m + (0 if first.g is None else first.g.shape[1])
    new = np.concatenate([np.empty((0, d + width)), *(np.hstack((each.x, each.values)) for each in answers)])
    violation = first.naming.violation(new[:, d + m :])
    has_failed = ~(np.isfinite(new[:, d : d + m]).all(axis=1) & np.isfinite(violation))
    known = d + (m if first.g is None else width)
    old = [np.hstack((each.x, each.f, *([] if each.g is None else [each.g]))) for _, each, _ in parts]
    rows = np.concatenate([*old, new[(violation == 0) & ~has_failed, :known]])
    x, f, g = np.split(rows[pareto_set(rows[:, d : d + m] * first.signs)], [d, d + m], axis=1)
    failures = [failure_note(first.naming, each.x[0], each.failure) for each in answers if each.failure]
    return replace(
        first,
        x=x,
        f=f,
        g=None if first.g is None else g,
        evaluations=sum(each.evaluations or 0 for _, each, _ in parts) + len(new),
        failed_evaluations=sum(each.failed_evaluations for _, each, _ in parts) + int(has_failed.sum()),
        notes={
            key: value
            for own in (*failures[:1], *(each.notes for _, each, _ in parts[::-1]))
            for key, value in own.items()
        },
        least_violating=None if len(f) else first.least_violating,
        evaluated=first.evaluated
        and Evaluations.join([each for part in parts for each in _evaluations(*part)]),
    )


def _evaluations(island: int, before: Result, answers: list[Answer]) -> list[Evaluations]:
    assert before.evaluated
    parts = [before.evaluated._replace(islands=before.evaluated.islands + island)]
    for each in answers:
        parts.append(Evaluations.of(row_of(each), {0: each.failure.message} if each.failure else {}, island))
    return parts
