"""Running a campaign: plan it, do what the folder lacks, and score it."""

import contextlib
import logging
import os
import re
import sys
import time
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from experiments.campaign.campaign import Campaign, load
from experiments.campaign.cells import Cell, Configuration, Job
from experiments.campaign.filters import parse_shard
from experiments.scoring.reference import Reference
from orchestrator.cluster.placement import Placement
from orchestrator.execution.checkpoints import Checkpoint
from orchestrator.execution.pool import Fault
from orchestrator.execution.probe import probe
from orchestrator.execution.progress import Meter, clock
from orchestrator.execution.scheduler import Listener, Scheduler
from orchestrator.store.archives import new_record, score_and_pack
from orchestrator.store.departures import departure_notes
from orchestrator.store.folder import Folder
from orchestrator.store.references import save_reference, users_reference
from orchestrator.store.rescoring import rescore, warn_of_errors
from orchestrator.store.results import Results
from orchestrator.store.upgrading import with_older_results
from orchestrator.tracking.follower import following
from orchestrator.tracking.location import tracking_uri_for
from problems.settings import InputError

_SHOWN = 10  # messages of one kind

log = logging.getLogger("manyfront")


def run_campaign(
    campaign: str | Path | Mapping[str, Any],
    out: str | Path | None = None,
    *,
    algorithms: Sequence[str] = (),
    problems: Sequence[str] = (),
    objectives: Sequence[int] = (),
    seeds: int | str | Sequence[int] | None = None,
    add_algorithms: Sequence[Any] = (),
    workers: int | None = None,
    serial: bool = False,
    address: str | None = None,
    shard: str | None = None,
    tracking: bool = True,
    tracking_uri: str | None = None,
    refresh: bool = False,
) -> Results:
    """Run the cells of a campaign that `out` lacks, as `manyfront run` does.

    Args:
        campaign: A file, a preset, or a dict with a file's keys. In a dict, an algorithm or a problem may
            be a class, an object or a function, alone or as the `name` of its entry.
        out: The results folder. By default, results/<name>.
        algorithms, problems, objectives: Run only these.
        seeds: In place of the campaign's: a count, a range such as "101-105", or a list.
        add_algorithms: More algorithms, each as in a dict's `algorithms`.
        workers: How many cells run at once. By default, one for each usable core.
        serial: Run in this process, without Ray.
        address: A running Ray cluster: "auto", or "HOST:PORT".
        shard: Run only slice "I/N" of the cells.
        tracking, tracking_uri: Whether to export to MLflow, and where. By default, to a file in `out`.
        refresh: Redo the results of older revisions.

    Returns:
        The `Results` of the whole folder. A cell that failed is a row of their summary.

    Raises:
        InputError: The campaign or an option is not allowed. No work has started then.
    """
    placement = Placement(workers, serial, address)
    if any(isinstance(names, str | int) for names in (algorithms, problems, objectives, add_algorithms)):
        raise InputError("algorithms, problems, objectives and add_algorithms each take a list")
    grid = load(campaign, seeds=seeds, added=add_algorithms).narrowed(algorithms, problems, objectives)
    driver = Driver(grid, out, shard, refresh)
    driver.run(placement, tracking, tracking_uri)
    return Results(driver.folder)


