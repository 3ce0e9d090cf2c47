"""Encodes and decodes a cell's Parquet files. Workers score and encode, and the driver only writes."""

import functools
import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from algorithms.evaluation.backends import NO_NUMBER
from experiments.model.cells import cell_id
from experiments.model.job import FIRST_FAILURE, Job
from experiments.model.own_indicators import with_code
from experiments.model.result import Result, Snapshot
from experiments.scoring.indicators import Indicator, Variables, needs_optimum
from experiments.scoring.reference import Reference
from experiments.usercode.code_refs import CodeRef
from orchestrator.isolation.cell_process import cell_process
from orchestrator.isolation.context import Context
from orchestrator.isolation.failures import TaskError, TaskFailure
from orchestrator.store import files
from orchestrator.store.files import FORMAT
from orchestrator.store.summary_row import Record, Row
from orchestrator.support.versions import versions
from problems.jit.cache import processor
from problems.jit.compiling import cpu_clock
from problems.schema import Schema, free_name, of_one_type
from problems.support.arrays import Floats
from problems.support.hashing import digest

_SMALL_HISTORY = 500_000  # numbers
_CHECKSUM = "checksum"

_TEXT, _WHOLE, _REAL, _BOOL = pa.string(), pa.int64(), pa.float64(), pa.bool_()
_VECTOR = pa.list_(_REAL)
_POINT = {"x": _VECTOR, "f": _VECTOR}
_COLUMNS = {
    "archives": _POINT | {"scored": _BOOL, "g": _VECTOR},
    "evaluations": _POINT
    | {"g": _VECTOR, "feasible": _BOOL, "error": _TEXT, "seconds": _REAL}
    | {"repeat": _BOOL, "island": _WHOLE},
    "history": {
        "mark": _WHOLE,
        "evaluations": _WHOLE,
        "cpu_seconds": _REAL,
        "indicator": _TEXT,
        "value": _REAL,
    },
    "snapshots": {"mark": _WHOLE, "f": _VECTOR},
    "migrations": dict.fromkeys(("epoch", "from", "to", "sent", "kept"), _WHOLE),
}
SCHEMAS = {kind: pa.schema({"cell_id": _TEXT} | columns) for kind, columns in _COLUMNS.items()}


@dataclass(frozen=True)
class CellFiles:
    row: Row
    contents: dict[str, bytes]
    """The files by subfolder, in the order of writing. The archive is last, as it marks the cell done."""

    def without(self, kind: str) -> "CellFiles":
        return CellFiles(self.row, {key: data for key, data in self.contents.items() if key != kind})


def path_of(kind: str, cell: str) -> str:
    return f"{kind}/{cell}.parquet"


def new_record(configuration: dict[str, Any], seed: int) -> Record:
    """Start a cell's metadata. `configuration` is what `Configuration.facts` returns."""
    identity = {"format": FORMAT, "cell_id": cell_id(configuration["config_id"], seed), "seed": seed}
    return identity | {"configuration": configuration, "versions": versions() | {"processor": processor()}}


@functools.lru_cache(64)
def reference_of(problem: CodeRef, with_optimum: bool) -> Reference:
    """Return the reference of a built-in problem."""
    return Reference.of(problem.build(), with_optimum=with_optimum)


def score_and_pack(
    configuration: dict[str, Any],
    indicators: Mapping[str, Indicator],
    reference: Reference | None,
    job: Job,
    result: Result,
) -> CellFiles:
    """Score and encode a result. A user's problem gets its `reference` from the driver, for all cells."""
    if result.failed_evaluations == result.evaluations:
        first = result.notes.get(FIRST_FAILURE, {})
        how = (
            f"failed, the first with {first['error']}" if first else "gave NaN, infinity or a complex number"
        )
        raise TaskError(TaskFailure(f"every evaluation {how}", first.get("traceback", ""), restart=True))
    reference = reference or reference_of(job.problem, needs_optimum(indicators))
    arguments = new_record(configuration, job.seed), result, reference, with_code(indicators, ())
    if job.indicators and job.isolation:
        return cell_process.run(job, None, _pack_with_own_indicators, *arguments)
    return pack(*arguments, job)


def _pack_with_own_indicators(
    context: Context,
    record: Record,
    result: Result,
    reference: Reference,
    indicators: Mapping[str, Indicator],
) -> CellFiles:
    return pack(record, result, reference, with_code(indicators, context.job.indicators), context.job)


