"""The kinds of figure, by name."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial

from experiments.analysis.evidence import Evidence, Scores
from experiments.figures import fronts, quality, studies
from experiments.figures.canvas import Sheet

MAX_LABELS = 40  # beyond this only a study's own figures can be read

KINDS: dict[str, Callable[[Scores], Iterable[Sheet]]] = {
    "sensitivity": studies.sensitivity,
    "box": quality.boxes,
    "ranks": quality.ranks,
    "convergence": quality.convergence,
    "time": partial(quality.convergence, against="cpu_seconds"),
    "attainment": fronts.attainment,
    "front": fronts.fronts,
    "parallel": fronts.parallel,
}


def sheets(
    evidence: Evidence, indicator: str | None, kinds: Sequence[str], at: int | None = None
) -> Iterator[Sheet]:
    """Those figures of the given kinds that the results allow."""
    scores = Scores(evidence, indicator)
    readable = max(map(len, scores.cells.values())) <= MAX_LABELS
    for kind in kinds:
        if readable or kind == "sensitivity":
            yield from fronts.fronts(scores, at) if kind == "front" else KINDS[kind](scores)