class Driver(Listener):
    """Runs a campaign, and alone writes to its folder. Nothing is written before `run`."""

    def __init__(self, campaign: Campaign, out: str | Path | None, shard: str | None, refresh: bool) -> None:
        self.campaign, self.refresh = campaign, refresh
        self.shard = parse_shard(shard) if shard else (1, 1)
        name = os.fsdecode(campaign.name.encode(sys.getfilesystemencoding(), "replace"))
        name = re.sub(r"[^\w.-]+", "-", name).strip(".-")[:60] or "campaign"
        name += "-shard-{}-of-{}".format(*self.shard) if shard else ""
        self.folder = Folder(Path("results", name) if out is None else out, may_be_new=True)
        self.cells: list[Cell] = []
        """Known after `check`."""
        self.references: dict[str, Reference] = {}
        """Of users' problems, by id."""
        self.write_beside_code: set[str] = set()
        self.meter = Meter(0, 0)
        self.summary_due = self.running_due = 0.0

    def missing(self) -> list[Cell]:
        return [cell for cell in self.cells if self.folder.lacks(cell)]

    def check(self) -> None:
        """What reading the campaign cannot show: what the folder holds, and how users' problems answer."""
        self.folder.plan.follow_seeds(self.campaign.seeds, self.folder.summary.seeds())
        self.campaign, notes = with_older_results(self.campaign, self.folder, self.shard, self.refresh)
        self.cells = self.campaign.cells(self.shard)
        for note in notes:
            log.warning(note)
        for problem_id, job in _on_users_problems(self.campaign.whole_grid).items():
            self.references[problem_id] = users_reference(job.problem)
        jobs = _on_users_problems(cell.configuration for cell in self.missing())
        self.write_beside_code = probe({key: self._placed(job) for key, job in jobs.items()})

    def run(self, placement: Placement, tracking: bool, tracking_uri: str | None) -> None:
        # A shard holds only some seeds of each configuration, so it is tracked after the merge.
        uri = tracking_uri_for(self.folder.path, tracking_uri) if tracking and self.shard[1] == 1 else None
        with contextlib.ExitStack() as tracked, self.folder.writing(self.check):
            self._record_plan()
            for problem_id, reference in self.references.items():
                save_reference(self.folder, problem_id, reference)
            rescore(self.folder)  # so that an interruption leaves no score that rests on dropped cells
            missing = self.missing()
            done = len(self.cells) - len(missing)
            log.info(
                f"{self.campaign.name}: {len(self.cells):,} cells, {done:,} already in {self.folder.path}."
            )
            for remark in sorted({cell.configuration.remark for cell in missing} - {""})[:_SHOWN]:
                log.info(remark)
            if uri:
                tracked.enter_context(following(self.folder.path, uri))
            if missing:
                self._execute(missing, placement)
                rescore(self.folder)
            warn_of_errors(self.folder)

    def _placed(self, job: Job) -> Job:
        return (
            replace(job, folder=self.campaign.working_folder) if job.users_code or job.problem.source else job
        )

    def _record_plan(self) -> None:
        campaign, folder = self.campaign, self.folder
        ran = folder.summary.seeds()
        folder.plan.follow_seeds(campaign.seeds, ran)
        folder.plan.made = time.time()
        for note in departure_notes(folder.plan.adopt(campaign.lines(), ran), campaign.whole_grid):
            log.warning(note)
        followed = folder.followed
        others = {
            label: kept for label, kept in folder.indicators.items() if label not in campaign.indicators
        }
        folder.indicators = campaign.indicators | others
        folder.manifest |= {"name": campaign.name, "description": campaign.description, "shard": self.shard}
        history = campaign.whole_grid[0].job.history
        unfollowed = campaign.indicators.keys() - history.indicators if history.marks else set()
        folder.manifest["unfollowed"] = sorted(unfollowed | (others.keys() - followed))
        folder.save_plan()
        folder.write("campaign.used.yaml", campaign.text.encode())

    def _execute(self, cells: list[Cell], placement: Placement) -> None:
        demand = sum(cell.configuration.job.width for cell in cells)
        self.meter = Meter(len(cells), sum(cell.configuration.cost for cell in cells))
        with placement.open(demand) as pool, self.meter:
            Scheduler(pool, self, self.campaign.timeout).run(map(self._job, cells), demand)
        failed = f", {self.meter.failed:,} failed" if self.meter.failed else ""
        log.info(f"Ran {len(cells):,} cells in {clock(time.monotonic() - self.meter.began)}{failed}.")

    def _job(self, cell: Cell) -> tuple[Cell, Job, Checkpoint | None]:
        job, record = cell.configuration.job, new_record(cell.configuration, cell.seed)
        reference = self.references.get(cell.configuration.problem_id)
        deliver = partial(score_and_pack, record, job, self.folder.indicators, reference)
        beside = cell.configuration.problem_id in self.write_beside_code
        job = replace(self._placed(job), seed=cell.seed, deliver=deliver, writes_beside_code=beside)
        return cell, job, self.folder.checkpoint(cell)

    # What the scheduler calls.

    def ended(self, cell: Cell, result: Any) -> None:
        self.meter.count(cell.configuration.cost, isinstance(result, Fault))
        if not isinstance(result, Fault):
            self.folder.put(result)
            return
        if result.restart:
            self.folder.drop_checkpoint(cell)
        record = new_record(cell.configuration, cell.seed)
        self.folder.put_failure(record | {"error": result.message, "traceback": result.details})
        if self.meter.failed <= _SHOWN:
            log.warning(f"{cell} failed: {result.message}")

    def save(self, cell: Cell, checkpoint: Checkpoint) -> None:
        self.folder.put_checkpoint(cell, checkpoint)

    def tick(self, running: list[Cell]) -> None:
        self.meter.show(len(running))
        # With one cell, this process may be the one that runs it, and not be back for a minute.
        if len(running) == 1 or time.monotonic() > self.running_due:
            self.folder.mark_running(cell.id for cell in running)
            self.running_due = time.monotonic() + 0.5
        if (began := time.monotonic()) > self.summary_due:
            self.folder.save_summary()
            self.summary_due = began + max(15, 100 * (time.monotonic() - began))


def _on_users_problems(configurations: Iterable[Configuration]) -> dict[str, Job]:
    """One job for each, by the problem's id."""
    return {each.problem_id: each.job for each in configurations if each.job.problem.source}
