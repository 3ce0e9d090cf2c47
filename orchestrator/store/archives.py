"""A cell's own files. Workers score and encode them; the driver only writes the bytes."""

import functools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from experiments.campaign.cells import Configuration, Job, cell_id
from experiments.plugins.recipes import Recipe
from experiments.scoring.indicators import Indicator, needs_optimum
from experiments.scoring.reference import Reference
from orchestrator.execution.result import Result, Snapshot
from orchestrator.store import files
from orchestrator.store.files import FORMAT
from orchestrator.versions import versions
from problems.arrays import Floats
from problems.compiling import cpu_clock
from problems.hashing import digest

Record = dict[str, Any]
"""A cell's metadata: its configuration, the versions that made it, its counts and its scores."""

_TEXT = pa.string()
_WHOLE = pa.int64()
_REAL = pa.float64()
_VECTOR = pa.list_(pa.float64())
SCHEMAS = {
    "archives": pa.schema({"cell_id": _TEXT, "x": _VECTOR, "f": _VECTOR, "scored": pa.bool_()}),
    "history": pa.schema(
        {
            "cell_id": _TEXT,
            "mark": _WHOLE,
            "evaluations": _WHOLE,
            "cpu_seconds": _REAL,
            "indicator": _TEXT,
            "value": _REAL,
        }
    ),
    "snapshots": pa.schema({"cell_id": _TEXT, "mark": _WHOLE, "f": _VECTOR}),
    "migrations": pa.schema(
        {"cell_id": _TEXT} | dict.fromkeys(("epoch", "from", "to", "sent", "kept"), _WHOLE)
    ),
}


@dataclass(frozen=True)
class CellFiles:
    record: Record
    contents: dict[str, bytes]
    """By subfolder, in the order of writing. The archive is last: with it, the cell is done."""


def path_of(kind: str, cell: str) -> str:
    return f"{kind}/{cell}.parquet"


def new_record(configuration: Configuration, seed: int) -> Record:
    identity = {"format": FORMAT, "cell_id": cell_id(configuration.config_id, seed), "seed": seed}
    return identity | {"configuration": configuration.facts(), "versions": versions()}


@functools.lru_cache(64)
def reference_of(problem: Recipe, with_optimum: bool) -> Reference:
    return Reference.of(problem.build(), with_optimum=with_optimum)


def score_and_pack(
    record: Record, job: Job, indicators: Mapping[str, Indicator], result: Result
) -> CellFiles:
    return pack(record, result, reference_of(job.problem, needs_optimum(indicators)), indicators, job)


def pack(
    record: Record, result: Result, reference: Reference, indicators: Mapping[str, Indicator], job: Job | None
) -> CellFiles:
    """An imported result has no job."""
    cell, x, f = record["cell_id"], result.x, result.f
    began = cpu_clock()
    record = record | {
        "evaluations": result.evaluations,
        "failed_evaluations": result.failed_evaluations,
        "seconds": result.seconds,
        "cpu_seconds": result.cpu_seconds,
        "points": len(f),
        "front": front_digest(f),
        "notes": result.notes,
        "kept": job.kept if job else "",
        "indicators": scores(cell, f, reference, indicators),
    }
    contents = {}
    if job and result.history:
        followed = {label: indicators[label] for label in job.history.indicators}
        contents["history"] = history_file(cell, result.history, reference, followed)
    if job and result.history and (job.history.fronts or reference.unknown):
        marks = [snapshot.mark for snapshot in result.history for _ in snapshot.f]
        points = _vectors(np.concatenate([snapshot.f for snapshot in result.history]))
        contents["snapshots"] = _file("snapshots", cell, [marks, points])
    if result.migrations:
        contents["migrations"] = _file("migrations", cell, list(zip(*result.migrations, strict=True)))
    record["scoring_seconds"] = cpu_clock() - began + result.cutting_seconds
    if result.unscored:
        x, f = np.concatenate((x, result.unscored[0])), np.concatenate((f, result.unscored[1]))
    scored = np.arange(len(f)) < len(result.f)
    contents["archives"] = _file("archives", cell, [_vectors(x), _vectors(f), scored], record)
    return CellFiles(record, contents)


def front_digest(f: Floats) -> str:
    return digest(f[np.lexsort(f.T)].tobytes())


def scores(cell: str, f: Floats, reference: Reference, indicators: Mapping[str, Indicator]) -> dict[str, Any]:
    return {label: indicator.score(f, reference, int(cell, 16)) for label, indicator in indicators.items()}


def history_file(
    cell: str, history: Sequence[Snapshot], reference: Reference, indicators: Mapping[str, Indicator]
) -> bytes:
    rows = [
        (*snapshot[:3], label, score["value"])
        for snapshot in history
        for label, score in scores(cell, snapshot.f, reference, indicators).items()
    ]
    return _file("history", cell, list(zip(*rows, strict=True)))


def _file(kind: str, cell: str, columns: list[Any], record: Record | None = None) -> bytes:
    return files.encode(pa.table([pa.repeat(cell, len(columns[0])), *columns], schema=SCHEMAS[kind]), record)


def _vectors(rows: Floats) -> pa.Array:
    return pa.ListArray.from_arrays(np.arange(len(rows) + 1, dtype=np.int32) * rows.shape[1], rows.ravel())


def matrix(table: pa.Table, column: str, width: int) -> Floats:
    return np.array(table[column].combine_chunks().flatten(), dtype=float).reshape(len(table), width)


def read_archive(path: Path, columns: list[str] | None = None) -> tuple[pa.Table, Record]:
    table, record = files.read(path, columns)
    if not isinstance(record, dict) or record.get("cell_id") != path.stem or "indicators" not in record:
        raise files.DamagedError(f"{path} is damaged: it does not hold the record of this cell")
    return table, record


def scored_points(table: pa.Table, record: Record) -> Floats:
    return matrix(table, "f", record["configuration"]["objectives"])[np.array(table["scored"], dtype=bool)]
