"""Makes the tables of `status`, which show how far a folder's campaign has come."""

import itertools
import json
from collections import Counter
from dataclasses import dataclass, field
from typing import Any

from experiments.analysis.result_set import Unfinished
from experiments.model.cells import Configuration, cell_id
from experiments.model.job import FIRST_FAILURE
from experiments.tables.table import Table
from orchestrator import slurm_commands
from orchestrator.scheduling.progress import duration_text
from orchestrator.store.code_copies import kept_algorithm
from orchestrator.store.evaluated import BY_HAND
from orchestrator.store.folder import Folder
from orchestrator.store.results import Results
from orchestrator.store.submission import Submission
from orchestrator.store.summary_row import Row
from problems.support.text import plural, shortened

_MOST_ROWS, _MOST_ERRORS = 40, 3


@dataclass
class _Activity:
    """Which of a folder's cells are running or queued."""

    cells: dict[str, str] = field(default_factory=dict)
    columns: tuple[str, ...] = ()
    notes: list[str] = field(default_factory=list)

    @staticmethod
    def of(folder: Folder) -> "_Activity":
        if not (submission := Submission.active_in(folder.path)):
            if not folder.is_busy():
                return _Activity()
            return _Activity(
                dict.fromkeys(folder.running(), "running"), ("running",), ["A campaign is running here."]
            )
        logs = f"Their logs are in {submission.path()}."
        try:
            jobs = slurm_commands.queued(submission)
        except slurm_commands.SlurmError as error:
            return _Activity(notes=[f"It is submitted to Slurm, but {error}."])
        if not jobs:
            return _Activity(notes=[f"Its Slurm jobs have ended before the campaign was finished. {logs}"])
        cells: dict[str, str] = {}
        for job in (job for job in jobs if job.share):
            cells |= dict.fromkeys(submission.cells(job.share or 0), "queued")
            if job.state == "running":
                cells |= dict.fromkeys(submission.words(f"running-{job.share}"), "running")
        return _Activity(cells, ("running", "queued"), [f"{slurm_commands.in_words(jobs)} {logs}"])

    def state(self, folder: Folder, cell: str) -> str:
        stored = folder.summary.run_status(cell) if cell in self.cells else folder.summary.status(cell)
        if stored == "missing" or (stored == "failed" and "queued" not in self.columns):
            return self.cells.get(cell, stored)
        return stored


def status_tables(folder: Folder) -> list[Table]:
    if Results(folder).is_by_hand:
        entries = folder.record(BY_HAND.name).entries
        told, failed = (
            {each.id for each in entries if holds(each)}
            for holds in (lambda each: each.has_result, lambda each: each.error)
        )
        counts = [len(told - failed), len(failed), len({each.id for each in entries} - told)]
        return [
            Table(
                f"{folder.manifest['name']}: designs that are evaluated by hand",
                ["Told", "Failed", "Open"],
                [counts],
            )
        ]
    activity, unfinished = _Activity.of(folder), Results(folder).unfinished()
    return [
        progress_table(folder, activity),
        *_unfinished_tables(folder, activity, unfinished),
        *failure_tables(folder),
        *_caught_tables(folder, unfinished),
        *_missing_tables(folder, activity),
        *_version_tables(folder),
    ]


def _capped(title: str, header: list[str], rows: list[list[Any]], *notes: str) -> list[Table]:
    more = [f"And {len(rows) - _MOST_ROWS:,} more."] if rows[_MOST_ROWS:] else []
    header = ["Algorithm", "Problem", "M", *header]
    return [Table(title, header, rows[:_MOST_ROWS], [*more, *notes], keys=3)] if rows else []


def _unfinished_tables(folder: Folder, activity: _Activity, unfinished: list[Unfinished]) -> list[Table]:
    rows = []
    for each in unfinished:
        cell, left = each.cell, each.seconds_left
        spent = f"{each.evaluations:,} of {cell.configuration.settings['run']['evaluations']:,}"
        state = activity.state(folder, cell.id).replace("missing", "stopped")
        facts = spent, each.failed_evaluations, len(each.f), duration_text(left) if left < 1e9 else "unknown"
        rows.append([*cell.configuration.key, cell.seed, state, *facts])
    header = ["Seed", "State", "Evaluations", "Failed", "Front", "Time left"]
    return _capped("Unfinished", header, rows, "As of each cell's last checkpoint, and at its pace so far.")


def _caught_tables(folder: Folder, unfinished: list[Unfinished]) -> list[Table]:
    described = {each.config_id: each for each in _distinct(folder)}
    cells = [
        (described[row["config_id"]], row["seed"], row["failed_evaluations"], json.loads(row["notes"]))
        for row in folder.current_rows()
        if row["failed_evaluations"] and FIRST_FAILURE in row["notes"]
    ]
    cells += [
        (each.cell.configuration, each.cell.seed, each.failed_evaluations, each.notes) for each in unfinished
    ]
    cells.sort(key=lambda cell: (cell[0].key, cell[1]))
    firsts = [(*cell[:3], first) for cell in cells if (first := cell[3].get(FIRST_FAILURE))]
    notes = []
    for each, seed, _, first in firsts[:_MOST_ERRORS]:
        design = ", ".join(f"{name}={value}" for name, value in first["design"].items())
        notes.append(f"The first of {each.title}, seed {seed}, was at {design[:300]}: {first['error'][:500]}")
    where = f"The summary's `notes` have each cell's first traceback, under {FIRST_FAILURE}."
    rows = [[*each.key, seed, count] for each, seed, count, _ in firsts]
    return _capped("Failed evaluations", ["Seed", "Count"], rows, *notes, where)


