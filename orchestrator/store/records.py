"""Stores a problem's record of evaluations, as lines of JSON that any release can read.

The file is only ever appended to, under a lock, so several jobs or people can share it. Each line has a
checksum, and one that was cut short or damaged is passed over.
"""

import contextlib
import json
import logging
import zlib
from collections.abc import Iterable, Iterator
from pathlib import Path

from experiments.model.record import Entry, key_of
from orchestrator.store import files
from problems.support.locks import Lock
from problems.support.text import plural

SUBFOLDER = "records"

_END = b', "checksum": "%08x"}'

log = logging.getLogger("manyfront")


class ProblemRecord:
    def __init__(self, folder: Path, name: str) -> None:
        self.path = folder / SUBFOLDER / f"{name}.jsonl"
        self.entries: list[Entry] = []
        """All that is on the disk, in its order."""
        self.by_design: dict[str, list[Entry]] = {}
        """The same by the designs' keys, with the entries that `add` has yet to write."""
        self._ids, self._last_id, self._offset, self._unwritten = (
            dict[str, int](),
            0,
            0,
            list[tuple[str, Entry]](),
        )
        self._ends_with_line_break = True
        self.read()

    def id_of(self, key: str) -> int | None:
        return self._ids.get(key)

    def read(self) -> None:
        """Read what others have added."""
        data, damaged = files.read_bytes(self.path, self._offset) if self.path.exists() else b"", 0
        *lines, rest = data.split(b"\n")  # someone may still be writing the rest
        self._offset += len(data) - len(rest)
        self._ends_with_line_break = not rest
        for line in filter(None, map(bytes.strip, lines)):
            if entry := _entry_in(line):
                self._note(key := key_of(entry.design), entry)
                self.by_design.setdefault(key, []).append(entry)
            else:
                damaged += line.endswith(b"}")
        if damaged:
            log.warning(f"{self.path} has {plural(damaged, 'damaged line')}, which are passed over.")

    def _note(self, key: str, entry: Entry) -> None:
        self.entries.append(entry)
        self._last_id = max(self._last_id, self._ids.setdefault(key, entry.id))

    def add(self, entries: Iterable[Entry]) -> None:
        """Add entries, which can answer calls at once. They get their numbers when they are written."""
        for entry in entries:
            self._unwritten.append((key := key_of(entry.design), entry))
            self.by_design.setdefault(key, []).append(entry)

    def write(self) -> None:
        if self._unwritten:
            with self.locked():
                pass

    @contextlib.contextmanager
    def locked(self) -> Iterator[None]:
        """Read the latest entries, and let nobody else write until the block's own are on the disk."""
        with files.writing(self.path):
            self.path.parent.mkdir(parents=True, exist_ok=True)
            (lock := Lock(self.path.with_name(f".{self.path.stem}.lock"))).wait()
        try:
            self.read()
            yield
            self._append()
        finally:
            lock.release()

    def _append(self) -> None:
        lines = [] if self._ends_with_line_break else [b"\n"]
        unwritten, self._unwritten = self._unwritten, []
        for key, entry in unwritten:
            self._note(key, entry := entry._replace(id=self._ids.get(key, self._last_id + 1)))
            lines.append(line_of(entry))
        if unwritten:
            self._offset = files.append(self.path, b"".join(lines))


def line_of(entry: Entry) -> bytes:
    facts = {key: value for key, value in entry._asdict().items() if value != Entry._field_defaults.get(key)}
    text = json.dumps({"id": entry.id} | facts).encode()[:-1]
    return text + _END % zlib.crc32(text) + b"\n"


def _entry_in(line: bytes) -> Entry | None:
    text = line[: -len(_END % 0)]
    if line != text + _END % zlib.crc32(text):
        return None
    return Entry(**{key: value for key, value in json.loads(line).items() if key in Entry._fields})
