"""A baseline is a run of which only the scores are kept. This module reads and writes files of them.

The files that ship with manyfront have the same columns as `baselines.parquet` in a results folder.
"""

import functools
import json
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from experiments.model.cells import cell_id
from experiments.scoring.conventions import Convention
from orchestrator.store import files
from orchestrator.store.archives import SCHEMAS
from orchestrator.store.summary_row import NO_ARCHIVE, Record, Row
from problems.support.arrays import Floats, Ints
from problems.support.hashing import digest

BASELINES = "baselines.parquet"

_SHARED_TEXT = pa.dictionary(pa.int32(), pa.string())
_SCHEMA = pa.schema(
    dict.fromkeys(("config_id", "configuration", "versions", "notes", "conventions", "kept"), _SHARED_TEXT)
    | {"front": pa.string()}
    | dict.fromkeys(("seed", "evaluations", "failed_evaluations", "points"), pa.int64())
    | {"scores": pa.list_(pa.float64()), "followed": _SHARED_TEXT}
    | dict.fromkeys(("marks", "spent"), pa.list_(pa.int64()))
    | {"history": pa.list_(pa.float64())}
)


class Baseline(NamedTuple):
    """The scores of one run. It has no times, since those of another machine cannot be compared."""

    config_id: str
    configuration: str
    """This is JSON, as are `versions`, `notes`, `conventions` and `followed`."""
    versions: str
    notes: str
    conventions: str
    kept: str
    front: str
    """A hash of the front, which tells whether a rerun has the same bits."""
    seed: int
    evaluations: int
    failed_evaluations: int
    points: int
    scores: Floats
    """One value for each of the `conventions`, or NaN."""
    followed: str
    """The set that the history follows, under `scored`, and the labels of its `indicators`."""
    marks: Ints
    spent: Ints
    """The number of evaluations that the run had made at each mark."""
    history: Floats
    """The values of the first followed indicator at all marks, then those of the second, and so on."""

    @staticmethod
    def of(record: Record, history: pa.Table | None, scored: str) -> "Baseline":
        """Take the scores from an archive's record, and from its history of the set `scored`."""
        row, rows = Row.of_record(record), [] if history is None else history.to_pylist()
        spent = {each["mark"]: each["evaluations"] for each in rows}
        labels = list(dict.fromkeys(each["indicator"] for each in rows))
        return Baseline(
            configuration=json.dumps(record["configuration"]),
            kept="",
            scores=np.array([row[label] for label in record["indicators"]], float),
            followed=json.dumps({"scored": scored, "indicators": labels}),
            marks=np.array(list(spent), int),
            spent=np.array(list(spent.values()), int),
            history=np.array(
                [each["value"] for k in labels for each in rows if each["indicator"] == k], float
            ),
            **{key: row[key] for key in ("config_id", "versions", "notes", "conventions", "front", "seed")},
            **{key: row[key] for key in ("evaluations", "failed_evaluations", "points")},
        )

    @property
    def cell_id(self) -> str:
        return cell_id(self.config_id, self.seed)

    @property
    def values(self) -> dict[str, float]:
        return dict(zip(parsed(self.conventions), self.scores.tolist(), strict=True))

    @property
    def curves(self) -> dict[str, Floats]:
        """The values of each followed indicator at the marks."""
        labels = parsed(self.followed)["indicators"]
        return dict(zip(labels, self.history.reshape(len(labels), len(self.marks)), strict=True))

    def row(self) -> Row:
        own = {"cell_id": self.cell_id, "status": "done", "kept": f"{self.kept} {NO_ARCHIVE}".lstrip()}
        return Row.of_columns(self._asdict() | own | self.values)

    def with_scores(
        self, conventions: Mapping[str, Convention], values: Mapping[str, float], curves: Mapping[str, Floats]
    ) -> "Baseline":
        """Return the same run with these indicators. One that `values` lacks gets no value."""
        return self._replace(
            conventions=json.dumps(conventions),
            scores=np.array([values.get(label, np.nan) for label in conventions]),
            followed=json.dumps(parsed(self.followed) | {"indicators": list(curves)}),
            history=np.ravel(list(curves.values())),
        )


@functools.lru_cache(4096)
def parsed(text: str) -> Any:
    """Parse JSON that many baselines share. The result must not be changed."""
    return json.loads(text)


def history_of(baselines: Sequence[Baseline]) -> pa.Table:
    """Return the rows that these runs would have in `history/`."""
    columns = dict[str, list[Any]]({name: [] for name in SCHEMAS["history"].names})
    for each in baselines:
        labels, count = list(each.curves), len(each.history)
        columns["cell_id"] += [each.cell_id] * count
        columns["mark"] += each.marks.repeat(len(labels)).tolist()
        columns["evaluations"] += each.spent.repeat(len(labels)).tolist()
        columns["cpu_seconds"] += [None] * count
        columns["indicator"] += labels * len(each.marks)
        columns["value"] += each.history.reshape(len(labels), len(each.marks)).T.ravel().tolist()
    return pa.table(columns | {"value": pa.array(columns["value"], from_pandas=True)}, SCHEMAS["history"])


def encode(baselines: Iterable[Baseline]) -> bytes:
    ordered = sorted(baselines, key=lambda each: (each.config_id, each.seed))
    table = pa.table({name: [getattr(each, name) for each in ordered] for name in _SCHEMA.names}, _SCHEMA)
    pq.write_table(
        files.with_metadata(table, {"format": files.FORMAT, "checksum": _checksum(table)}),
        sink := pa.BufferOutputStream(),
        compression="zstd",
        compression_level=9,
        use_dictionary=[field.name for field in _SCHEMA if field.type == _SHARED_TEXT],
        write_statistics=False,
        write_page_checksum=True,
    )
    return sink.getvalue().to_pybytes()


def read(path: Path) -> dict[str, Baseline]:
    """Return a file's baselines by their cells' ids."""
    table, metadata = files.read(path)
    if table.schema != _SCHEMA or metadata != {"format": files.FORMAT, "checksum": _checksum(table)}:
        raise files.DamagedError(f"{path} is damaged: it was edited after it was written")
    columns = (table[name].to_numpy().tolist() for name in Baseline._fields)
    return {each.cell_id: each for each in map(Baseline, *columns)}


def _checksum(table: pa.Table) -> str:
    """Hash the numbers. Parquet's own checksums are renewed by whoever edits a file."""
    columns = (table[name].combine_chunks() for name in ("seed", "points", "scores", "history"))
    parts = (each.flatten() if pa.types.is_list(each.type) else each for each in columns)
    return digest(b"\0".join(np.asarray(part).tobytes() for part in parts))
