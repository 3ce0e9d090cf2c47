"""What 1,000 cores would reach: the real scheduler, on a simulated clock with measured costs.

Usage: efficiency.py [PRESET...]. It runs one seed of each, in results/efficiency, for the cells' times.
"""

import heapq
import itertools
import os
import sys
import tempfile
import time
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from harness import show, target

from experiments.config.campaign import load
from orchestrator import run_campaign
from orchestrator.driver import Driver
from orchestrator.placement import Placement
from orchestrator.scheduling import scheduler
from orchestrator.scheduling.pool import Reply
from orchestrator.store.files import write_together
from orchestrator.tasks.batches import Batch
from orchestrator.tasks.checkpoints import Checkpoint
from orchestrator.tasks.outcomes import Attempt, Finished
from problems.evaluation_options import EvaluationOptions

CORES = 1000
TINY = {"algorithms": "random", "problems": "zdt1", "population": 2, "evaluations": 2, "indicators": "gd"}


@dataclass(frozen=True)
class Costs:
    """The driver's seconds."""

    cell: float
    batch: float
    sync: float


def driver_seconds(cells: int, largest_batch: int) -> float:
    """Processor time for each cell, as the difference between a long run and a short one."""
    usual, scheduler._LARGEST_BATCH, times = scheduler._LARGEST_BATCH, largest_batch, []
    for count in (100, 100, cells + 100):  # the first pays for imports
        with tempfile.TemporaryDirectory(dir=".") as out:
            began = time.process_time()
            Driver(load(TINY, seeds=count), out, None, False).run(Placement(2), False, None)
            times.append(time.process_time() - began)
    scheduler._LARGEST_BATCH = usual
    return (times[2] - times[1]) / cells


def sync_seconds() -> float:
    """The wait for a group of writes, beyond their processor time, which a cell's cost already holds."""
    with tempfile.TemporaryDirectory(dir=".") as out:
        wall, cpu = time.perf_counter(), time.process_time()
        for group in range(50):
            write_together([(f"{out}/{group}-{k}", os.urandom(20_000)) for k in range(100)])
        # Several threads write, so the processor time can exceed the wait.
        return max(time.perf_counter() - wall - (time.process_time() - cpu), 0) / 50


@dataclass(frozen=True)
class Timed(Checkpoint):
    """Stands for a job of one task, which is just its seconds."""

    seconds: float = 0
    width = 1
    options = EvaluationOptions()
    time_budget = None

    def task(self, job: Any, key: Any, seconds: float) -> Any:
        return self.seconds


class Simulation(scheduler.Listener):
    """The pool and the listener. The driver does one thing at a time, and workers wait for it."""

    size = CORES

    def __init__(self, costs: Costs) -> None:
        self.costs, self.now, self.order = costs, 0.0, itertools.count()
        self.busy: list[tuple[float, int, Reply]] = []

    def has_room(self) -> bool:
        return len(self.busy) < self.size

    def submit(self, ticket: Any, batch: Batch) -> None:
        self.now += (self.costs.batch + self.costs.cell * len(batch.tasks)) / 2
        attempts, spent = [], 0.0
        for seconds, _ in batch.tasks:
            if spent <= batch.seconds:
                attempts.append(Attempt(Finished(None), seconds))
                spent += seconds
        heapq.heappush(self.busy, (self.now + spent, next(self.order), Reply(ticket, attempts)))

    def wait(self, demand: int) -> list[Reply]:
        self.now, replies = max(self.now, self.busy[0][0]), []
        while self.busy and self.busy[0][0] <= self.now:
            replies.append(heapq.heappop(self.busy)[2])
        self.now += len(replies) * self.costs.batch / 2
        return replies

    def ended(self, results: list[Any]) -> None:
        self.now += len(results) * self.costs.cell / 2 + self.costs.sync


def makespan(times: list[float], costs: Costs) -> float:
    def jobs() -> Iterator[tuple[Any, Any, None]]:
        return ((None, Timed(seconds=seconds), None) for seconds in times)

    scheduler.first_checkpoint = lambda job: job
    simulation = Simulation(costs)
    scheduler.Scheduler(simulation, simulation).run(jobs(), len(times))
    return simulation.now


def cell_times(preset: str) -> list[tuple[float, int]]:
    """For each configuration, in the order of running: the seconds of a cell, and its number of seeds."""
    summary = run_campaign(
        preset, f"results/efficiency/{preset}", seeds=1, serial=True, tracking=False
    ).summary
    seconds = (summary["cpu_seconds"] + summary["scoring_seconds"]).groupby(summary["config_id"]).mean()
    return [(seconds[each.config_id], len(seeds)) for each, seeds in load(preset).cells().groups]


if __name__ == "__main__":
    presets = {preset: cell_times(preset) for preset in sys.argv[1:] or ("wfg",)}
    cell = driver_seconds(20_000, scheduler._LARGEST_BATCH)
    costs = Costs(cell, driver_seconds(3000, 1) - cell, sync_seconds())
    show(
        "The driver's milliseconds",
        ["Cell", "Batch", "Sync"],
        [[1000 * each for each in vars(costs).values()]],
    )
    rows = []
    for (preset, groups), factor in itertools.product(presets.items(), (1, 10, 100)):
        times = [seconds for seconds, seeds in groups for _ in range(seeds * factor)]
        seconds = makespan(times, costs)
        reached = 100 * sum(times) / CORES / seconds
        rows.append([preset, len(times), max(times), seconds, reached, target(reached, least=80)])
    header = ["Preset", "Cells", "Longest cell (s)", "Run (s)", "Efficiency (%)", "Target"]
    show(f"On {CORES:,} cores that are already started", header, rows)
