"""How far a folder's campaign has come."""

import itertools
from collections import Counter
from dataclasses import dataclass, field

from experiments.campaign.cells import Configuration, cell_id
from experiments.tables.table import Table
from orchestrator.cluster import slurm
from orchestrator.store.folder import Folder
from orchestrator.store.rows import Row
from orchestrator.store.submission import Submission
from problems.text import plural

_MOST_ROWS = 40


@dataclass
class _Activity:
    """What is being done for a folder's cells."""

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
            jobs = slurm.queued(submission)
        except slurm.SlurmError as error:
            return _Activity(notes=[f"It is submitted to Slurm, which cannot be asked: {error}"])
        if not jobs:
            return _Activity(notes=[f"Its Slurm jobs have ended before the campaign was finished. {logs}"])
        cells: dict[str, str] = {}
        for job in (job for job in jobs if job.share):
            cells |= dict.fromkeys(submission.cells(job.share or 0), "queued")
            cells |= dict.fromkeys(
                submission.words(f"running-{job.share}") * (job.state == "running"), "running"
            )
        return _Activity(cells, ("running", "queued"), [f"{slurm.in_words(jobs)} {logs}"])

    def state(self, folder: Folder, cell: str) -> str:
        stored = folder.summary.status(cell)
        if stored == "missing" or (stored == "failed" and "queued" not in self.columns):
            return self.cells.get(cell, stored)
        return stored


def status_tables(folder: Folder) -> list[Table]:
    activity = _Activity.of(folder)
    return [progress_table(folder, activity), *failure_tables(folder), *_missing_tables(folder, activity)]


def _distinct(folder: Folder) -> list[Configuration]:
    first: dict[str, Configuration] = {}
    return [each for each in folder.plan.current() if first.setdefault(each.config_id, each) is each]


def count_missing(folder: Folder) -> int:
    return sum(len(each.seeds) for each in _distinct(folder)) - len(folder.current_rows())


def progress_table(folder: Folder, activity: _Activity | None = None) -> Table:
    """A row for each label, or for the label of its sweep."""
    activity, counts = activity or _Activity.of(folder), dict[str, Counter[str]]()
    for each in _distinct(folder):
        own = counts.setdefault(each.group or each.label, Counter())
        own.update(activity.state(folder, cell_id(each.config_id, seed)) for seed in each.seeds)
    total, rows = sum(counts.values(), Counter[str]()), folder.current_rows()
    facts = {
        "{} from before the campaign changed: kept, and left out of tables.": len(folder.summary.rows)
        - len(rows),
        "{} with no feasible solution; `export` writes the least violating designs.": sum(
            row["points"] == 0 for row in rows
        ),
        "{} met evaluations that gave NaN, infinity or a complex number.": sum(
            bool(row["failed_evaluations"]) for row in rows
        ),
        "{} with a checkpoint to resume from.": len(list(folder.path.glob("checkpoints/*.pickle"))),
    }
    notes = [text.format(plural(count, "cell")) for text, count in facts.items() if count] + activity.notes
    if folder.is_shard:
        notes.append(
            "This folder ran shard {}/{}; `manyfront merge` joins the shards.".format(
                *folder.manifest["shard"]
            )
        )
    if not activity.columns and (total["missing"] or total["failed"]):
        notes.append("Running or submitting the campaign again does what is missing or failed.")
    words = ("done", "failed", *activity.columns, "missing")
    return Table(
        f"{folder.manifest['name']}: {total['done']:,} of {plural(total.total(), 'cell')} done",
        ["Algorithm", *map(str.capitalize, words)],
        [[label, *(own[word] for word in words)] for label, own in counts.items()],
        notes,
    )


def _missing_tables(folder: Folder, activity: _Activity) -> list[Table]:
    rows = []
    for each in _distinct(folder) if not activity.columns and not folder.is_shard else ():
        if seeds := [seed for seed in each.seeds if cell_id(each.config_id, seed) not in folder.summary.rows]:
            rows.append([*each.key, _ranges(seeds)])
    notes = [f"And {len(rows) - _MOST_ROWS:,} more."] if rows[_MOST_ROWS:] else []
    return (
        [Table("Missing", ["Algorithm", "Problem", "M", "Seeds"], rows[:_MOST_ROWS], notes)] if rows else []
    )


def _ranges(seeds: list[int]) -> str:
    runs = [
        [seed for _, seed in own]
        for _, own in itertools.groupby(enumerate(sorted(seeds)), lambda pair: pair[1] - pair[0])
    ]
    return ", ".join(f"{run[0]}" + f"-{run[-1]}" * (len(run) > 1) for run in runs[:12]) + ", …" * (
        len(runs) > 12
    )


def failure_tables(folder: Folder) -> list[Table]:
    described = {each.config_id: each for each in reversed(folder.plan.current())}
    groups: dict[tuple[str, str], list[Row]] = {}
    for row in folder.current_rows():
        if row["status"] == "failed":
            groups.setdefault((row["config_id"], row["error"]), []).append(row)
    rows = [
        [*described[key].key, len(own), error, f"failures/{own[0]['cell_id']}.json"]
        for (key, error), own in groups.items()
    ]
    notes = [f"And {len(rows) - _MOST_ROWS:,} more, in summary.parquet."] if rows[_MOST_ROWS:] else []
    header = ["Algorithm", "Problem", "M", "Seeds", "Error", "Traceback in"]
    return [Table("Failures", header, sorted(rows)[:_MOST_ROWS], notes)] if rows else []
