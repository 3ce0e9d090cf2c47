"""The cells that are left to run, and the writer that stores their results."""

import contextlib
import logging
import math
import time
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import cast

from algorithms.evaluation.backends import EvaluationRecord, EvaluationRequest
from experiments.model.cells import Cell, Cells, Configuration
from experiments.model.job import Isolation, Job
from experiments.model.record import random_state_of
from experiments.scoring.indicators import Indicator
from experiments.scoring.reference import Reference
from orchestrator.isolation.failures import TaskFailure
from orchestrator.isolation.file_use import FileReport
from orchestrator.preflight import Trial
from orchestrator.scheduling.pool import Pool
from orchestrator.scheduling.progress import ProgressMeter, duration_text
from orchestrator.scheduling.scheduler import Listener, Scheduler
from orchestrator.store.archives import CellFiles, new_record, score_and_pack
from orchestrator.store.folder import Folder
from orchestrator.store.loaded_files import LoadedFiles
from orchestrator.store.recorded import answers_for
from orchestrator.support.resources import (
    SLURM_PAUSE,
    is_in_slurm_job,
    thread_variables,
    users_thread_variables,
)
from orchestrator.tasks.checkpoints import Checkpoint
from orchestrator.tasks.file_warnings import FileWarnings
from orchestrator.tasks.outcomes import Finished
from orchestrator.tasks.recording import PAID
from problems.evaluation_options import Resources
from problems.support.text import plural, shortened

MOST_CHEAP_DESIGNS = 100_000
"""Once a record has so many designs, it takes no more quick calls."""

_SECONDS_PER_COST = 2e-8
_SHOWN = 10  # the most failures that are shown

log = logging.getLogger("manyfront")


@dataclass(frozen=True)
class PendingCells:
    """The cells to run. It holds the users' code and data by value, so it can be run later and elsewhere."""

    cells: Cells
    working_folder: Path
    timeout: float | None
    references: dict[str, Reference]
    """The references that come from the user's code or files, by problem id."""
    trials: Mapping[str, Trial] = field(default_factory=dict)
    """What the trial call of each user's problem has shown, by problem id."""
    results: Path | None = None
    notes: FileWarnings = field(default_factory=FileWarnings)
    thread_variables: Mapping[str, str] = field(default_factory=users_thread_variables)
    """Those that the user had set when the campaign was started."""

    @property
    def demand(self) -> int:
        """How many workers the cells can use at once."""
        return self.cells.total(lambda each: each.job.width)

    @property
    def seconds(self) -> float:
        """A rough guess at the cells' processor time. It is infinite if they run a user's code."""
        return self.cells.total(
            lambda each: math.inf if each.job.users_code else each.cost * _SECONDS_PER_COST
        )

    def by_resources(self) -> dict[Resources, "PendingCells"]:
        """Group the cells by what their workers need. Each group gets a pool of its own, in turn."""
        groups: dict[Resources, list[tuple[Configuration, Sequence[int]]]] = {}
        for each, seeds in self.cells.groups:
            groups.setdefault(each.job.options.resources, []).append((each, seeds))
        return {needs: replace(self, cells=Cells(groups[needs])) for needs in sorted(groups)}

    def remarks_on_threads(self) -> list[str]:
        """Say how many threads the users' problems get, unless their entries do."""
        jobs = (each.job for each in self.cells.configurations)
        names = sorted({job.problem.name for job in jobs if not (job.problem.is_ours or job.options.cpus)})
        if not names:
            return []
        count = dict(thread_variables(None, self.thread_variables))["OMP_NUM_THREADS"]
        return [
            f"OMP_NUM_THREADS is {count} for {shortened(names, 3)}; `cpus` in a problem's entry changes that."
        ]

    def trial(self, configuration: Configuration) -> Trial:
        return self.trials.get(configuration.problem_id, Trial(False, False))

    def job(self, configuration: Configuration) -> Job:
        if not (job := configuration.job).users_code:
            return job
        beside = self.trial(configuration).writes_beside_code
        threads = thread_variables(job.options.cpus, self.thread_variables)
        isolation = Isolation(self.working_folder, beside, self.results, configuration.config_id, threads)
        return replace(job, isolation=isolation)

    def scored_job(self, configuration: Configuration, indicators: Mapping[str, Indicator]) -> Job:
        """Return a job that also scores its result and encodes the cell's files."""
        reference = self.references.get(configuration.problem_id)
        deliver = partial(score_and_pack, configuration.facts(), indicators, reference)
        return replace(self.job(configuration), deliver=deliver)