def pack(
    record: Record, result: Result, reference: Reference, indicators: Mapping[str, Indicator], job: Job | None
) -> CellFiles:
    """Score a result, and encode its files. `job` is None for an imported result."""
    cell, f = record["cell_id"], result.f
    began = cpu_clock()
    with_fronts = bool(job and result.history and (reference.unknown or _keeps_fronts(job, result)))
    record = record | {
        "evaluations": result.evaluations,
        "failed_evaluations": result.failed_evaluations,
        "seconds": result.seconds,
        "cpu_seconds": result.cpu_seconds,
        "points": len(f),
        "front": front_digest(f),
        "notes": result.notes,
        "kept": job.kept(with_fronts) if job else "",
        "indicators": scores(cell, f, reference, indicators, Variables(result.x, result.schema)),
    }
    contents = {}
    if job and result.history:
        followed = {label: indicators[label] for label in job.history.indicators}
        contents["history"] = files.encode(history_table(cell, result.history, reference, followed))
    if job and with_fronts:
        for label in indicators.keys() - job.history.indicators:
            record["indicators"][label]["convention"]["followed"] = False
        marks = [snapshot.mark for snapshot in result.history for _ in snapshot.f]
        points = _vectors(np.concatenate([snapshot.f for snapshot in result.history]))
        contents["snapshots"] = files.encode(_table("snapshots", cell, [marks, points]))
    if result.migrations:
        contents["migrations"] = files.encode(
            _table("migrations", cell, [*zip(*result.migrations, strict=True)])
        )
    if result.evaluated:
        contents["evaluations"] = evaluations_file(cell, result)
    record["scoring_seconds"] = cpu_clock() - began + result.cutting_seconds
    contents["archives"] = archive_file(cell, result, record)
    return CellFiles(Row.of_record(record), contents)


def archive_file(cell: str, result: Result, record: Record) -> bytes:
    parts = [(result.x, result.f, result.g)]
    parts += [(*result.unscored, result.unscored_g)] if result.unscored else []
    parts += [result.least_violating] if result.least_violating and result.unscored_g is None else []
    x, f = (np.concatenate([part[k] for part in parts]) for k in (0, 1))
    g = pa.concat_arrays([pa.nulls(len(own), _VECTOR) if g is None else _vectors(g) for own, _, g in parts])
    table = _table("archives", cell, [_vectors(x), _vectors(f), np.arange(len(f)) < len(result.f), g])
    values = np.full((len(f), len(result.schema.constraints)), np.nan)
    if values.size and g.null_count < len(g):
        values[np.array(g.is_valid())] = np.reshape(g.flatten(), (-1, values.shape[1]))
    if result.unscored_g is not None and result.signs is not None:  # its designs are the front of all rows
        record = record | {"signs": result.signs.tolist()}
    return encode_archive(_with_names(table, result.schema, x=x, f=f, g=values), record)


def encode_archive(table: pa.Table, record: Record) -> bytes:
    return files.encode(table, record | {_CHECKSUM: _checksum(table, record)})


def _checksum(table: pa.Table, record: Record) -> str:
    """Hash an archive's values and its record. Parquet's own checksums are renewed by whoever edits it."""
    parts = [json.dumps({key: record[key] for key in record if key != _CHECKSUM}, default=str).encode()]
    for column in table.drop_columns("cell_id").columns:
        values = column.combine_chunks()
        values = values.flatten() if pa.types.is_list(values.type) else values
        is_text = pa.types.is_string(values.type) or pa.types.is_null(values.type)
        parts.append(json.dumps(values.to_pylist()).encode() if is_text else np.asarray(values).tobytes())
    return digest(b"\0".join(parts))


def _is_edited(table: pa.Table, record: Record) -> bool:
    try:
        if _CHECKSUM in record:
            return record[_CHECKSUM] != _checksum(table, record)
        return record["front"] != front_digest(
            scored_points(table, record)
        )  # all that releases before 0.3 have
    except (KeyError, TypeError, ValueError, pa.ArrowException):
        return True


