"""Computes the result of an unfinished job in the driver, without running any of the user's code."""

from collections import ChainMap
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from algorithms.evaluation.backends import EvaluationRecord
from algorithms.evaluation.log import rows_of
from algorithms.operators.dominance import pareto_set
from experiments.model.result import Evaluations, Result
from orchestrator.tasks.results import failure_note


def join_partial_results(parts: Sequence[tuple[int, Result, list[EvaluationRecord]]]) -> Result:
    """Join the parts, each a search's number, its last partial result, and its records since then."""
    first, records = parts[0][1], [record for _, _, own in parts for record in own]
    assert first.signs is not None
    (_, d), (_, m) = first.x.shape, first.f.shape
    width = records[0].values.shape[1] if records else m + (0 if first.g is None else first.g.shape[1])
    new = np.concatenate([np.empty((0, d + width)), *(np.hstack((each.x, each.values)) for each in records)])
    violation = first.schema.violation(new[:, d + m :])
    has_failed = ~(np.isfinite(new[:, d : d + m]).all(axis=1) & np.isfinite(violation))
    known = d + (m if first.g is None else width)
    old = [np.hstack((each.x, each.f, *([] if each.g is None else [each.g]))) for _, each, _ in parts]
    rows = np.concatenate([*old, new[(violation == 0) & ~has_failed, :known]])
    x, f, g = np.split(rows[pareto_set(rows[:, d : d + m] * first.signs)], [d, d + m], axis=1)
    failures = [failure_note(first.schema, each.x[0], each.failure) for each in records if each.failure]
    return replace(
        first,
        x=x,
        f=f,
        g=None if first.g is None else g,
        evaluations=sum(each.evaluations or 0 for _, each, _ in parts) + len(new),
        failed_evaluations=sum(each.failed_evaluations for _, each, _ in parts) + int(has_failed.sum()),
        notes=dict(ChainMap(*(each.notes for _, each, _ in parts), *failures[:1])),
        least_violating=None if len(f) else first.least_violating,
        evaluated=first.evaluated
        and Evaluations.join([each for part in parts for each in _evaluations(*part)]),
    )


def _evaluations(island: int, before: Result, records: list[EvaluationRecord]) -> list[Evaluations]:
    assert before.evaluated
    parts = [before.evaluated._replace(islands=before.evaluated.islands + island)]
    for each in records:
        parts.append(Evaluations.of(rows_of(each), {0: each.failure.message} if each.failure else {}, island))
    return parts
