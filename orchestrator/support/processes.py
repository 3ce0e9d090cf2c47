"""Starts our own helper processes, sets them up, and ends them with their parent."""

import atexit
import contextlib
import gc
import io
import os
import queue
import signal
import subprocess
import sys
import threading
from collections.abc import Iterator, Mapping
from typing import Any

from orchestrator.support.shadowing import ROOT


@contextlib.contextmanager
def environment(values: Mapping[str, str]) -> Iterator[None]:
    before = {name: os.environ.get(name) for name in values}
    os.environ.update(values)
    try:
        yield
    finally:
        for name, value in before.items():
            if value is None:
                os.environ.pop(name, None)
            else:
                os.environ[name] = value


def collect_rarely() -> None:
    """Run the garbage collector rarely, since imports and compiling make a million lasting objects."""
    gc.set_threshold(30_000)
    atexit.register(gc.freeze)


def python_module(module: str) -> list[str]:
    """Return the command that runs one of our modules with the working folder left off the path."""
    start = "import runpy, sys; sys.path.append(sys.argv.pop(1)); "
    start += f"runpy.run_module({module!r}, run_name='__main__')"
    return [sys.executable, "-P", "-c", start, str(ROOT)]


def start_module(module: str, *arguments: object, **options: Any) -> "subprocess.Popen[bytes]":
    """Run one of our modules in a child, which must call `end_with_parent`."""
    return subprocess.Popen([*python_module(module), *map(str, arguments)], stdin=subprocess.PIPE, **options)


def end_with_parent() -> "queue.SimpleQueue[bytes]":
    """Kill this process, and its group if it leads one, when its parent ends in any way.

    The parent's end closes standard input. Until then, the queue that is returned gets the lines from there.
    """
    lines, from_parent = queue.SimpleQueue[bytes](), io.FileIO(os.dup(0))
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)  # so that no program of the user's waits for input

    def watch() -> None:
        for line in from_parent:
            lines.put(line)
        (os.killpg if os.getpgrp() == os.getpid() else os.kill)(os.getpid(), signal.SIGKILL)

    threading.Thread(target=watch, daemon=True).start()
    return lines
