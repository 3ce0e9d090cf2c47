"""This process's temporary folder, and the programs that users' code has started from it."""

import functools
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import psutil

from orchestrator.execution import janitor


class Scratch:
    def __init__(self) -> None:
        self.path = Path(tempfile.mkdtemp(prefix="manyfront-")).resolve()
        (self.path / "tmp").mkdir()
        self.variables = {janitor.MARK: str(self.path), "TMPDIR": str(self.path / "tmp")}
        self.strangers: set[int] | None = None
        """While users' code is loaded: the children that this process had before."""
        reading, writing = os.pipe()
        command = [sys.executable, "-P", janitor.__file__, str(self.path)]
        silent = subprocess.DEVNULL
        subprocess.run(command, stdin=reading, stdout=silent, stderr=silent, start_new_session=True, cwd="/")
        os.close(reading)
        self._lifeline = os.fdopen(writing, "wb")  # the janitor starts work when this closes
        os.register_at_fork(after_in_child=self._lifeline.close)

    def open(self) -> None:
        if self.strangers is None:
            self.strangers = _children()

    def end_programs(self) -> None:
        if self.strangers is not None:
            janitor.end_programs(str(self.path), _children() - self.strangers)

    def close(self) -> None:
        """Forked helpers, such as those of a `multiprocessing` pool, are left to their owners."""
        if self.strangers is not None:
            janitor.end_programs(str(self.path), set())
        self.strangers = None


@functools.cache
def scratch() -> Scratch:
    return Scratch()


def scratch_if_any() -> Scratch | None:
    return scratch() if scratch.cache_info().currsize else None


def _children() -> set[int]:
    return {child.pid for child in psutil.Process().children()}
