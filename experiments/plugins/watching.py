"""Which files Python opens while a block runs. What C libraries and other programs open is not seen."""

import functools
import os
import sys
from collections.abc import Callable
from pathlib import Path
from types import FrameType
from typing import Any, Literal, NamedTuple, Self

PRIVATE = "_manyfront_code_"
"""Starts the names of users' modules."""

_READ_CODE = ("importlib._bootstrap_external", "_frozen_importlib_external", "tokenize", "linecache")
_SYSTEM = ("/proc/", "/sys/", "/dev/", "/etc/", "/usr/lib", "/usr/share/")


class Access(NamedTuple):
    kind: Literal["read", "write", "append", "spawn"]
    """With `spawn`, the path is the working folder of a program that was started."""
    path: Path
    is_relative: bool


class Watch:
    _open: list["Watch"] = []  # noqa: RUF012

    def __init__(self, tell: Callable[[Access], None] | None = None, *, everything: bool = False) -> None:
        self.everything = everything
        self.accesses: dict[Access, None] = {}
        self.tell = tell or self.accesses.setdefault

    def __enter__(self) -> Self:
        _install_hook()
        self.frame: FrameType | None = sys._getframe(1)
        Watch._open.append(self)
        return self

    def __exit__(self, *_: object) -> None:
        Watch._open.remove(self)
        self.frame = None

    def is_concerned(self, frame: FrameType | None) -> bool:
        """A library reads its own files only when it is first imported, so those must not count."""
        while frame and frame is not self.frame:
            if (
                frame.f_code.co_name == "<module>"
                and (name := frame.f_globals.get("__name__")) in sys.modules
            ):
                return name.startswith(PRIVATE)
            frame = frame.f_back
        return True


@functools.cache
def _install_hook() -> None:
    sys.addaudithook(_hear)


def _hear(event: str, arguments: tuple[Any, ...]) -> None:
    if not Watch._open or event not in ("open", "sqlite3.connect", "subprocess.Popen", "os.system"):
        return
    caller = sys._getframe(1)
    if caller.f_globals.get("__name__") not in _READ_CODE and (access := _access(event, arguments)):
        for watch in Watch._open:
            if watch.everything or watch.is_concerned(caller):
                watch.tell(access)


def _access(event: str, arguments: tuple[Any, ...]) -> Access | None:
    kind: Any = "read"
    if event in ("subprocess.Popen", "os.system"):
        kind, given = "spawn", (arguments[2] if event == "subprocess.Popen" else None) or "."
    else:
        given, flags = arguments[0], arguments[2] if event == "open" else 0
        if flags & os.O_EXCL:  # a new name, which no other cell has
            return None
        if flags & (os.O_WRONLY | os.O_TRUNC):
            kind = "write" if flags & os.O_TRUNC else "append"
    if not isinstance(given, str | bytes | os.PathLike):
        return None
    try:
        path = os.path.abspath(name := os.fsdecode(given))  # noqa: PTH100
    except OSError:  # the working folder is gone
        return None
    is_installed = any(part in path for part in ("/site-packages/", "/dist-packages/", "/__pycache__/"))
    if is_installed or path.startswith(_SYSTEM):
        return None
    return Access(kind, Path(path), not name.startswith("/"))