def _distinct(folder: Folder) -> list[Configuration]:
    first: dict[str, Configuration] = {}
    return [each for each in folder.plan.current() if first.setdefault(each.config_id, each) is each]


def progress_table(folder: Folder, activity: _Activity | None = None) -> Table:
    """Count the cells in each state, with a row for each algorithm or sweep."""
    activity, counts = activity or _Activity.of(folder), dict[str, Counter[str]]()
    for each in _distinct(folder):
        own = counts.setdefault(each.group or each.label, Counter())
        own.update(activity.state(folder, cell_id(each.config_id, seed)) for seed in each.seeds)
    total, rows = sum(counts.values(), Counter[str]()), folder.current_rows()
    infeasible, caught = (
        sum(row["points"] == 0 for row in rows),
        sum(bool(row["failed_evaluations"]) for row in rows),
    )
    earlier = len(folder.summary.rows) - len(rows)
    facts = {
        "{} taken from the baselines, with scores and no fronts.": sum(row.is_baseline for row in rows),
        "{} from before the campaign changed: kept, and left out of tables.": earlier,
        "{} with no feasible solution; `export` writes the least violating designs.": infeasible,
        "{} met evaluations that failed, or gave NaN, infinity or a complex number.": caught,
        "{} with a checkpoint to resume from.": len(list(folder.path.glob("checkpoints/*.pickle"))),
    }
    notes = [text.format(plural(count, "cell")) for text, count in facts.items() if count] + activity.notes
    notes += _filtered_out(folder)
    if folder.is_shard:
        shard, shards = folder.manifest["shard"]
        notes.append(f"This folder ran shard {shard}/{shards}; `manyfront merge` joins the shards.")
    if not activity.columns and (total["missing"] or total["failed"]):
        notes.append("Running or submitting the campaign again does what is missing or failed.")
    words = ("done", "failed", *activity.columns, "missing")
    return Table(
        f"{folder.manifest['name']}: {total['done']:,} of {plural(total.total(), 'cell')} done",
        ["Algorithm", *map(str.capitalize, words)],
        [[label, *(own[word] for word in words)] for label, own in counts.items()],
        notes,
    )


def _filtered_out(folder: Folder) -> list[str]:
    """Name the part of the campaign's grid that every run so far has left out by a filter."""
    left = [each for each in folder.plan.configurations if each.current and not each.seeds]
    cells = len({each.config_id for each in left} - folder.plan.wanted().keys()) * len(
        folder.plan.seeds or [1]
    )
    titles = "; ".join(each.title for each in left[:3]) + (
        f"; and {len(left) - 3:,} more" if left[3:] else ""
    )
    return [f"Filters have left out {plural(cells, 'more cell')} of the campaign: {titles}."] if cells else []


def _missing_tables(folder: Folder, activity: _Activity) -> list[Table]:
    rows = []
    for each in _distinct(folder) if not activity.columns and not folder.is_shard else ():
        if seeds := [seed for seed in each.seeds if cell_id(each.config_id, seed) not in folder.summary.rows]:
            rows.append([*each.key, _ranges(seeds)])
    return _capped("Missing", ["Seeds"], rows)


def _version_tables(folder: Folder) -> list[Table]:
    """List the earlier versions of the user's algorithms that have results, the latest first."""
    shown, ran = {kept_algorithm(folder, each) for each in _distinct(folder)}, folder.summary.seeds()
    cells = Counter[str]()
    for each in {each.config_id: each for each in folder.plan.configurations if not each.current}.values():
        cells[kept_algorithm(folder, each)] += len(ran.get(each.config_id, ()))
    rows = [[name, count] for name, count in cells.items() if name and count and name not in shown]
    note = "Add one to the campaign's algorithms by this name, and its cells are back in the tables."
    return (
        [Table("Earlier versions of your code", ["Name", "Cells"], rows[:_MOST_ROWS], [note])] if rows else []
    )


def _ranges(seeds: list[int]) -> str:
    runs = [
        [seed for _, seed in own]
        for _, own in itertools.groupby(enumerate(sorted(seeds)), lambda pair: pair[1] - pair[0])
    ]
    return shortened([f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs], 12)


def failure_tables(folder: Folder) -> list[Table]:
    described = {each.config_id: each for each in reversed(folder.plan.current())}
    groups: dict[tuple[str, str], list[Row]] = {}
    for row in folder.current_rows():
        if row["status"] == "failed":
            groups.setdefault((row["config_id"], row["error"]), []).append(row)
    rows, notes = [], dict[str, str]()
    for (key, error), own in sorted(
        groups.items(), key=lambda group: (described[group[0][0]].key, group[0][1])
    ):
        notes.setdefault(error, f"Its traceback is in failures/{own[0]['cell_id']}.json.")
        rows.append([*described[key].key, len(own), list(notes).index(error) + 1])
    errors = [f"Error {k}: {error.rstrip('.')}. {where}" for k, (error, where) in enumerate(notes.items(), 1)]
    return _capped("Failures", ["Failed seeds", "Error"], rows, *errors[:_MOST_ROWS])