class Writer(Listener):
    """Runs the pending cells, and stores their results. A cell is counted only once it is on the disk."""

    def __init__(
        self, work: PendingCells, folder: Folder, running: Path, *, keeps_summary: bool = True
    ) -> None:
        self.work, self.folder, self.running = work, folder, running
        self.meter = ProgressMeter(len(work.cells), work.cells.total(lambda each: each.cost))
        self.summary_due, self.running_due = 0.0 if keeps_summary else float("inf"), 0.0
        self.has_progressed, self.running_text, self.is_on_slurm = False, "", is_in_slurm_job()
        self.loaded = LoadedFiles(folder, work.working_folder)
        self.answers = {
            each.config_id: answers_for(folder, each, work.trial(each).is_costly)
            for each in work.cells.configurations
            if each.record
        }
        self.records_due = 0.0

    def run(self, open_pool: Callable[[int, Resources], AbstractContextManager[Pool]]) -> None:
        """Run the cells. `open_pool` gets the number of workers that could be used, and what each needs."""
        for needs, work in self.work.by_resources().items():
            with open_pool(work.demand, needs) as pool, self.meter:
                try:
                    Scheduler(pool, self, work.timeout).run(self._jobs(work.cells), work.demand)
                finally:
                    self.folder.write_records()
        self.folder.tables.join_new()
        failed = f", {self.meter.failed:,} failed" if self.meter.failed else ""
        took = duration_text(time.monotonic() - self.meter.began)
        log.info(f"Ran {plural(self.meter.cells, 'cell')} in {took}{failed}.")

    def _jobs(self, cells: Cells) -> Iterator[tuple[Cell, Job, Checkpoint | None]]:
        for each, seeds in cells.distinct_kernels_first().groups:
            job = self.work.scored_job(each, self.folder.indicators)
            answers = self.answers.get(each.config_id)
            for cell in Cells([(each, seeds)]):
                own = replace(job, seed=cell.seed, answers=answers and answers.for_seed(cell.seed))
                yield cell, own, self.folder.checkpoints.load(cell)

    def answer(self, cell: Cell, request: EvaluationRequest) -> tuple[EvaluationRecord | None, Hashable]:
        if not (answers := self.answers.get(cell.configuration.config_id)) or len(request.x) > 1:
            return None, None
        record = answers.find(request.x[0], request.number, [random_state_of(request)])
        return record, answers.call_key(request)

    def evaluated(self, cell: Cell, records: Sequence[EvaluationRecord]) -> None:
        if records:
            answers = self.answers[cell.configuration.config_id]
            record = self.folder.record(cell.configuration.record_part.name)
            is_full = len(record.by_design) >= MOST_CHEAP_DESIGNS
            for each in (each for each in records if each.seconds >= PAID or not is_full):
                record.add(answers.entries_of(each, cell.seed))

    def ended(self, results: list[tuple[Cell, Finished | TaskFailure]]) -> None:
        self.folder.write_records()
        self.folder.put([cast(CellFiles, end.result) for _, end in results if isinstance(end, Finished)])
        self.has_progressed = True
        for cell, end in results:
            if isinstance(end, TaskFailure):
                self._record_failure(cell, end)
            self.meter.count(cell.configuration.cost, isinstance(end, TaskFailure))

    def _record_failure(self, cell: Cell, failure: TaskFailure) -> None:
        if failure.restart:
            self.folder.checkpoints.drop(cell.id)
        record = new_record(cell.configuration.facts(), cell.seed)
        self.folder.put_failure(record | {"error": failure.message, "traceback": failure.details})
        if self.meter.failed < _SHOWN:
            log.warning(f"{cell} failed: {failure.message}")

    def reported(self, cell: Cell, report: FileReport) -> TaskFailure | None:
        self.work.notes.tell(self.work.job(cell.configuration), report)
        if report.outputs:
            self.folder.put_outputs(cell.id, report.outputs)
        return self.loaded.note(cell.configuration, report)

    def save(self, checkpoints: list[tuple[Cell, Checkpoint]]) -> None:
        self.folder.write_records()
        self.folder.checkpoints.put(checkpoints)
        self.has_progressed = True

    def tick(self, running: Iterable[Cell], count: int) -> None:
        self.meter.show(count)
        if time.monotonic() > self.records_due:
            self.folder.write_records()
            self.records_due = time.monotonic() + 1
        # With one cell, this process may run it itself, and not come back here for a minute.
        is_due = time.monotonic() > self.running_due or (count == 1 and not self.is_on_slurm)
        if is_due and (text := "\n".join(cell.id for cell in running)) != self.running_text:
            with contextlib.suppress(OSError):  # only `status` reads this file
                self.running.write_bytes(text.encode())
            self.running_text = text
            self.running_due = time.monotonic() + (SLURM_PAUSE if self.is_on_slurm else 0.5 + count / 10_000)
        if (began := time.monotonic()) > self.summary_due:
            self.folder.save_summary()
            self.summary_due = began + max(
                SLURM_PAUSE if self.is_on_slurm else 15, 100 * (time.monotonic() - began)
            )
