"""The summary has one row for each cell. It is a cache of the archives and the baselines."""

import array
import contextlib
import itertools
import json
import math
import re
import struct
from collections.abc import Collection, Container, Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from experiments.model.cells import Configuration
from orchestrator.store import baselines, files
from orchestrator.store.archives import SCHEMAS, read_archive
from orchestrator.store.baselines import BASELINES, Baseline
from orchestrator.store.cell_tables import JOINED_KINDS, CellTables
from orchestrator.store.file_names import cell_files
from orchestrator.store.files import FORMAT
from orchestrator.store.plan import Plan, Ran
from orchestrator.store.summary_row import Row, stamp_of

_OF_CONFIGURATION = {
    **dict.fromkeys(("algorithm", "label", "problem", "instance"), pa.string()),
    **dict.fromkeys(("objectives", "variables", "population"), pa.int64()),
}
_COUNTS = {
    **dict.fromkeys(("evaluations", "failed_evaluations", "points"), pa.int64()),
    **dict.fromkeys(("seconds", "cpu_seconds", "scoring_seconds"), pa.float64()),
}
_TEXTS = ("archive", "error", "config_id", "conventions", "notes", "versions", "front", "kept", "stamp")
_AT_ONCE = 10_000  # rows


class Summary:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.rows: dict[str, Row] = {}
        self.baselines: dict[str, Baseline] = {}
        """What `baselines.parquet` holds. A cell's archive or failure takes the place of its baseline."""
        self.damaged: dict[Path, str] = {}
        self.lost_with: dict[Path, set[str]] = {}
        """The cells whose other files, such as their histories, were in a damaged file."""

    def status(self, cell_id: str) -> str:
        return row["status"] if (row := self.rows.get(cell_id)) else "missing"

    def has_archive(self, cell_id: str) -> bool:
        return cell_id in self.rows and self.rows[cell_id].has_archive

    def run_status(self, cell_id: str) -> str:
        """Return the status of a cell that is to be run. A baseline does not count for that."""
        return "missing" if (row := self.rows.get(cell_id)) and row.is_baseline else self.status(cell_id)

    def _cached(self) -> dict[str, Row]:
        rows: dict[str, Row] = {}
        with (
            contextlib.suppress(files.DamagedError, KeyError, TypeError, struct.error),
            files.opened(self.folder / "summary.parquet") as (file, version),
        ):
            own = set(file.schema_arrow.names) - {*_OF_CONFIGURATION, "settings", "revisions", "current"}
            for batch in (
                file.iter_batches(_AT_ONCE, columns=list(own), use_threads=False)
                if version in ({"format": 2}, {"format": FORMAT})
                else ()
            ):
                rows |= {row["cell_id"]: Row.of_columns(row) for row in batch.to_pylist()}
        return rows

    def reconcile(self, plan: Plan, only: Container[str] | None = None) -> None:
        """Read the files that are new or changed, and add to `plan` any configuration that it lacks."""
        planned = {each.config_id for each in plan.configurations}
        unplanned = []
        cached, self.rows, self.damaged = self.rows or self._cached(), {}, {}
        for entry in itertools.chain(
            cell_files(self.folder, "archives"), cell_files(self.folder, "failures")
        ):
            if (cell := entry.name.partition(".")[0]) in self.rows or (only is not None and cell not in only):
                continue
            try:
                row, stamp = cached.get(cell), stamp_of(entry.stat())
                if not row or row["stamp"] != stamp or row["config_id"] not in planned:
                    path = Path(entry)
                    record = (
                        read_archive(path)[1]
                        if path.suffix == ".parquet"
                        else json.loads(files.read_bytes(path))
                    )
                    row = Row.of_record(record).stamped(stamp)
                    if row["config_id"] not in planned:
                        unplanned.append(Configuration.from_facts(record["configuration"], [row["seed"]]))
                self.rows[row.cell_id] = row
            except (FileNotFoundError, files.MissingError):  # a campaign is running here
                continue
            except (files.DamagedError, ValueError, KeyError, TypeError) as error:
                self.damaged[Path(entry)] = (
                    str(error) if isinstance(error, OSError) else f"{entry.path} is damaged"
                )
        if unplanned:
            plan.include(unplanned)
        self._check_other_files()
        if only is None:
            self._check_joined_files(plan)
            self._add_baselines(plan)

    def _add_baselines(self, plan: Plan) -> None:
        path, self.baselines = self.folder / BASELINES, {}
        try:
            self.baselines = baselines.read(path)
        except files.MissingError:
            return
        except files.DamagedError as error:
            self.damaged[path] = str(error)
        planned, unplanned = {each.config_id for each in plan.configurations}, dict[str, list[int]]()
        for cell, each in self.baselines.items():
            if cell not in self.rows:
                self.rows[cell] = each.row()
                if each.config_id not in planned:
                    unplanned.setdefault(each.configuration, []).append(each.seed)
        if unplanned:
            plan.include([Configuration.from_facts(json.loads(k), seeds) for k, seeds in unplanned.items()])

    def _check_other_files(self) -> None:
        """Check a cell's other files. Only one that is newer than its archive can have changed since."""
        for kind in SCHEMAS.keys() - {"archives"}:
            for entry in cell_files(self.folder, kind):
                row = self.rows.get(cell := entry.name.partition(".")[0])
                written = int(row["stamp"].split(":")[1]) if row and row["status"] == "done" else math.inf
                try:
                    if entry.stat().st_mtime_ns > written:
                        files.read(Path(entry))
                except (FileNotFoundError, files.MissingError):
                    continue
                except files.DamagedError as error:
                    self.damaged[Path(entry)], self.lost_with[Path(entry)] = str(error), {cell}
                    del self.rows[cell]

    def _check_joined_files(self, plan: Plan) -> None:
        tables = CellTables(self.folder)
        for kind in JOINED_KINDS:
            for path, message in tables.damaged(kind):
                expected = _cells_with(kind, self.rows.values(), plan)
                self.damaged[path], self.lost_with[path] = message, tables.lacking(kind, expected, path)
                for cell in self.lost_with[path]:
                    del self.rows[cell]

    def seeds(self) -> Ran:
        return {
            key: array.array("q", (row["seed"] for row in own))
            for key, own in _by_configuration(self.rows.values()).items()
        }

    def tables(self, plan: Plan, indicators: Collection[str]) -> Iterator[pa.Table]:
        """Yield the summary in pieces. A cell that appears under several labels gets the first."""
        first: dict[str, Configuration] = {}
        for each in sorted(plan.configurations, key=lambda each: not (each.current and each.seeds)):
            first.setdefault(each.config_id, each)
        groups, wanted = _by_configuration(self.rows.values()), plan.wanted()
        configurations = (each for each in plan.configurations if first[each.config_id] is each)
        rows = (
            row
            for each in configurations
            for row in sorted(groups.get(each.config_id, ()), key=lambda row: row["seed"])
        )
        yield _table(list(itertools.islice(rows, _AT_ONCE)), first, wanted, indicators)
        while piece := list(itertools.islice(rows, _AT_ONCE)):
            yield _table(piece, first, wanted, indicators)


