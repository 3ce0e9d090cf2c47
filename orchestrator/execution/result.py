"""The result of a job, and the functions that make it from the job's searches."""

import contextlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from algorithms.core.search import Search
from algorithms.evaluation.backends import Failure
from algorithms.evaluation.constraints import BOOLEAN_CONSTRAINTS
from algorithms.evaluation.evaluator import Evaluator
from algorithms.evaluation.log import keys_of
from algorithms.evaluation.population import Population
from algorithms.operators.tiling import tile
from algorithms.operators.truncation import truncate
from experiments.campaign.cells import FIRST_FAILURE, Job, Scored
from problems.arrays import Floats, Ints
from problems.compiling import cpu_clock
from problems.naming import Naming, free_name
from problems.text import plural

if TYPE_CHECKING:
    import pandas as pd


_CUTS: dict[str, Callable[[Floats, int], Ints]] = {"truncation": truncate, "tiles": tile}


class Snapshot(NamedTuple):
    mark: int
    evaluations: int
    """The number of evaluations after the first step that reached the mark."""
    cpu_seconds: float
    f: Floats


class Migration(NamedTuple):
    epoch: int
    source: int
    target: int
    sent: int
    kept: int


class Evaluations(NamedTuple):
    """All evaluations of a job, in their order and island by island."""

    rows: Floats
    """The rows have the columns of `EvaluationLog.rows`."""
    errors: list[str | None]
    islands: Ints

    @staticmethod
    def of(rows: Floats, errors: dict[int, str], island: int) -> "Evaluations":
        return Evaluations(rows, list(map(errors.get, range(len(rows)))), np.full(len(rows), island))

    @staticmethod
    def join(parts: Sequence["Evaluations"]) -> "Evaluations":
        rows, errors, islands = zip(*parts, strict=True)
        return Evaluations(
            np.concatenate(rows), [each for own in errors for each in own], np.concatenate(islands)
        )


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """The feasible, non-dominated solutions, with objectives in the problem's own signs.

    In `x`, a choice is its place in its list, from 0. `designs()` has the values themselves.
    """

    x: Floats
    f: Floats
    # An imported run has none of what follows.
    evaluations: int | None = None
    failed_evaluations: int = 0
    seconds: float | None = None
    migrations: tuple[Migration, ...] = ()
    cpu_seconds: float | None = None
    cutting_seconds: float = 0.0
    """The processor time that choosing the set to score took."""
    notes: dict[str, Any] = field(default_factory=dict)
    history: tuple[Snapshot, ...] = ()
    unscored: tuple[Floats, Floats] | None = None
    """The x and f of the rest of the offline archive, if that is kept."""
    least_violating: tuple[Floats, Floats, Floats] | None = None
    """If nothing is feasible, the x, f and constraint values of the least violating designs."""
    g: Floats | None = None
    """The constraint values of the solutions, if the variables are named."""
    naming: Naming = field(default_factory=Naming)
    signs: Floats | None = None
    evaluated: Evaluations | None = None

    def __repr__(self) -> str:
        return f"<Result: {plural(len(self.f), 'solution')} after {self.evaluations or 0:,} evaluations>"

    def designs(self) -> "pd.DataFrame":
        """One row per solution, with variables, objectives and constraints by name.

        If nothing is feasible, it gives the least violating designs, with their total `violation`.
        """
        import pandas as pd

        if self.least_violating and len(
            (nearest := dict(zip("xfg", self.least_violating, strict=True)))["x"]
        ):
            columns = self.naming.columns(**nearest)
            return pd.DataFrame(
                columns | {free_name("violation", columns): self.naming.violation(nearest["g"])}
            )
        return pd.DataFrame(
            self.naming.columns(x=self.x, f=self.f, **({} if self.g is None else {"g": self.g}))
        )


def snapshot(job: Job, mark: int, searches: list[Search]) -> Snapshot:
    f = _cut(job, _front(searches, job.history.scored)).f * searches[0].run.problem.signs
    return Snapshot(mark, sum(s.run.spent for s in searches), sum(s.cpu_seconds for s in searches), f)


