"""Runs islands as one job. The driver carries migrants between epochs, in a fixed order.

An island is state, not an actor, so any number of islands fits any number of workers, and the result does not
depend on which worker ran what.
"""

import functools
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, Self

import numpy as np

from algorithms.core.search import Search
from algorithms.evaluation.log import Known
from algorithms.evaluation.population import Population
from algorithms.operators.selection import best_first
from algorithms.operators.sorting import pareto_ranks
from experiments.model.islands import Islands
from experiments.model.job import Job
from experiments.model.result import Migration, Result, Snapshot
from orchestrator.isolation.context import Context
from orchestrator.tasks.asynchronous import AsynchronousCheckpoint
from orchestrator.tasks.checkpoints import GATHER, Checkpoint, Key
from orchestrator.tasks.outcomes import Progress
from orchestrator.tasks.results import finish, snapshot
from orchestrator.tasks.slices import SearchCheckpoint, TimeSlice
from orchestrator.tasks.task import Task


class _Stop(NamedTuple):
    """A point at which all islands wait for each other."""

    evaluations: int
    epoch: int  # 0 if nobody migrates here
    marks: tuple[int, ...]


@dataclass(frozen=True)
class _Island:
    arrived: bool = False
    emigrants: Population | None = None
    inbox: tuple[tuple[int, int, Population], ...] = ()
    """The (epoch, source, migrants) that the island must take in before its next step."""
    known: Known = field(default_factory=dict)
    """The designs that it has evaluated in this epoch or, if it has an inbox, that all islands have."""


@dataclass(frozen=True)
class _Arrival(Progress):
    saved: SearchCheckpoint
    island: _Island


@dataclass(frozen=True)
class IslandCheckpoint(Checkpoint):
    islands: tuple[_Island, ...] = ()
    stop: int = 0
    history: tuple[Snapshot, ...] = ()
    migrations: tuple[Migration, ...] = ()

    def after(self, job: Job, key: Key, progress: Progress) -> Checkpoint:
        if not isinstance(progress, _Arrival):
            return super().after(job, key, progress)
        now = self._with(key.search, progress.saved)._with_island(key.search, progress.island)
        stop = _stops_of(job)[self.stop]
        return now if now._underway() or stop.marks or not stop.epoch else _depart(job, now)

    def is_migrating(self) -> bool:
        return any(island.inbox for island in self.islands)

    def collected(self) -> tuple[Sequence[Snapshot], Sequence[Migration]]:
        return self.history, sorted(self.migrations)

    def _underway(self) -> list[int]:
        return [k for k, island in enumerate(self.islands) if not island.arrived]

    def _advancing(self, job: Job, key: Key, seconds: float, left: float) -> Task:
        if key == GATHER:
            return Task(job, _gather, (self,))
        k = key.search
        arguments = k, self.saved[k], self.islands[k], _stops_of(job)[self.stop], seconds
        return Task(job, _advance, arguments, self.saved[k].latest_state)

    def _with(self, k: int, saved: SearchCheckpoint) -> Self:
        if not saved.collected:
            return super()._with(k, saved)
        now = (
            super()._with(k, replace(saved, collected=()))._with_island(k, _Island())
        )  # its inbox has been taken in
        return replace(
            now,
            migrations=(*self.migrations, *(each for each in saved.collected if isinstance(each, Migration))),
        )

    def _with_island(self, k: int, island: _Island) -> Self:
        return replace(self, islands=(*self.islands[:k], island, *self.islands[k + 1 :]))


def first_checkpoint(job: Job) -> Checkpoint:
    if job.asynchronous:
        return AsynchronousCheckpoint.first(job)
    if not job.islands:
        return Checkpoint()
    return IslandCheckpoint(
        (SearchCheckpoint(),) * job.islands.count, islands=(_Island(),) * job.islands.count
    )


def _depart(job: Job, checkpoint: IslandCheckpoint) -> IslandCheckpoint:
    assert job.islands
    epoch, old = _stops_of(job)[checkpoint.stop].epoch, checkpoint.islands
    inboxes: list[list[Any]] = [[] for _ in old]
    for source, target in job.islands.routes(job.seed, epoch) if epoch else ():
        inboxes[target].append((epoch, source, old[source].emigrants))
    known = {key: values for each in reversed(old) for key, values in each.known.items()}
    islands = tuple(_Island(inbox=tuple(inbox), known=known) for inbox in inboxes)
    return replace(checkpoint, islands=islands, stop=checkpoint.stop + 1)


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
    context: Context, k: int, saved: SearchCheckpoint, island: _Island, stop: _Stop, seconds: float
) -> SearchCheckpoint | _Arrival:
    job, time = context.job, TimeSlice(context, k, saved, seconds, lambda: arrivals)
    assert job.islands
    arrivals: tuple[Migration, ...] = _take_in(time.search, k, island) if island.inbox else ()
    if not time.advance(stop.evaluations):
        return time.saved if time.can_be_saved else time.save()  # `save` raises the reason
    rng = np.random.default_rng(np.random.SeedSequence(job.seed, spawn_key=(k, stop.epoch)))
    emigrants = _emigrants(time.search.solutions(), job.islands, rng) if stop.epoch else None
    arrived = _Island(True, emigrants, known=time.log.newly_known() if stop.epoch else {})
    return _Arrival(time.save(), arrived)


def _emigrants(residents: Population, settings: Islands, rng: np.random.Generator) -> Population:
    """Choose the emigrants. The best are those of the first fronts, drawn at random within a front."""
    shuffled = residents[rng.permutation(len(residents))]
    count = min(settings.migrants, len(shuffled))
    if settings.emigrants == "random" or not count:
        return shuffled[:count]
    by_front = best_first(
        shuffled.f, shuffled.violation, count, lambda f, n: pareto_ranks(f).argsort(kind="stable")[:n]
    )
    return shuffled[by_front]


def _take_in(search: Search, k: int, island: _Island) -> tuple[Migration, ...]:
    """Take in the inbox. A migrant counts as kept if it is new to the island, and is among its solutions."""

    def points(solutions: Population) -> set[bytes]:
        return {row.tobytes() for row in solutions.x}

    search.run.log.merge(island.known)
    before = points(search.solutions())
    search.receive(Population.join(*(migrants for _, _, migrants in island.inbox)))
    gained = points(search.solutions()) - before
    return tuple(
        Migration(epoch, source, k, len(m), len(points(m) & gained)) for epoch, source, m in island.inbox
    )


def _gather(context: Context, checkpoint: IslandCheckpoint) -> IslandCheckpoint | Result:
    """Look at all islands together: for the history and, at the last stop, for the result."""
    job = context.job
    searches, stops = checkpoint.searches(job), _stops_of(job)
    history = checkpoint.history + tuple(
        snapshot(job, mark, searches) for mark in stops[checkpoint.stop].marks
    )
    if checkpoint.stop == len(stops) - 1:
        return finish(job, searches, history, sorted(checkpoint.migrations))
    return _depart(job, replace(checkpoint, history=history))
