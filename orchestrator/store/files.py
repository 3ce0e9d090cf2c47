"""Writes files atomically, and reads Parquet files with a check for damage."""

import contextlib
import errno
import io
import itertools
import json
import os
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any, BinaryIO, TypeVar

import pyarrow as pa
import pyarrow.parquet as pq

FORMAT = 3
"""The format version of the results folder."""

_KEY = b"manyfront"
_THREADS = 16  # a file system can serve several syncs with one write to the disk
_MOST_OPEN = 64  # macOS lets a process have 256 files open
_PATIENCE = 5 if sys.platform == "win32" else 0  # seconds for which a file may be in use

Value = TypeVar("Value")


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
    """Write files atomically, and sync them to the disk. They appear in order, once all are written."""
    paths, found = [path for path, _ in contents], []
    try:
        with ThreadPoolExecutor(_THREADS) as threads:
            for start in range(0, len(contents), _MOST_OPEN):
                found += _write_temporaries(contents[start : start + _MOST_OPEN], threads)
        for path in paths:
            with writing(path):
                _when_free(os.replace, _temporary(path), path)
    except BaseException:
        for path in paths:
            with contextlib.suppress(OSError):
                Path(_temporary(path)).unlink()
        raise
    for folder in set(map(os.path.dirname, paths)):
        _sync_names(folder or ".")
    return found


def _write_temporaries(
    contents: Sequence[tuple[str, Content]], threads: ThreadPoolExecutor
) -> list[os.stat_result]:
    """Write files under temporary names. Only the syncs use threads, which would slow the rest threefold."""
    written: list[tuple[str, BinaryIO]] = []
    try:
        for path, content in contents:
            with writing(path):
                written.append((path, file := _created(_temporary(path))))
                file.write(content) if isinstance(content, bytes) else content(file)
                file.flush()
        if len(written) > _THREADS // 4:
            list(threads.map(_sync, (written[k::_THREADS] for k in range(_THREADS))))
        else:
            _sync(written)
        return [os.fstat(file.fileno()) for _, file in written]
    finally:
        for _, file in written:
            with contextlib.suppress(OSError):  # a write or a sync has already raised the same error
                file.close()


def _sync(written: Iterable[tuple[str, BinaryIO]]) -> None:
    for path, file in written:
        with writing(path):
            os.fsync(file.fileno())


def remove(path: Path) -> None:
    with writing(path):
        _when_free(path.unlink, True)


def move(path: Path, folder: Path) -> None:
    with writing(folder):
        folder.mkdir(parents=True, exist_ok=True)
        _when_free(path.replace, folder / path.name)


def _when_free(action: Callable[..., Value], *arguments: Any) -> Value:
    """Repeat an action that Windows refuses while a reader or a virus scanner has the file open."""
    end = time.monotonic() + _PATIENCE
    while time.monotonic() < end:
        with contextlib.suppress(PermissionError):
            return action(*arguments)
        time.sleep(0.02)
    return action(*arguments)


def append(path: Path, data: bytes) -> int:
    """Append to a file, sync it to the disk, and return its new size."""
    with writing(path):
        path.parent.mkdir(exist_ok=True)
        with path.open("ab") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
            return file.tell()


@contextlib.contextmanager
def writing(path: Path | str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        advice = "What was finished is safe; fix this and run the same command again"
        raise StoreError(f"cannot write {path}: {error.strerror or error}. {advice}") from None


def _temporary(path: str) -> str:
    """Return a temporary name that starts with a dot, which readers of a Parquet dataset skip."""
    folder, name = os.path.split(path)
    return os.path.join(folder, f".{name}.{os.getpid()}.tmp")  # noqa: PTH118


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


def decode(data: bytes) -> pa.Table:
    return pq.ParquetFile(pa.BufferReader(data), pre_buffer=False).read(use_threads=False)


def with_metadata(table: pa.Table, metadata: Any) -> pa.Table:
    return table.replace_schema_metadata(
        {} if metadata is None else {_KEY: json.dumps(metadata, default=str)}
    )


def write_tables(tables: Iterable[pa.Table], metadata: Any, sink: Any) -> None:
    """Write one or more tables as one Parquet file."""
    first = next(rest := iter(tables))
    schema = with_metadata(first, metadata).schema
    texts = [field.name for field in schema if field.type == pa.string()]
    with pq.ParquetWriter(
        sink, schema, use_dictionary=texts, write_statistics=False, write_page_checksum=True
    ) as writer:
        for table in itertools.chain([first], rest):
            writer.write_table(table)  # up to a million rows make one row group


def read(path: Path, columns: list[str] | None = None) -> tuple[pa.Table, Any]:
    """Return a Parquet file's table and our metadata."""
    with opened(path) as (file, metadata):
        return file.read(columns, use_threads=False), metadata


@contextlib.contextmanager
def opened(path: Path, *, lazily: bool = False) -> Iterator[tuple[pq.ParquetFile, Any]]:
    """Open a Parquet file, and yield it with our metadata. With `lazily`, only what is used is read."""
    with _reading(path), _when_free(path.open, "rb") as source:
        try:
            data = source if lazily else pa.BufferReader(source.read())
            with pq.ParquetFile(data, page_checksum_verification=True, pre_buffer=False) as file:
                metadata = (file.schema_arrow.metadata or {}).get(_KEY)
                yield file, metadata and json.loads(metadata)
            return
        except MemoryError:
            raise
        except (OSError, ValueError, pa.ArrowException) as error:
            if getattr(error, "errno", None) not in (None, errno.EINVAL):  # a disk error is no damage
                raise
            cause = " ".join(str(error).split())[:160]
    raise DamagedError(f"{path} is damaged: {cause}")


def read_bytes(path: Path, start: int = 0) -> bytes:
    with _reading(path), _when_free(lambda: path.open("rb")) as file:
        file.seek(start)
        return file.read()


@contextlib.contextmanager
def _reading(path: Path) -> Iterator[None]:
    try:
        yield
    except FileNotFoundError:
        raise MissingError(f"{path} is missing") from None
    except OSError as error:
        advice = "The file is left as it is; fix this and run the same command again"
        raise StoreError(f"cannot read {path}: {error.strerror}. {advice}") from None