def finish(
    job: Job, searches: list[Search], history: Sequence[Snapshot] = (), migrations: Sequence[Migration] = ()
) -> Result:
    began, runs = cpu_clock(), [search.run for search in searches]
    front, unscored = _cut(job, _front(searches, job.scored)), None
    if job.keep_archive:
        archive, known = _front(searches, "archive"), {row.tobytes() for row in front.f}
        rest = archive[np.array([row.tobytes() not in known for row in archive.f], dtype=bool)]
        unscored = runs[0].designs(rest.x), rest.f * runs[0].problem.signs
    return replace(
        _result(searches, front),
        migrations=tuple(migrations),
        cutting_seconds=cpu_clock() - began,
        history=tuple(history),
        unscored=unscored,
    )


def partial_result(search: Search) -> Result:
    front = search.run.nothing()
    with contextlib.suppress(Exception):  # a user's algorithm may have no solutions before its end
        front = search.solutions().front()
    return _result([search], front)


def _result(searches: list[Search], front: Population) -> Result:
    runs = [search.run for search in searches]
    problem, logs = runs[0].problem, [run.log for run in runs]
    x, f = runs[0].designs(front.x), front.f * problem.signs
    parts = [
        Evaluations.of(each.rows(problem), each.errors, k) for k, each in enumerate(logs) if each.keeps_all
    ]
    return Result(
        x,
        f,
        evaluations=sum(run.spent for run in runs),
        failed_evaluations=sum(run.failed for run in runs),
        seconds=sum(search.seconds for search in searches),
        cpu_seconds=sum(search.cpu_seconds for search in searches),
        notes={key: value for run in reversed(runs) for key, value in _notes(run).items()},
        least_violating=None if len(front) else _least_violating(runs),
        g=_constraint_values(runs, x, f) if problem.n_constraints and runs[0].log.deduplicates else None,
        naming=problem._naming,
        signs=problem.signs,
        evaluated=Evaluations.join(parts) if parts else None,
    )


def _notes(run: Evaluator) -> dict[str, Any]:
    notes = run.notes | (
        {BOOLEAN_CONSTRAINTS: truths} if (truths := run.constraints.boolean_constraints()) else {}
    )
    first = run.log.first_failure
    return notes | (failure_note(run.problem._naming, *first) if first else {})


def failure_note(naming: Naming, x: Floats, failure: Failure) -> dict[str, Any]:
    return {
        FIRST_FAILURE: {"error": failure.message, "traceback": failure.details, "design": naming.design(x)}
    }


def _constraint_values(runs: list[Evaluator], x: Floats, f: Floats) -> Floats:
    """Look up the constraint values of designs. They are NaN for one that the log has dropped."""
    g, m = np.full((len(x), runs[0].problem.n_constraints), np.nan), f.shape[1]
    for row, key in enumerate(keys_of(x)):
        answers = (np.frombuffer(known[key]) for run in runs if key in (known := run.log.known))
        g[row] = next((each[m:] for each in answers if np.array_equal(each[:m], f[row])), np.nan)
    return g


def _least_violating(runs: list[Evaluator]) -> tuple[Floats, Floats, Floats] | None:
    problem, parts = (
        runs[0].problem,
        [run.constraints.least for run in runs if run.constraints.least is not None],
    )
    if not parts:
        return None
    rows = runs[0].constraints.least_of(parts)
    x, f, g = np.split(rows, [problem.variables, problem.variables + problem.objectives], axis=1)
    return x, f, g


def _cut(job: Job, front: Population) -> Population:
    return front[_CUTS[job.cut](front.f, job.scored_size or len(front))]


def _front(searches: list[Search], scored: Scored) -> Population:
    if scored == "population":
        return Population.join(*(search.solutions() for search in searches)).front()
    archives = [search.archive() for search in searches]
    return archives[0] if len(archives) == 1 else Population.join(*archives).front()
