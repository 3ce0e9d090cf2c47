"""Looks for signs that imported fronts belong to another problem than the one they are scored on."""

from collections.abc import Iterator

import numpy as np
from scipy.spatial import KDTree

from experiments.scoring.reference import Reference
from orchestrator.exchange.run_labels import Front
from problems.registry import PROBLEMS, get_problem
from problems.support.arrays import Floats
from problems.support.text import plural

_CLEARLY = 0.05  # as a share of the true front's range


def doubts_about(fronts: list[Front], reference: Reference) -> Iterator[str]:
    """Yield a warning for each sign among the runs of one configuration. `reference` is without them."""
    instance = fronts[0].configuration.instance
    signs = {
        _is_below_ideal: f"points lie below the ideal point of {instance}'s true front. "
        "They belong to another problem or edition",
        _looks_normalized: f"the points look normalized to between 0 and 1, but {instance}'s front is not. "
        "They are scored as they are",
        _has_other_values: f"{instance} gives other objectives for the file's variables. "
        "The file is of another form of that problem",
    }
    for holds, text in signs.items():
        if own := [front for front in fronts if len(front.f) and holds(front, reference)]:
            others = f" and {plural(len(own) - 1, 'other run')}" if own[1:] else ""
            yield f"{own[0].path}{others}: {text}."


def _is_below_ideal(front: Front, reference: Reference) -> bool:
    return not reference.unknown and bool((reference.normalized(front.f * reference.signs) < -_CLEARLY).any())


def _looks_normalized(front: Front, reference: Reference) -> bool:
    """Return whether the points fit the reference front far better once that is scaled to a unit box."""
    f = front.f
    if reference.front is None or f.min() < -_CLEARLY or f.max() > 1.2 or f.max(axis=0).min() < 0.7:
        return False
    theirs = reference.front[:: 1 + len(reference.front) // 1000] * reference.signs
    low, span = theirs.min(axis=0), np.ptp(theirs, axis=0)
    span = np.where(span > 0, span, 1)

    def distance(points: Floats) -> float:
        return KDTree(points).query((theirs - low) / span)[0].mean()

    return 2 * distance(f) < distance((f - low) / span)


def _has_other_values(front: Front, reference: Reference) -> bool:
    if front.x is None or front.configuration.problem not in PROBLEMS:
        return False
    problem = get_problem(**front.configuration.settings["problem"])
    x = np.clip(front.x.astype(float), problem.lower, problem.upper)
    return not np.allclose(problem.evaluate(x), front.f, rtol=1e-6, atol=1e-6)
