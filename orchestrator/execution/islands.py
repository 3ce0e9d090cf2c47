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

from algorithms.operators.selection import best_first
from algorithms.operators.sorting import pareto_ranks
from algorithms.population import Population
from algorithms.search import Search
from experiments.campaign.islands import Islands
from orchestrator.execution.jobs import Job, SingleJob, Task, restore
from orchestrator.execution.outcome import Done, Migration, Order, Snapshot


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


@dataclass(frozen=True)
class IslandJob:
    islands: tuple[_Island, ...]
    stop: int = 0
    history: tuple[Snapshot, ...] = ()
    migrations: tuple[Migration, ...] = ()

    def tasks(self, order: Order, seconds: float) -> list[Task]:
        stop = _stops_of(order)[self.stop]
        if underway := self._underway():
            return [partial(_advance, order, k, self.islands[k], stop, seconds) for k in underway]
        return [partial(_gather, self, order)]

    def after(self, order: Order, replies: list[Any]) -> Job | Done:
        if not self._underway():
            gathered = replies[0]
            return gathered if isinstance(gathered, Done) else replace(self, history=gathered)._depart(order)
        islands, migrations = list(self.islands), self.migrations
        for k, (island, arrivals) in zip(self._underway(), replies, strict=True):
            islands[k], migrations = island, migrations + arrivals
        job = replace(self, islands=tuple(islands), migrations=migrations)
        stop = _stops_of(order)[self.stop]
        return job if job._underway() or stop.marks or not stop.epoch else job._depart(order)

    def _underway(self) -> list[int]:
        return [k for k, island in enumerate(self.islands) if not island.arrived]

    def _depart(self, order: Order) -> "IslandJob":
        assert order.setup.islands
        epoch = _stops_of(order)[self.stop].epoch
        inboxes: list[list[Any]] = [[] for _ in self.islands]
        for source, target in order.setup.islands.routes(order.seed, epoch) if epoch else ():
            inboxes[target].append((epoch, source, self.islands[source].emigrants))
        islands = (
            _Island(old.search, inbox=tuple(inbox)) for old, inbox in zip(self.islands, inboxes, strict=True)
        )
        return replace(self, islands=tuple(islands), stop=self.stop + 1)


def new_job(order: Order) -> Job:
    return IslandJob((_Island(),) * order.setup.islands.count) if order.setup.islands else SingleJob()


def _stops_of(order: Order) -> list[_Stop]:
    assert order.setup.islands
    return _stops(order.setup.islands, order.setup.evaluations, order.recording.marks)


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
    order: Order, k: int, island: _Island, stop: _Stop, seconds: float
) -> tuple[_Island, tuple[Migration, ...]]:
    settings = order.setup.islands
    assert settings
    if island.search:
        search = restore(order, k, island.search)
    else:
        seed = np.random.SeedSequence(order.seed, spawn_key=(k,))
        search = order.start(k, settings.budgets(order.setup.evaluations)[k], seed)
    arrivals = _take_in(search, k, island) if island.inbox else ()
    arrived, emigrants = search.advance(stop.evaluations, seconds), None
    if arrived and stop.epoch:
        rng = np.random.default_rng(np.random.SeedSequence(order.seed, spawn_key=(k, stop.epoch)))
        emigrants = _emigrants(search.solutions(), settings, rng)
    return _Island(cloudpickle.dumps(search), arrived, emigrants), arrivals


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


def _gather(job: IslandJob, order: Order) -> tuple[Snapshot, ...] | Done:
    """Look at all islands together: for the history and, at the last stop, for the result."""
    searches = [restore(order, k, island.search or b"") for k, island in enumerate(job.islands)]
    stops = _stops_of(order)
    history = job.history + tuple(order.snapshot(mark, searches) for mark in stops[job.stop].marks)
    return order.finish(searches, history, sorted(job.migrations)) if job.stop == len(stops) - 1 else history
