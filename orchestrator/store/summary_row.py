"""A cell's row of the summary, packed so that a million of them fit in memory."""

import functools
import json
import math
import os
import struct
import sys
from collections.abc import Mapping
from typing import Any

Record = dict[str, Any]
"""A cell's metadata: its configuration, the versions that made it, its counts and its scores."""

NO_ARCHIVE = "scores-only"
"""This word of the column `kept` marks a row that was taken from the baselines."""

_SHARED = ("config_id", "status", "error", "kept", "conventions", "notes", "versions")
_WHOLE = ("seed", "evaluations", "failed_evaluations", "points")
_REAL = ("seconds", "cpu_seconds", "scoring_seconds")
_STAMP, _FRONT = struct.Struct("2q"), 10
_NUMBERS = _STAMP.size + _FRONT
_ONE_WHOLE, _ONE_REAL = struct.Struct("q"), struct.Struct("d")
_PLACES = {name: k for names in (_SHARED, (*_WHOLE, *_REAL)) for k, name in enumerate(names)}


def stamp_of(status: os.stat_result) -> str:
    """Return a file's size and time, which tell whether it is still the one that a row was read from."""
    return f"{status.st_size}:{status.st_mtime_ns}"


class Row:
    """A row is read like a dict of the summary's columns. Its texts are shared, and its numbers packed."""

    __slots__ = ("cell_id", "numbers", "texts")

    def __init__(self, cell_id: str, texts: tuple[Any, ...], numbers: bytes) -> None:
        self.cell_id, self.texts, self.numbers = cell_id, _shared(texts), numbers

    def __reduce__(self) -> Any:
        return Row, (self.cell_id, self.texts, self.numbers)

    @staticmethod
    def of_columns(values: Mapping[str, Any]) -> "Row":
        whole = [-1 if values.get(name) is None else values[name] for name in _WHOLE]
        real = [
            math.nan if values.get(name) is None else values[name]
            for name in (*_REAL, *_labels(values["conventions"]))
        ]
        numbers = bytes(_STAMP.size) + bytes.fromhex(values.get("front") or "00" * _FRONT)
        numbers += struct.pack(f"{len(whole)}q{len(real)}d", *whole, *real)
        row = Row(values["cell_id"], tuple(values.get(name) for name in _SHARED), numbers)
        return row.stamped(values.get("stamp", "0:0"))

    @staticmethod
    def of_record(record: Record) -> "Row":
        scores = record.get("indicators", {})
        texts = {
            "config_id": record["configuration"]["config_id"],
            "status": "done" if "indicators" in record else "failed",
            "conventions": json.dumps({label: score["convention"] for label, score in scores.items()}),
            "notes": json.dumps(record.get("notes", {}), default=str),
            "versions": json.dumps(record["versions"]),
        }
        return Row.of_columns(record | texts | {label: score["value"] for label, score in scores.items()})

    def stamped(self, stamp: str) -> "Row":
        self.numbers = _STAMP.pack(*map(int, stamp.split(":"))) + self.numbers[_STAMP.size :]
        return self

    @property
    def is_baseline(self) -> bool:
        return NO_ARCHIVE in (self["kept"] or "")

    @property
    def has_archive(self) -> bool:
        return self["status"] == "done" and not self.is_baseline

    def __getitem__(self, name: str) -> Any:
        """Return a column's value, or None if the cell does not have it."""
        if name in _SHARED:
            return self.texts[_PLACES[name]]
        if name in _WHOLE:
            (count,) = _ONE_WHOLE.unpack_from(self.numbers, _NUMBERS + 8 * _PLACES[name])
            return None if count < 0 else count
        if name == "cell_id":
            return self.cell_id
        if name == "stamp":
            return "{}:{}".format(*_STAMP.unpack_from(self.numbers))
        if name == "front":
            return self.numbers[_STAMP.size : _NUMBERS].hex() if self["status"] == "done" else None
        if name == "archive":
            return f"archives/{self.cell_id}.parquet" if self.has_archive else None
        if (place := _PLACES.get(name) or _labels(self["conventions"]).get(name)) is None:
            return None
        (value,) = _ONE_REAL.unpack_from(self.numbers, _NUMBERS + 8 * place)
        return None if math.isnan(value) else value


@functools.lru_cache(4096)
def _shared(texts: tuple[Any, ...]) -> tuple[Any, ...]:
    return tuple(text and sys.intern(text) for text in texts)


@functools.lru_cache(4096)
def _labels(conventions: str) -> dict[str, int]:
    """Return the indicators' labels, each with the place of its value."""
    return {label: k for k, label in enumerate(json.loads(conventions), len(_WHOLE) + len(_REAL))}
