"""Lists the kinds of figure, and makes those that a set of results allows."""

import logging
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial

from experiments.analysis.baselines import fronts_to_make
from experiments.analysis.importance import FEWEST
from experiments.analysis.result_set import ResultSet
from experiments.analysis.scores import Scores
from experiments.figures import fronts, quality, studies, verdicts
from experiments.figures.canvas import WIDTHS, LazyFigure, PanelGroup, require_drawable
from experiments.figures.designs import best_designs
from experiments.figures.importance import importances
from problems.support.settings import InputError, match_name
from problems.support.unused import warn_unused

MAX_LABELS = 40  # with more algorithms, only the figures of a study are readable

log = logging.getLogger("manyfront")

KINDS: dict[str, Callable[[Scores], Iterable[PanelGroup]]] = {
    "sensitivity": studies.sensitivity,
    "box": quality.boxes,
    "ranks": quality.ranks,
    "convergence": quality.convergence,
    "time": partial(quality.convergence, against="cpu_seconds"),
    "ecdf": quality.ecdf,
    "attainment": fronts.attainment,
    "front": fronts.fronts,
    "parallel": fronts.parallel,
    "verdicts": verdicts.verdicts,
}
"""These kinds of figure are drawn from scores."""
_KINDS_OF_EVALUATIONS = {"designs": best_designs, "importance": importances}


def figures(
    results: ResultSet,
    indicator: str | None,
    kinds: Sequence[str],
    at: int | None = None,
    columns: int | None = None,
) -> Iterator[LazyFigure]:
    """Yield those figures of the given kinds that the results allow."""
    scores = Scores(results, indicator)
    readable = max(map(len, scores.cells.values())) <= MAX_LABELS
    for kind in kinds:
        if readable or kind == "sensitivity":
            for group in fronts.fronts(scores, at) if kind == "front" else KINDS[kind](scores):
                yield from group.figures(columns)


def required_figures(
    results: ResultSet,
    indicator: str | None,
    kinds: Sequence[str],
    at: int | None,
    columns: int | None,
    math: bool = False,
) -> list[LazyFigure]:
    """Return the figures of the kinds that a user named, or of all. Raise `InputError` if there are none."""
    if columns not in (None, *WIDTHS):
        raise InputError(f"columns: got {columns!r}; allowed: 1 or 2")
    allowed = [*KINDS, *_KINDS_OF_EVALUATIONS]
    kinds = [match_name("kind of figure", name, allowed) for name in kinds or allowed]
    if "front" not in kinds:
        warn_unused({"--at": at}, "only the kind front can show an earlier moment")
    formulas = results.names.formulas if math else frozenset()
    require_drawable(formulas)
    groups = [group for kind in kinds if at is None for group in fronts.so_far(results, kind)]
    if makers := [make for kind, make in _KINDS_OF_EVALUATIONS.items() if kind in kinds]:
        problems = list(results.evaluated_problems())
        groups += [group for make in makers for group in make(problems)]
    found = [figure for group in groups for figure in group.figures(columns)]
    if (of_scores := [kind for kind in kinds if kind in KINDS]) and not (found and results.runs.empty):
        found = [*figures(results, indicator, of_scores, at, columns), *found]
    drawn = [m for kind in kinds for m in fronts.OBJECTIVES_DRAWN.get(kind, ())]
    if advice := fronts_to_make(results.runs[results.runs["objectives"].isin(drawn)]):
        if not found:
            raise InputError(f"this figure needs fronts, but {advice}")
        log.warning(f"Some figures are left out, since {advice}.")
    if found:
        return [figure.with_math(formulas) for figure in found] if formulas else found
    raise InputError(
        "these results allow no figure of that kind. Curves need `history`, and `time` also needs runs that "
        "are not baselines. `attainment` needs M = 2, and `front` needs M ≤ 3. `designs` needs named "
        f"variables and a feasible design. `importance` needs {FEWEST} recorded evaluations or "
        f"`keep_evaluations`. A figure of scores takes up to {MAX_LABELS} algorithms"
    )
