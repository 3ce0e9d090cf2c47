"""Merges results folders, such as the shards of a job array. The sources are left as they are."""

import copy
from dataclasses import dataclass, field, replace
from pathlib import Path

from experiments.model.cells import Configuration
from orchestrator.store import files
from orchestrator.store.archives import CellFiles, path_of
from orchestrator.store.cell_tables import JOINED_KINDS
from orchestrator.store.file_names import cell_files
from orchestrator.store.folder import Folder
from orchestrator.store.harmless_edits import HarmlessEdits
from orchestrator.store.packs import open_folder
from orchestrator.store.plan_changes import plan_change_notes
from orchestrator.store.records import line_of
from orchestrator.store.rescoring import rescore, warn_of_errors
from orchestrator.store.summary_row import Row
from problems.support.settings import InputError

_GROUP = 100  # cells


@dataclass
class Merge:
    folder: Folder
    added: int = 0
    conflicts: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    of_shards: bool = False
    waiting: list[CellFiles] = field(default_factory=list)

    def flush(self) -> None:
        self.folder.put(self.waiting)
        self.waiting = []


def merge(sources: list[Path], out: Path) -> Merge:
    folders = list(map(open_folder, sources))  # this refuses anything but results, before any write
    shards = [folder for folder in folders if folder.is_shard]
    for other in (each for each in shards if each.manifest["name"] != shards[0].manifest["name"]):
        both = " and ".join(f"{each.path} of {each.manifest['name']}" for each in (shards[0], other))
        raise InputError(
            f"these are shards of different campaigns: {both}. Merge each campaign's by themselves"
        )
    target = Folder(out, may_be_new=True)
    report = Merge(target, of_shards=bool(shards))
    with target.writing():
        for source in (folder.scan() for folder in folders if folder.path.resolve() != out.resolve()):
            _take_plan(source, report)
            for row in source.summary.rows.values():
                if not row.is_baseline:
                    _take_cell(source, row, report)
            report.flush()
            _take_baselines(source, report)
            _take_records(source, target)
            report.notes += [f"{message}." for message in source.summary.damaged.values()]
            source.summary.rows = {}
        if (newest := max(shards, key=lambda each: each.plan.made, default=None)) and not report.conflicts:
            _take_plan(newest, report)  # the newest shard decides what the campaign holds
        target.summary.reconcile(target.plan)
        rescore(target)
        warn_of_errors(target)
    return report


def _take_plan(source: Folder, report: Merge) -> None:
    target = report.folder
    if not target.plan.configurations:
        target.manifest |= {
            key: source.manifest.get(key, "") for key in ("name", "description", "unfollowed")
        }
        target.plan.seeds, target.plan.made = source.plan.seeds, source.plan.made
    for each in target.plan.include(_newcomers(source, report)):
        report.conflicts.append(
            f"{each.title} has other settings or another budget in {source.path}; "
            "those cells are kept out of tables"
        )
    for label, indicator in source.indicators.items():
        if target.indicators.setdefault(label, indicator) != indicator:
            report.conflicts.append(f"{source.path} defines {label} otherwise; its cells are scored again")
    HarmlessEdits(target.manifest).include(HarmlessEdits(source.manifest))
    target.save_plan()
    patterns = (
        "campaign.used.yaml",
        "references/*.parquet",
        "loaded/*.json",
        "code/*/**/*.py",
        "inputs/*/**/*",
    )
    found = (path for pattern in patterns for path in source.path.glob(pattern))
    for path in (path for path in found if path.is_file() and not path.is_symlink()):
        name = str(path.relative_to(source.path))
        if source.plan.made == target.plan.made > 0 or not (target.path / name).exists():
            target.write(name, path.read_bytes())
            (target.path / name).chmod(path.stat().st_mode & 0o777 | 0o600)  # a solver must stay executable


def _newcomers(source: Folder, report: Merge) -> list[Configuration]:
    """Return the source's configurations as they may enter the target.

    Those of another campaign count as added. Of two states of one campaign, the older brings back nothing
    that the newer has dropped, and a shard of the newer gives the plan for the whole.
    """
    target, configurations = report.folder, source.plan.configurations
    ran = target.summary.seeds()
    if source.manifest["name"] != target.manifest["name"]:
        return [replace(each, added=True) for each in configurations if each.seeds or not each.current]
    if source.plan.made < target.plan.made:
        dropped = {each.config_id for each in target.plan.configurations} - target.plan.wanted().keys()
        return [
            replace(
                each,
                current=each.current and each.config_id not in dropped & ran.keys(),
                seeds=tuple(sorted(set(each.seeds).difference(ran.get(each.config_id, ())))),
            )
            for each in configurations
        ]
    grid = [each for each in configurations if each.current and not each.is_imported]
    if source.is_shard and not target.plan.conflicts(grid):
        target.plan.follow_seeds(source.plan.seeds, ran)
        target.plan.made = source.plan.made
        target.indicators = source.indicators | target.indicators | source.indicators
        report.notes += plan_change_notes(target.plan.adopt(grid, ran), grid, HarmlessEdits(target.manifest))
    return configurations


def _take_cell(source: Folder, row: Row, report: Merge) -> None:
    target, cell = report.folder, row["cell_id"]
    ours = target.summary.rows.get(cell)
    if row["status"] == "failed":
        if ours is None:
            target.write(f"failures/{cell}.json", (source.path / f"failures/{cell}.json").read_bytes())
    elif ours is None or not ours.has_archive or _keeps_more(source, row, target, ours):
        report.waiting.append(CellFiles(copy.copy(row), _contents(source, cell)))
        for path in filter(Path.is_file, source.path.glob(f"workdirs/{cell}/**/*")):
            target.write(str(path.relative_to(source.path)), path.read_bytes())
        if len(report.waiting) >= _GROUP:
            report.flush()
        report.added += ours is None or ours["status"] == "failed"
    elif ours["front"] != row["front"]:
        report.conflicts.append(f"cell {cell} has another result in {source.path}; the first is kept")


def _take_baselines(source: Folder, report: Merge) -> None:
    held, target = source.summary, report.folder
    new = [
        baseline
        for cell, baseline in held.baselines.items()
        if held.rows[cell].is_baseline and target.summary.status(cell) != "done"
    ]
    if new:
        target.put_baselines(new)
    report.added += len(new)


def _take_records(source: Folder, target: Folder) -> None:
    """Add the evaluations that the target lacks. A design that is new there gets its next free number."""
    for file in cell_files(source.path, "records"):
        with (record := target.record(name := Path(file.name).stem)).locked():
            held = {line_of(each._replace(id=0)) for each in record.entries}
            record.add(
                each for each in source.record(name).entries if line_of(each._replace(id=0)) not in held
            )


def _contents(source: Folder, cell: str) -> dict[str, bytes]:
    tables = {kind: source.tables.read(kind, cell) for kind in JOINED_KINDS}
    paths = {kind: source.path / path_of(kind, cell) for kind in ("evaluations", "archives")}
    contents = {kind: files.encode(table) for kind, table in tables.items() if table is not None}
    return contents | {kind: path.read_bytes() for kind, path in paths.items() if path.exists()}


def _keeps_more(source: Folder, row: Row, target: Folder, ours: Row) -> bool:
    """Return whether `row` is the same result, with a history or an archive that `ours` lacks."""
    has_more = not set(row["kept"].split()) <= set(ours["kept"].split())
    return has_more and row["front"] == ours["front"] and source.plan.made >= target.plan.made
