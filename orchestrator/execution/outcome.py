"""What a worker is asked for, and what a finished run hands over."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from algorithms.operators.truncation import truncate
from algorithms.population import Population
from algorithms.search import Search
from experiments.campaign.cells import Recording, Scored, Setup
from problems.arrays import Floats, Ints
from problems.compiling import cpu_clock


class Snapshot(NamedTuple):
    mark: int
    evaluations: int
    """The count at the first step that reached the mark."""
    cpu_seconds: float
    f: Floats


class Migration(NamedTuple):
    epoch: int
    source: int
    target: int
    sent: int
    kept: int


@dataclass(frozen=True)
class Outcome:
    """Objectives are in the problem's own signs."""

    x: Floats
    f: Floats
    scored: Ints
    """The rows that are the result. There are others only if the whole archive is kept."""
    # An imported run has none of what follows.
    evaluations: int | None = None
    failed_evaluations: int = 0
    seconds: float | None = None
    cpu_seconds: float | None = None
    cutting_seconds: float = 0.0
    """Processor time for choosing the set to score."""
    notes: dict[str, Any] = field(default_factory=dict)
    history: Sequence[Snapshot] = ()
    migrations: Sequence[Migration] = ()


@dataclass(frozen=True)
class Order:
    setup: Setup
    seed: int
    deliver: Callable[[Outcome], Any]
    """Runs in the worker, and makes the job's result."""
    recording: Recording = field(default_factory=Recording)

    def start(self, island: int, evaluations: int, seed: Any) -> Search:
        sets = self.setup.scored, self.recording.scored
        archive = self.recording.keep_archive or "archive" in sets
        problem, algorithm = self.parts(island)
        return Search(problem, algorithm, evaluations, seed, archive=archive)

    def parts(self, island: int) -> tuple[Any, Any]:
        algorithms = self.setup.algorithms
        return self.setup.problem.build(), algorithms[island % len(algorithms)].build()

    def snapshot(self, mark: int, searches: list[Search]) -> Snapshot:
        front = _front(searches, self.recording.scored)
        f = front.f[self._cut(front)] * searches[0].run.problem.signs
        return Snapshot(mark, sum(s.run.spent for s in searches), sum(s.cpu_seconds for s in searches), f)

    def finish(
        self, searches: list[Search], history: Sequence[Snapshot], migrations: Sequence[Migration] = ()
    ) -> "Done":
        began, front = cpu_clock(), _front(searches, self.setup.scored)
        kept = front[self._cut(front)]
        runs = [search.run for search in searches]
        scored = np.arange(len(kept))
        if self.recording.keep_archive:
            archive = _front(searches, "archive")
            known = {row.tobytes() for row in kept.f}
            kept += archive[np.array([row.tobytes() not in known for row in archive.f], dtype=bool)]
        outcome = Outcome(
            kept.x,
            kept.f * runs[0].problem.signs,
            scored,
            evaluations=sum(run.spent for run in runs),
            failed_evaluations=sum(run.failed for run in runs),
            seconds=sum(search.seconds for search in searches),
            cpu_seconds=sum(search.cpu_seconds for search in searches),
            cutting_seconds=cpu_clock() - began,
            notes={key: value for run in reversed(runs) for key, value in run.notes.items()},
            history=history,
            migrations=migrations,
        )
        return Done(self.deliver(outcome))

    def _cut(self, front: Population) -> Ints:
        return truncate(front.f, self.setup.scored_size or len(front))


class Done(NamedTuple):
    result: Any


def _front(searches: list[Search], scored: Scored) -> Population:
    if scored == "population":
        return Population.join(*(search.solutions() for search in searches)).front()
    archives = [search.run.archive() for search in searches]
    return archives[0] if len(archives) == 1 else Population.join(*archives).front()
