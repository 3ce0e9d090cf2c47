"""Joining results folders, such as the shards of a job array. The sources are left as they are."""

from dataclasses import dataclass, field
from pathlib import Path

from orchestrator.store.archives import SCHEMAS, CellFiles, path_of, read_archive
from orchestrator.store.folder import Folder
from orchestrator.store.rescoring import rescore
from orchestrator.store.summary import Row


@dataclass
class Merge:
    folder: Folder
    added: int = 0
    conflicts: list[str] = field(default_factory=list)
    damaged: list[str] = field(default_factory=list)


def merge(sources: list[Path], out: Path) -> Merge:
    for path in sources:
        Folder(path)  # refuses what is no results folder, before anything is written
    target = Folder(out, may_be_new=True)
    report = Merge(target)
    with target.writing():
        for source in (Folder(path).scan() for path in sources if path.resolve() != out.resolve()):
            _take_plan(source, report)
            for row in source.summary.rows.values():
                _take_cell(source, row, report)
            report.damaged += source.summary.damaged.values()
        target.summary.reconcile(target.plan)
        rescore(target)
    return report


def _take_plan(source: Folder, report: Merge) -> None:
    target = report.folder
    if not target.plan.configurations:
        target.manifest |= {key: source.manifest.get(key, "") for key in ("name", "description")}
    for label, indicator in source.indicators.items():
        if target.indicators.setdefault(label, indicator) != indicator:
            report.conflicts.append(f"{source.path} defines {label} otherwise; its cells are scored again")
    for each in target.plan.include(source.plan.configurations):
        report.conflicts.append(
            f"{each.title} has other settings in {source.path}; those cells are kept out of tables"
        )
    target.save_plan()
    for path in (*source.path.glob("campaign.used.yaml"), *source.path.glob("references/*.parquet")):
        if not (target.path / (name := str(path.relative_to(source.path)))).exists():
            target.write(name, path.read_bytes())


def _take_cell(source: Folder, row: Row, report: Merge) -> None:
    target, cell = report.folder, row["cell_id"]
    ours = target.summary.rows.get(cell)
    if row["status"] == "failed":
        if ours is None:
            target.write(f"failures/{cell}.json", (source.path / f"failures/{cell}.json").read_bytes())
    elif ours is None or ours["status"] == "failed":
        paths = {kind: source.path / path_of(kind, cell) for kind in reversed(SCHEMAS)}
        contents = {kind: path.read_bytes() for kind, path in paths.items() if path.exists()}
        target.put(CellFiles(read_archive(paths["archives"])[1], contents))
        report.added += 1
    elif ours["front"] != row["front"]:
        report.conflicts.append(f"cell {cell} has another result in {source.path}; the first is kept")
