"""A results folder: anyone may read it at any time, and one process at a time may write to it."""

import contextlib
import json
import logging
from collections import Counter
from collections.abc import Callable, Container, Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any, Self

from experiments.model.cells import Cell
from experiments.model.own_indicators import indicator_from
from experiments.model.result import Result
from experiments.scoring.indicators import Indicator
from orchestrator.store import baselines, file_names, files
from orchestrator.store.archives import (
    SCHEMAS,
    CellFiles,
    path_of,
    read_archive,
    scored_points,
    stored_result,
)
from orchestrator.store.baselines import BASELINES, Baseline
from orchestrator.store.cell_tables import JOINED_KINDS, CellTables
from orchestrator.store.checkpoint_files import CheckpointFiles
from orchestrator.store.file_names import MANIFEST
from orchestrator.store.files import FORMAT
from orchestrator.store.plan import Plan
from orchestrator.store.records import ProblemRecord
from orchestrator.store.submission import Submission
from orchestrator.store.summary import Summary
from orchestrator.store.summary_row import Record, Row, stamp_of
from problems.support.arrays import Floats
from problems.support.locks import EXPIRY, Lock
from problems.support.settings import InputError

LOCK = ".writer.lock"

log = logging.getLogger("manyfront")


class Folder:
    def __init__(self, path: str | Path, *, may_be_new: bool = False) -> None:
        self.path, self.may_be_new = Path(path).absolute(), may_be_new
        self.manifest, self.plan, self.summary = self._read_manifest(), Plan(), Summary(self.path)
        self.tables = CellTables(self.path)
        self.indicators: dict[str, Indicator] = {}
        self.checkpoints = CheckpointFiles(self.path)
        self._records: dict[str, ProblemRecord] = {}

    def scan(self, only: Container[str] | None = None) -> Self:
        """Read what the folder holds now, or `only` some cells. `writing` does this by itself."""
        self.manifest, self.tables = self._read_manifest(), CellTables(self.path)
        try:
            self.plan = Plan.read(self.path / "plan.parquet")
        except files.DamagedError:  # the plan is rebuilt from the archives
            self.plan = Plan()
        is_lost = not self.plan.configurations
        self.summary.reconcile(self.plan, only)
        if is_lost and self.summary.rows:
            log.warning(
                f"{self.path} has lost its plan, so tables may show cells that the campaign has dropped. "
                "Running the campaign restores it."
            )
        self.checkpoints.scan()
        self._records = {}
        specs = self.manifest["indicators"]
        for text in {row["conventions"] for row in self.summary.rows.values()}:
            specs |= {
                label: used["indicator"] for label, used in json.loads(text).items() if label not in specs
            }
        self.indicators = {label: indicator_from(spec) for label, spec in specs.items()}
        return self

    def _read_manifest(self) -> dict[str, Any]:
        fresh = {"format": FORMAT, "name": self.path.name, "indicators": {}}
        try:
            manifest = json.loads((self.path / MANIFEST).read_bytes())
            version, _ = int(manifest["format"]), manifest["indicators"].keys()
        except (FileNotFoundError, NotADirectoryError, ValueError, KeyError, TypeError, AttributeError):
            if file_names.holds_results(self.path):
                return fresh
            if not self.may_be_new:
                what = "holds no results" if self.path.is_dir() else "is not a folder"
                advice = (
                    "unzip it first"
                    if self.path.suffix == ".zip"
                    else "give the folder that `manyfront run` wrote"
                )
                raise InputError(f"{self.path} {what}; {advice}") from None
            file_names.require_room(self.path)
            return fresh
        if version > FORMAT:
            raise InputError(
                f"{self.path} has format {version}, and this release reads up to {FORMAT}; upgrade it"
            )
        return manifest

    @property
    def is_shard(self) -> bool:
        return self.manifest.get("shard", [1, 1])[1] > 1

    def is_busy(self) -> bool:
        return Lock(self.path / LOCK).is_held()

    def is_running(self) -> bool:
        """Return whether a process or a Slurm submission is at work on the folder."""
        return self.is_busy() or Submission.active_in(self.path) is not None

    def counts(self) -> Counter[str]:
        """Count the cells of the tables that are done, failed and missing."""
        counts = Counter(row["status"] for row in self.current_rows())
        counts["missing"] = sum(map(len, self.plan.wanted().values())) - counts.total()
        return counts

    def front(self, cell_id: str) -> Floats:
        """Return the objectives of the set that was scored, without reading its variables."""
        return scored_points(*read_archive(self.path / path_of("archives", cell_id), ["f", "scored"]))

    def lacks(self, cell: Cell, *, accepts_baseline: bool = False) -> bool:
        row = self.summary.rows.get(cell.id)
        if not row or not (row.has_archive or (accepts_baseline and row.is_baseline)):
            return True
        return not cell.configuration.job.is_served_by(row["kept"])

    def current_rows(self) -> list[Row]:
        """Return the rows of the cells that appear in tables."""
        wanted = self.plan.wanted()
        return [row for row in self.summary.rows.values() if row["seed"] in wanted.get(row["config_id"], ())]

    @property
    def followed(self) -> set[str]:
        """The indicators that a history should have."""
        possible = {label for label, each in self.indicators.items() if not each.needs_variables}
        return possible - set(self.manifest.get("unfollowed", ()))

    def running(self) -> set[str]:
        """Return the ids of the cells that are running."""
        with contextlib.suppress(OSError):
            return set((self.path / ".running").read_text().split()) if self.is_busy() else set()
        return set()

    @contextlib.contextmanager
    def writing(
        self, check: Callable[[], object] = lambda: None, *, as_submitted: bool = False
    ) -> Iterator[None]:
        """Lock the folder for writing. The summary is updated at the end, whatever has happened.

        `check` is called after the folder is scanned, and may refuse before anything is made or changed.
        """
        if is_new := not self.path.exists():
            check()
        lock = self._locked()
        try:
            if not as_submitted and Submission.active_in(self.path):
                advice = f"wait for its jobs, or end them with `manyfront cancel {self.path}`"
                raise InputError(f"the campaign in {self.path} is submitted to Slurm; {advice}")
            self.scan()
            if not is_new:
                check()
            self._tidy()
            try:
                yield
            except BaseException:
                if (self.path / MANIFEST).exists():
                    with contextlib.suppress(files.StoreError):
                        self.save_summary()
                raise
            self.save_plan()
            self.tables.join_all()
            if any(map(self.summary.has_archive, self.summary.baselines)):
                self.put_baselines([])
            self.save_summary()
        finally:
            with contextlib.suppress(OSError):
                (self.path / ".running").unlink()
            lock.release()

    def _locked(self) -> Lock:
        try:
            self.path.mkdir(parents=True, exist_ok=True)
            if (lock := Lock(self.path / LOCK)).take():
                return lock
        except OSError as error:
            raise InputError(f"cannot write to {self.path}: {error.strerror}") from None
        raise InputError(
            f"{self.path} is in use by another manyfront ({lock.holder}); wait, or choose another --out. "
            f"If that process has died, try again in {EXPIRY:.0f} s, or delete {LOCK} in the folder"
        )

    def _tidy(self) -> None:
        for leftover in (*file_names.leftovers(self.path), self.path / ".running"):
            files.remove(leftover)
        for path, message in self.summary.damaged.items():
            log.warning(f"{message}. It is moved to damaged/; running the campaign makes the cell again.")
            for cell_id in self.summary.lost_with.pop(path, ()):  # with its archive it would count as done
                files.move(self.path / path_of("archives", cell_id), self.path / "damaged")
            kind = path.parent.relative_to(self.path).name
            files.move(path, self.path / "damaged" / ("" if kind in ("archives", "failures") else kind))
        self.summary.damaged = {}
        self.checkpoints.drop_those_of_finished_cells()

    def write(self, name: str, data: files.Content) -> None:
        files.write_atomically(self.path / name, data)

    def race(self) -> dict[str, Any]:
        """Return the course of the tuning whose test the folder holds, or else nothing."""
        path = self.path / file_names.RACE
        return json.loads(files.read_bytes(path)) if path.exists() else {}

    def save_plan(self) -> None:
        specs = {label: indicator.spec() for label, indicator in self.indicators.items()}
        self.manifest |= {"format": FORMAT, "indicators": specs}
        self.write(MANIFEST, json.dumps(self.manifest, indent=2, ensure_ascii=False).encode())
        self.write("plan.parquet", self.plan.encode())

    def save_summary(self) -> None:
        tables = self.summary.tables(self.plan, self.indicators)
        self.write("summary.parquet", partial(files.write_tables, tables, {"format": FORMAT}))

    def put(self, cells: Sequence[CellFiles]) -> None:
        """Store cells in place of all that earlier runs of them left."""
        earlier = {k for cell in cells if self.summary.run_status(k := cell.row.cell_id) != "missing"}
        for cell in (cell for cell in cells if cell.row.cell_id in earlier):
            for kind in SCHEMAS.keys() - cell.contents.keys():
                self.tables.remove(kind, cell.row.cell_id)
        for kind in JOINED_KINDS:
            new = (cell for cell in cells if kind in cell.contents and cell.row.cell_id not in earlier)
            taken = self.tables.write_joined(kind, {cell.row.cell_id: cell.contents[kind] for cell in new})
            cells = [cell.without(kind) if cell.row.cell_id in taken else cell for cell in cells]
        self.update(cells)
        self.tables.note_written(cell.row.cell_id for cell in cells if len(cell.contents) > 1)

    def update(self, cells: Sequence[CellFiles]) -> None:
        root, pairs = str(self.path), [(cell, kind) for cell in cells for kind in cell.contents]
        written = files.write_together(
            [(f"{root}/{path_of(kind, cell.row.cell_id)}", cell.contents[kind]) for cell, kind in pairs]
        )
        for (cell, kind), status in zip(pairs, written, strict=True):
            if kind == "archives":
                if self.summary.status(name := cell.row.cell_id) == "failed":
                    self.drop_failure(name)
                self.checkpoints.drop(name)
                self.summary.rows[name] = cell.row.stamped(stamp_of(status))

    def put_baselines(self, new: Sequence[Baseline]) -> None:
        """Store baselines in place of failures and earlier ones. Drop those whose cells have an archive."""
        summary, taken = self.summary, {each.cell_id: each for each in new}
        kept = {k: each for k, each in (summary.baselines | taken).items() if not summary.has_archive(k)}
        if kept:
            self.write(BASELINES, baselines.encode(kept.values()))
        else:
            files.remove(self.path / BASELINES)
        summary.baselines = kept
        for cell_id in taken.keys() & kept.keys():
            if summary.status(cell_id) == "failed":
                self.drop_failure(cell_id)
            summary.rows[cell_id] = taken[cell_id].row()

    def put_outputs(self, cell_id: str, outputs: Mapping[str, bytes]) -> None:
        """Store the files that a cell with `workdir: keep` has written."""
        files.write_together(
            [(f"{self.path}/workdirs/{cell_id}/{name}", data) for name, data in outputs.items()]
        )

    def put_failure(self, record: Record) -> None:
        name = f"failures/{record['cell_id']}.json"
        if not self.summary.has_archive(record["cell_id"]):
            self.write(name, json.dumps(record, indent=2).encode())
            self.summary.rows[record["cell_id"]] = Row.of_record(record).stamped(
                stamp_of((self.path / name).stat())
            )

    def drop_failure(self, cell_id: str) -> None:
        files.remove(self.path / f"failures/{cell_id}.json")
        del self.summary.rows[cell_id]

    def record(self, name: str) -> ProblemRecord:
        if name not in self._records:
            self._records[name] = ProblemRecord(self.path, name)
        return self._records[name]

    def write_records(self) -> None:
        for record in self._records.values():
            record.write()

    def unfinished(self, cell_id: str) -> tuple[Result, Record] | None:
        if not self.summary.has_archive(cell_id):
            with contextlib.suppress(files.DamagedError):  # the cell has ended since
                table, record = files.read(self.path / path_of("unfinished", cell_id))
                return stored_result(table, record), record
        return None