def evaluations_file(cell: str, result: Result) -> bytes:
    assert result.evaluated
    rows, errors, islands = result.evaluated
    x, f, g = np.split(rows[:, :-2], np.cumsum([result.x.shape[1], result.f.shape[1]]), axis=1)
    feasible = (result.schema.violation(g) == 0) & np.isfinite(f).all(axis=1)
    has_failed = ~(np.isfinite(f).all(axis=1) & np.isfinite(result.schema.violation(g)))
    errors = [
        error or (NO_NUMBER if failed else None) for error, failed in zip(errors, has_failed, strict=True)
    ]
    columns = [*map(_vectors, (x, f, g)), feasible, errors, rows[:, -2], rows[:, -1] == 1, islands]
    return files.encode(_with_names(_table("evaluations", cell, columns), result.schema, x=x, f=f, g=g))


def _with_names(table: pa.Table, schema: Schema, **parts: Floats) -> pa.Table:
    """Add a column for everything that the user has named. A name that we use gets an underscore."""
    named = {"x": schema.variables, "f": schema.objectives, "g": schema.constraints}
    columns = schema.columns(**{key: rows for key, rows in parts.items() if named[key]})
    ours = set(table.column_names)
    for name, column in columns.items():
        table = table.append_column(
            free_name(name, ours | columns.keys()) if name in ours else name, pa.array(of_one_type(column))
        )
    return table


def _keeps_fronts(job: Job, result: Result) -> bool:
    is_small = sum(snapshot.f.size for snapshot in result.history) <= _SMALL_HISTORY
    return is_small if job.history.fronts is None else job.history.fronts


def front_digest(f: Floats) -> str:
    return digest(f[np.lexsort(f.T)].tobytes())


def scores(
    cell: str,
    f: Floats,
    reference: Reference,
    indicators: Mapping[str, Indicator],
    variables: Variables | None = None,
) -> dict[str, Any]:
    return {label: each.score(f, reference, int(cell, 16), variables) for label, each in indicators.items()}


def history_table(
    cell: str, history: Sequence[Snapshot], reference: Reference, indicators: Mapping[str, Indicator]
) -> pa.Table:
    rows = [
        (*snapshot[:3], label, score["value"])
        for snapshot in history
        for label, score in scores(cell, snapshot.f, reference, indicators).items()
    ]
    return (
        _table("history", cell, list(zip(*rows, strict=True))) if rows else SCHEMAS["history"].empty_table()
    )


def _table(kind: str, cell: str, columns: list[Any]) -> pa.Table:
    return pa.table([pa.repeat(cell, len(columns[0])), *columns], schema=SCHEMAS[kind])


def _vectors(rows: Floats) -> pa.Array:
    return pa.ListArray.from_arrays(np.arange(len(rows) + 1, dtype=np.int32) * rows.shape[1], rows.ravel())


def matrix(table: pa.Table, column: str, width: int) -> Floats:
    return np.array(table[column].combine_chunks().flatten(), dtype=float).reshape(len(table), width)


def read_archive(path: Path, columns: list[str] | None = None) -> tuple[pa.Table, Record]:
    table, record = files.read(path, columns)
    if not isinstance(record, dict) or record.get("cell_id") != path.stem or "indicators" not in record:
        raise files.DamagedError(f"{path} is damaged: it does not hold the record of this cell")
    if columns is None and _is_edited(table, record):
        raise files.DamagedError(f"{path} is damaged: it was edited after it was written")
    return table, record


def scored_points(table: pa.Table, record: Record) -> Floats:
    return matrix(table, "f", record["configuration"]["objectives"])[np.array(table["scored"], dtype=bool)]


def stored_result(table: pa.Table, record: Record) -> Result:
    """Return the set that was scored, and the least violating designs if that is empty."""
    facts, scored = record["configuration"], table.filter(table["scored"])
    widths = {"x": 0 if record["evaluations"] is None else facts["variables"], "f": facts["objectives"]}

    def arrays(rows: pa.Table) -> list[Any]:
        has_g = "g" in rows.column_names and len(rows) and not rows["g"].null_count
        g = matrix(rows, "g", len(rows["g"][0])) if has_g else None
        return [*(matrix(rows, key, width) for key, width in widths.items()), g]

    x, f, g = arrays(scored)
    result = Result(x, f, g=g, naming=Schema.from_facts(facts.get("names", {})))
    *rest, rest_g = arrays(table.filter(~np.array(table["scored"], dtype=bool)))
    if rest_g is None:
        return result
    if "signs" in record:
        return replace(
            result, unscored=(rest[0], rest[1]), unscored_g=rest_g, signs=np.array(record["signs"])
        )
    return result if len(scored) else replace(result, least_violating=(rest[0], rest[1], rest_g))
