"""Writes files atomically, and reads Parquet files with a check for damage."""

import contextlib
import ctypes
import io
import itertools
import json
import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any, BinaryIO

import pyarrow as pa
import pyarrow.parquet as pq

FORMAT = 2
"""The format version of the results folder."""

_KEY = b"manyfront"
_FEW = 8  # up to this many files, syncing each is cheaper than syncing the file system
_SYNCFS = getattr(ctypes.CDLL(None, use_errno=True), "syncfs", None)


class StoreError(OSError):
    """The folder cannot be read or written to. What it holds is intact."""


class DamagedError(StoreError):
    """A file does not hold what we wrote."""


class MissingError(DamagedError):
    pass


Content = bytes | Callable[[BinaryIO], None]
"""The bytes of a file, or a function that writes them."""


def write_atomically(path: Path, content: Content) -> None:
    write_together([(str(path), content)])


def write_together(contents: Sequence[tuple[str, Content]]) -> list[os.stat_result]:
    """Write files atomically and in order, and sync them to the disk. Many files share one sync."""
    at_once, path = len(contents) > _FEW and _SYNCFS is not None, ""
    places, found = [_temporary(path) for path, _ in contents], []
    try:
        for (path, content), temporary in zip(contents, places, strict=True):  # noqa: B007
            with _created(temporary) as file:
                file.write(content) if isinstance(content, bytes) else content(file)
                file.flush()
                if not at_once:
                    os.fsync(file.fileno())
                elif temporary is places[-1] and _SYNCFS and _SYNCFS(file.fileno()):
                    raise OSError(ctypes.get_errno(), os.strerror(ctypes.get_errno()))
                found.append(os.fstat(file.fileno()))
        for (path, _), temporary in zip(contents, places, strict=True):
            os.replace(temporary, path)  # noqa: PTH105
    except BaseException as error:
        for temporary in places:
            with contextlib.suppress(OSError):
                Path(temporary).unlink()
        if isinstance(error, OSError):
            raise _cannot_write(path, error) from None
        raise
    for folder in {path.rpartition("/")[0] or "." for path, _ in contents}:
        _sync_names(folder)
    return found


def append(path: Path, data: bytes) -> None:
    """Append to a file, and sync it to the disk."""
    try:
        path.parent.mkdir(exist_ok=True)
        with path.open("ab") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
    except OSError as error:
        raise _cannot_write(path, error) from None


def _cannot_write(path: Path | str, error: OSError) -> StoreError:
    advice = "What was finished is safe; fix this and run the same command again"
    return StoreError(f"cannot write {path}: {error.strerror or error}. {advice}")


def _temporary(path: str) -> str:
    """Return a temporary name that starts with a dot, which readers of a Parquet dataset skip."""
    folder, slash, name = path.rpartition("/")
    return f"{folder}{slash}.{name}.{os.getpid()}.tmp"


def _created(path: str) -> BinaryIO:
    try:
        return io.BufferedWriter(io.FileIO(path, "w"))
    except FileNotFoundError:
        Path(path).parent.mkdir(parents=True, exist_ok=True)
        return io.BufferedWriter(io.FileIO(path, "w"))


def _sync_names(folder: str) -> None:
    with contextlib.suppress(OSError):  # some file systems cannot sync a folder
        handle = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(handle)
        finally:
            os.close(handle)


def encode(table: pa.Table, metadata: Any = None) -> bytes:
    write_tables([table], metadata, sink := pa.BufferOutputStream())
    return sink.getvalue().to_pybytes()


def write_tables(tables: Iterable[pa.Table], metadata: Any, sink: Any) -> None:
    """Write one or more tables as one Parquet file."""
    first = next(rest := iter(tables))
    schema = first.schema.with_metadata({} if metadata is None else {_KEY: json.dumps(metadata, default=str)})
    texts = [field.name for field in schema if field.type == pa.string()]
    with pq.ParquetWriter(
        sink, schema, use_dictionary=texts, write_statistics=False, write_page_checksum=True
    ) as writer:
        for table in itertools.chain([first], rest):
            writer.write_table(table)


def read(path: Path, columns: list[str] | None = None) -> tuple[pa.Table, Any]:
    """Return a Parquet file's table and our metadata."""
    with opened(path) as (file, metadata):
        return file.read(columns, use_threads=False), metadata


@contextlib.contextmanager
def opened(path: Path) -> Iterator[tuple[pq.ParquetFile, Any]]:
    """Open a Parquet file. Its bytes are read first, so that a disk error is not taken for damage."""
    data = read_bytes(path)
    try:
        with pq.ParquetFile(pa.BufferReader(data), page_checksum_verification=True) as file:
            metadata = (file.schema_arrow.metadata or {}).get(_KEY)
            yield file, metadata and json.loads(metadata)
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
        advice = "The file is left as it is; fix this and run the same command again"
        raise StoreError(f"cannot read {path}: {error.strerror}. {advice}") from None
