"""A private likeness of some folders, in which relative paths read as they do in the real ones.

Every file is a copy, so that writing to it harms nothing of the user's.
"""

import contextlib
import os
import shutil
import time
from collections.abc import Iterable
from pathlib import Path
from typing import Any, Literal, NamedTuple

from experiments.plugins.data_files import stamp_of

MAX_ENTRIES = 1000
MAX_CARRIED = 8 * 2**20
_LEVELS_UP = 3
_MARKS_OF_BULK = {"pyvenv.cfg", "conda-meta", "plan.parquet", "CACHEDIR.TAG"}  # environments and results


class _Entry(NamedTuple):
    kind: Literal["folder", "copy", "link"]
    source: str = ""
    stamp: tuple[int, ...] = ()


_FOLDER = _Entry("folder")


class Mirror:
    """The real path /a/b is `root`/a/b here. Entries are keyed by their real paths."""

    def __init__(self, home: Path, folders: Iterable[Path]) -> None:
        self.root, self.store = home / "root", home / "store"
        self.root.mkdir()
        self.store.mkdir()
        self.folders = list(folders)
        self.own: dict[str, _Entry] = {}
        """What stands here whatever the real folders hold."""
        self.wanted: dict[str, _Entry] = {}
        self.placed: dict[str, tuple[_Entry | None, object]] = {}
        self.survey_due = 0.0

    def place(self, path: Path | str) -> Path:
        return Path(f"{self.root}{path}")

    def real(self, path: Path) -> Path:
        return "/" / path.relative_to(self.root) if path.is_relative_to(self.root) else path

    def pin(self, path: Path, content: bytes) -> None:
        (source := self.store / str(len(self.own))).write_bytes(content)
        with contextlib.suppress(OSError):
            shutil.copymode(path, source)
        if content.startswith((b"#!", b"\x7fELF")):
            source.chmod(0o700)
        self.own[str(path)], self.survey_due = _Entry("copy", str(source)), 0.0

    def keep_changes(self) -> None:
        """From now on, `restore` brings back what was made or changed so far."""
        for path, stamp in self._listing().items():
            if self.placed.get(path, (None, None))[1] != stamp:
                here, source = self.place(path), self.store / str(len(self.own))
                if stamp == "link":
                    self.own[path] = _Entry("link", str(here.readlink()))
                elif here.is_file():
                    self.own[path] = _Entry("copy", str(shutil.copy2(here, source)))
                else:
                    self.own[path] = _FOLDER if stamp == "folder" else _Entry("link")
                self.placed[path] = self.own[path], stamp
        self.wanted |= self.own

    def changes(self) -> dict[str, Any]:
        """What was made or changed since `restore`: folders, links and, the smallest first, files."""
        new = {
            path: stamp
            for path, stamp in self._listing().items()
            if self.placed.get(path) != (self.wanted.get(path), stamp)
        }
        changes: dict[str, Any] = {path: None for path, stamp in new.items() if stamp == "folder"}
        changes |= {path: self.place(path).readlink() for path, stamp in new.items() if stamp == "link"}
        room = MAX_CARRIED
        for (size, *_), path in sorted(
            (stamp, path) for path, stamp in new.items() if isinstance(stamp, tuple)
        ):
            with contextlib.suppress(OSError):
                if (here := self.place(path)).is_file() and (room := room - size) >= 0:
                    changes[path] = here.stat().st_mode, here.read_bytes()
        return dict(sorted(changes.items()))

    def recall(self, changes: dict[str, Any]) -> None:
        for path, change in changes.items():
            here = self.place(path)
            if here.parent.resolve() != here.parent:  # a link here would lead into a real folder
                continue
            with contextlib.suppress(OSError):
                here.unlink(missing_ok=True)
                if change is None:
                    here.mkdir()
                elif isinstance(change, Path):
                    here.symlink_to(change)
                else:
                    here.write_bytes(change[1])
                    here.chmod(change[0])

    def restore(self) -> None:
        """Undo all that was written here, and follow the real folders."""
        if (began := time.monotonic()) >= self.survey_due:
            self.wanted = self._survey()
            self.survey_due = began + max(1, 50 * (time.monotonic() - began))
        found = self._listing()
        for path, stamp in list(found.items()):
            if self.placed.get(path) != (self.wanted.get(path), stamp):
                here = self.place(path)
                if stamp == "folder":
                    shutil.rmtree(here, ignore_errors=True)
                    found = {other: own for other, own in found.items() if not other.startswith(f"{path}/")}
                elif path in found:
                    here.unlink(missing_ok=True)
                found.pop(path, None)
        for path in sorted(self.wanted.keys() - found.keys()):
            with contextlib.suppress(
                FileNotFoundError, PermissionError
            ):  # then it cannot be read there either
                self.placed[path] = self.wanted[path], _make(self.wanted[path], self.place(path))

    def _listing(self) -> dict[str, object]:
        found: dict[str, object] = {}
        waiting, start = [str(self.root)], len(str(self.root))
        while waiting:
            for entry in _children(waiting.pop()):
                with contextlib.suppress(FileNotFoundError):
                    stamp = (
                        "link" if entry.is_symlink() else "folder" if entry.is_dir() else stamp_of(entry.path)
                    )
                    found[entry.path[start:]] = stamp
                    waiting += [entry.path] * (stamp == "folder")
        return found

    def _survey(self) -> dict[str, _Entry]:
        wanted: dict[str, _Entry] = {}
        for folder in self.folders:
            _descend(wanted, str(folder))
            for parent in folder.parents[:_LEVELS_UP]:
                for entry in _children(parent)[:MAX_ENTRIES]:
                    with contextlib.suppress(OSError):
                        if entry.is_file() and (stamp := stamp_of(entry.path))[0] <= MAX_CARRIED:
                            wanted[entry.path] = _Entry("copy", entry.path, stamp)
        for path in (*self.folders, *self.own):
            wanted |= {str(parent): _FOLDER for parent in Path(path).parents[:-1]}
        return wanted | self.own


def _children(folder: Path | str) -> list[os.DirEntry[str]]:
    with contextlib.suppress(OSError), os.scandir(folder) as entries:
        return sorted(entries, key=lambda entry: entry.name)
    return []


def _descend(wanted: dict[str, _Entry], folder: str) -> None:
    wanted[folder] = _FOLDER
    for entry in _children(folder):
        with contextlib.suppress(OSError):
            if entry.is_file():
                wanted[entry.path] = _Entry("copy", entry.path, stamp_of(entry.path))
            elif entry.is_dir() and not entry.name.startswith((".git", "__pycache__", "manyfront-")):
                is_loop = Path(folder).resolve().is_relative_to(Path(entry).resolve())
                if not is_loop and not _MARKS_OF_BULK & {each.name for each in _children(entry.path)}:
                    _descend(wanted, entry.path)


def _make(entry: _Entry, here: Path) -> object:
    if entry.kind == "folder":
        here.mkdir()
        return "folder"
    if entry.kind == "link":  # which the user's code made at its import
        here.symlink_to(entry.source)
        return "link"
    return stamp_of(shutil.copy2(entry.source, here))
