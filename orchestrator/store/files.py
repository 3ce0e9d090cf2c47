"""Writes that happen whole or not at all, and Parquet that notices damage."""

import contextlib
import json
import os
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

FORMAT = 2
"""The version of the results folder."""

_KEY = b"manyfront"


class StoreError(OSError):
    """The folder cannot be read or written to. What it holds is intact."""


class DamagedError(StoreError):
    """A file does not hold what we wrote."""


class MissingError(DamagedError):
    pass


def write_atomically(path: Path, data: bytes) -> None:
    # Readers of a Parquet dataset skip names that start with a dot.
    temporary = path.with_name(f".{path.name}.{os.getpid()}.tmp")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with temporary.open("wb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        temporary.replace(path)
    except OSError as error:
        advice = "What was finished is safe; mend this and run the same command again"
        raise StoreError(f"cannot write {path}: {error.strerror}. {advice}") from None
    finally:
        with contextlib.suppress(OSError):
            temporary.unlink()


def encode(table: pa.Table, metadata: Any = None) -> bytes:
    if metadata is not None:
        table = table.replace_schema_metadata({_KEY: json.dumps(metadata, default=str)})
    sink = pa.BufferOutputStream()
    texts = [field.name for field in table.schema if field.type == pa.string()]
    pq.write_table(table, sink, use_dictionary=texts, write_statistics=False, write_page_checksum=True)
    return sink.getvalue().to_pybytes()


def read(path: Path, columns: list[str] | None = None) -> tuple[pa.Table, Any]:
    """A table and our metadata. The bytes are read first, so that a fault of the disk is not damage."""
    data = read_bytes(path)
    try:
        with pq.ParquetFile(pa.BufferReader(data), page_checksum_verification=True) as file:
            metadata = (file.schema_arrow.metadata or {}).get(_KEY)
            return file.read(columns, use_threads=False), metadata and json.loads(metadata)
    except MemoryError:
        raise
    except (OSError, ValueError, pa.ArrowException) as error:
        raise DamagedError(f"{path} is damaged: {' '.join(str(error).split())[:160]}") from None


def read_bytes(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except FileNotFoundError:
        raise MissingError(f"{path} is missing") from None
    except OSError as error:
        advice = "The file is left as it is; mend this and run the same command again"
        raise StoreError(f"cannot read {path}: {error.strerror}. {advice}") from None
