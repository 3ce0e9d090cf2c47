"""One row for each cell. The rows are a cache of the archives' metadata, checked against the files."""

import contextlib
import json
import os
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from experiments.campaign.cells import Configuration
from orchestrator.store import files
from orchestrator.store.archives import Record, path_of, read_archive
from orchestrator.store.files import FORMAT
from orchestrator.store.names import cell_files
from orchestrator.store.plan import Plan, Ran

Row = dict[str, Any]

_OF_CONFIGURATION = {
    **dict.fromkeys(("algorithm", "label", "problem", "instance"), pa.string()),
    **dict.fromkeys(("objectives", "variables", "population"), pa.int64()),
}
_COUNTS = {
    **dict.fromkeys(("evaluations", "failed_evaluations", "points"), pa.int64()),
    **dict.fromkeys(("seconds", "cpu_seconds", "scoring_seconds"), pa.float64()),
}
_TEXTS = ("archive", "error", "config_id", "conventions", "notes", "versions", "front", "kept", "stamp")
_SHARED = ("conventions", "notes", "versions", "config_id")


def row_of(record: Record, stamp: str) -> Row:
    done, scores = "indicators" in record, record.get("indicators", {})
    conventions = {label: score["convention"] for label, score in scores.items()}
    return {
        "cell_id": record["cell_id"],
        "config_id": sys.intern(record["configuration"]["config_id"]),
        "seed": record["seed"],
        "status": "done" if done else "failed",
        "archive": path_of("archives", record["cell_id"]) if done else None,
        **{key: record.get(key) for key in (*_COUNTS, "error", "front", "kept")},
        **{label: score["value"] for label, score in scores.items()},
        "conventions": sys.intern(json.dumps(conventions)),
        "notes": sys.intern(json.dumps(record.get("notes", {}), default=str)),
        "versions": sys.intern(json.dumps(record["versions"])),
        "stamp": stamp,
    }


def stamp_of(status: os.stat_result) -> str:
    return f"{status.st_size}:{status.st_mtime_ns}"


class Summary:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.rows: dict[str, Row] = {}
        self.damaged: dict[Path, str] = {}

    def _cached(self) -> dict[str, Row]:
        rows = {}
        with contextlib.suppress(files.DamagedError, KeyError):
            table, version = files.read(self.folder / "summary.parquet")
            table = table.drop_columns([*_OF_CONFIGURATION, "settings", "revisions", "current"])
            for batch in table.to_batches(5000) if version == {"format": FORMAT} else ():
                for row in batch.to_pylist():
                    rows[row["cell_id"]] = row | {key: sys.intern(row[key]) for key in _SHARED}
        return rows

    def reconcile(self, plan: Plan) -> None:
        """Read the files that are new or changed, and give `plan` a line for any that it lacks."""
        planned = {each.config_id for each in plan.configurations}
        strays = []
        cached, self.rows, self.damaged = self.rows or self._cached(), {}, {}
        for entry in (*cell_files(self.folder, "archives"), *cell_files(self.folder, "failures")):
            cell, path = entry.name.partition(".")[0], entry.path
            try:
                row, stamp = cached.get(cell), stamp_of(entry.stat())
                if cell in self.rows:
                    continue
                if not row or row["stamp"] != stamp or row["config_id"] not in planned:
                    record = (
                        read_archive(Path(path))[1]
                        if path.endswith(".parquet")
                        else json.loads(files.read_bytes(Path(path)))
                    )
                    row = row_of(record, stamp)
                    if row["config_id"] not in planned:
                        strays.append(Configuration(**record["configuration"], seeds=(row["seed"],)))
                self.rows[cell] = row
            except (FileNotFoundError, files.MissingError):  # a campaign is running here
                continue
            except (files.DamagedError, ValueError, KeyError, TypeError) as error:
                self.damaged[Path(path)] = str(error) if isinstance(error, OSError) else f"{path} is damaged"
        if strays:
            plan.include(strays)

    def seeds(self) -> Ran:
        seeds: dict[str, set[int]] = {}
        for row in self.rows.values():
            seeds.setdefault(row["config_id"], set()).add(row["seed"])
        return seeds

    def table(self, plan: Plan, indicators: Iterable[str]) -> pa.Table:
        """A cell that stands under several labels has the first. A superseded one has a label of its own."""
        first: dict[str, int] = {}
        for k, each in sorted(
            enumerate(plan.configurations), key=lambda item: not (item[1].current and item[1].seeds)
        ):
            first.setdefault(each.config_id, k)
        rows = sorted(self.rows.values(), key=lambda row: (first[row["config_id"]], row["seed"]))
        places = np.array([first[row["config_id"]] for row in rows], dtype=int)

        def own(key: str, kind: pa.DataType) -> pa.Array:
            return pa.array([row.get(key) for row in rows], kind)

        def shared(values: list[Any], kind: pa.DataType) -> pa.Array:
            return pa.array(values, kind).take(places)

        described = [each.facts() | {"label": _label(each)} for each in plan.configurations]
        columns = {"cell_id": own("cell_id", pa.string())}
        columns |= {
            key: shared([each[key] for each in described], kind) for key, kind in _OF_CONFIGURATION.items()
        }
        columns |= {"seed": own("seed", pa.int64()), "status": own("status", pa.string())}
        columns |= {label: own(label, pa.float64()) for label in indicators}
        columns |= {key: own(key, kind) for key, kind in _COUNTS.items()}
        wanted = plan.wanted()
        columns["current"] = pa.array(
            [row["seed"] in wanted.get(row["config_id"], ()) for row in rows], pa.bool_()
        )
        for key in ("settings", "revisions"):
            columns[key] = shared([json.dumps(each[key]) for each in described], pa.string())
        return pa.table(columns | {key: own(key, pa.string()) for key in _TEXTS})


def _label(each: Configuration) -> str:
    return each.label if each.current else f"{each.label} (superseded {each.config_id[:6]})"