def _cells_with(kind: str, rows: Iterable[Row], plan: Plan) -> Iterator[str]:
    """Yield the finished cells that were stored with a table of this kind."""
    islands = {each.config_id for each in plan.configurations if each.settings["run"].get("islands")}
    pattern = re.compile({"history": r"(^| )[0-9a-f]{8}\b", "snapshots": "fronts-"}.get(kind, ""))
    for row in rows:
        if (
            row.has_archive
            and pattern.search(row["kept"] or "")
            and (kind != "migrations" or row["config_id"] in islands)
        ):
            yield row.cell_id


def _by_configuration(rows: Iterable[Row]) -> dict[str, list[Row]]:
    groups: dict[str, list[Row]] = {}
    for row in rows:
        groups.setdefault(row["config_id"], []).append(row)
    return groups


def _table(
    rows: list[Row],
    configurations: dict[str, Configuration],
    wanted: Mapping[str, Container[int]],
    indicators: Collection[str],
) -> pa.Table:
    numbers: dict[str, int] = {}
    places = np.array([numbers.setdefault(row["config_id"], len(numbers)) for row in rows], dtype=int)
    described = [configurations[key].facts() | {"label": _label(configurations[key])} for key in numbers]

    def own(key: str, kind: pa.DataType) -> pa.Array:
        return pa.array([row[key] for row in rows], kind)

    def shared(values: list[Any], kind: pa.DataType) -> pa.Array:
        return pa.array(values, kind).take(places)

    columns = {"cell_id": own("cell_id", pa.string())}
    columns |= {
        key: shared([each[key] for each in described], kind) for key, kind in _OF_CONFIGURATION.items()
    }
    columns |= {"seed": own("seed", pa.int64()), "status": own("status", pa.string())}
    columns |= {label: own(label, pa.float64()) for label in indicators}
    columns |= {key: own(key, kind) for key, kind in _COUNTS.items()}
    columns["current"] = pa.array(
        [row["seed"] in wanted.get(row["config_id"], ()) for row in rows], pa.bool_()
    )
    for key in ("settings", "revisions"):
        columns[key] = shared([json.dumps(each[key]) for each in described], pa.string())
    return pa.table(columns | {key: own(key, pa.string()) for key in _TEXTS})


def _label(each: Configuration) -> str:
    return each.label if each.current else f"{each.label} (superseded {each.config_id[:6]})"
