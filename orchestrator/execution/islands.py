"""Islands as one job. The driver carries migrants between epochs, in a fixed order.

An island is state, not an actor, so any number of islands fits any number of workers, and the result does
not depend on which worker ran what.
"""

import functools
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import cloudpickle
import numpy as np

from algorithms.core.population import Population
from algorithms.core.search import Search
from algorithms.operators.selection import best_first
from algorithms.operators.sorting import pareto_ranks
from experiments.campaign.cells import Job
from experiments.campaign.islands import Islands
from orchestrator.execution.checkpoints import Checkpoint, Slice, Task, search_of
from orchestrator.execution.result import Migration, finish, snapshot
from orchestrator.execution.workspaces import isolated


class _Stop(NamedTuple):
    """A point at which all islands wait for each other."""

    evaluations: int
    epoch: int  # 0 if nobody migrates here
    marks: tuple[int, ...]


@dataclass(frozen=True)
class _Island:
    search: bytes | None = None
    arrived: bool = False
    emigrants: Population | None = None
    inbox: tuple[tuple[int, int, Population], ...] = ()
    """(epoch, source, migrants), to be taken in before the next step."""
    memory: bytes = b""
    spent: int = 0


@dataclass(frozen=True)
class IslandCheckpoint(Checkpoint):
    islands: tuple[_Island, ...] = ()
    stop: int = 0
    migrations: tuple[Migration, ...] = ()

    def tasks(self, job: Job, seconds: float) -> list[Task]:
        stop = _stops_of(job)[self.stop]
        if underway := self._underway():
            return [partial(_advance, job, k, self.islands[k], stop, seconds) for k in underway]
        return [partial(_gather, job, self)]

    def after(self, job: Job, replies: list[Any]) -> Any:
        if not self._underway():
            return super().after(job, replies)
        islands, migrations = list(self.islands), self.migrations
        for k, reply in zip(self._underway(), replies, strict=True):
            islands[k], arrivals = reply or (islands[k], ())
            migrations += arrivals
        spent, stop = sum(island.spent for island in islands), _stops_of(job)[self.stop]
        now = replace(self, islands=tuple(islands), migrations=migrations, spent=spent)
        return now if now._underway() or stop.marks or not stop.epoch else _depart(job, now)

    def is_migrating(self) -> bool:
        return any(island.inbox for island in self.islands)

    def searches(self, job: Job) -> list[Search]:
        return [search_of(job, k, island.search) for k, island in enumerate(self.islands)]

    def _underway(self) -> list[int]:
        return [k for k, island in enumerate(self.islands) if not island.arrived]


def first_checkpoint(job: Job) -> Checkpoint:
    return IslandCheckpoint(islands=(_Island(),) * job.islands.count) if job.islands else Checkpoint()


def _depart(job: Job, checkpoint: IslandCheckpoint) -> IslandCheckpoint:
    assert job.islands
    epoch, old = _stops_of(job)[checkpoint.stop].epoch, checkpoint.islands
    inboxes: list[list[Any]] = [[] for _ in old]
    for source, target in job.islands.routes(job.seed, epoch) if epoch else ():
        inboxes[target].append((epoch, source, old[source].emigrants))
    islands = (
        replace(each, arrived=False, emigrants=None, inbox=tuple(inbox))
        for each, inbox in zip(old, inboxes, strict=True)
    )
    return replace(checkpoint, islands=tuple(islands), stop=checkpoint.stop + 1)


def _stops_of(job: Job) -> list[_Stop]:
    return _stops(job.islands, job.evaluations, job.history.marks)


@functools.lru_cache(64)
def _stops(settings: Islands, evaluations: int, marks: tuple[int, ...]) -> list[_Stop]:
    budgets = settings.budgets(evaluations)
    migrations = range(settings.interval, budgets[-1], settings.interval) if settings.migrants else ()
    epochs = {count: epoch for epoch, count in enumerate(migrations, 1)}
    looks: dict[int, tuple[int, ...]] = {budgets[0]: ()}
    for mark in marks:
        count = -(-mark // settings.count)
        looks[count] = (*looks.get(count, ()), mark)
    return [_Stop(count, epochs.get(count, 0), looks.get(count, ())) for count in sorted({*epochs, *looks})]


def _advance(
    job: Job, k: int, island: _Island, stop: _Stop, seconds: float
) -> tuple[_Island, tuple[Migration, ...]]:
    assert job.islands
    with isolated(job, island.memory) as (here, memory):
        search = search_of(here, k, island.search)
        arrivals = _take_in(search, k, island) if island.inbox else ()

        def save(arrived: bool = False, emigrants: Population | None = None) -> Any:
            return _Island(
                cloudpickle.dumps(search), arrived, emigrants, (), memory(), search.run.spent
            ), arrivals

        arrived = Slice(seconds, save).advance(search, stop.evaluations)
        if not (arrived and stop.epoch):
            return save(arrived)
        rng = np.random.default_rng(np.random.SeedSequence(job.seed, spawn_key=(k, stop.epoch)))
        return save(arrived, _emigrants(search.solutions(), job.islands, rng))


def _emigrants(residents: Population, settings: Islands, rng: np.random.Generator) -> Population:
    """The best are those of the first fronts, drawn at random within a front."""
    shuffled = residents[rng.permutation(len(residents))]
    count = min(settings.migrants, len(shuffled))
    if settings.emigrants == "random" or not count:
        return shuffled[:count]
    by_front = best_first(
        shuffled.f, shuffled.violation, count, lambda f, n: pareto_ranks(f).argsort(kind="stable")[:n]
    )
    return shuffled[by_front]


def _take_in(search: Search, k: int, island: _Island) -> tuple[Migration, ...]:
    """A migrant counts as kept if it is new to the island, and among its solutions afterwards."""

    def points(solutions: Population) -> set[bytes]:
        return {row.tobytes() for row in solutions.x}

    before = points(search.solutions())
    search.receive(Population.join(*(migrants for _, _, migrants in island.inbox)))
    gained = points(search.solutions()) - before
    return tuple(
        Migration(epoch, source, k, len(m), len(points(m) & gained)) for epoch, source, m in island.inbox
    )


def _gather(job: Job, checkpoint: IslandCheckpoint) -> Any:
    """Look at all islands together: for the history and, at the last stop, for the result."""
    with isolated(job) as (here, _):
        searches, stops = checkpoint.searches(here), _stops_of(job)
        history = checkpoint.history + tuple(
            snapshot(job, mark, searches) for mark in stops[checkpoint.stop].marks
        )
        if checkpoint.stop == len(stops) - 1:
            return finish(job, searches, history, sorted(checkpoint.migrations))
    return _depart(job, replace(checkpoint, history=history))
