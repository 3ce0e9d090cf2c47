"""A process that starts the processes for users' code, and ends them with all the programs they have started.

It has manyfront loaded, and has never run Ray or a user's code. A fork of it is therefore as good as a new
interpreter, and takes milliseconds instead of seconds. When the process that asked for a child is gone, even
by `kill -9`, the launcher ends that child.
"""

import contextlib
import ctypes
import gc
import multiprocessing
import os
import pickle
import shutil
import signal
import subprocess
import sys
import tempfile
import warnings
from collections.abc import Callable, Iterable
from multiprocessing import connection, reduction
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

import psutil
from platformdirs import user_cache_path

from orchestrator.support.processes import python_module

START_METHOD = "fork" if hasattr(os, "fork") else "spawn"

_MARK = "MANYFRONT_PROCESS"  # a variable by which a program can be traced to the child that started it
_ADOPT_ORPHANS = 36  # an option of Linux's prctl
_STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)


class Launcher:
    """One process's connection to a launcher. `scratch` is a temporary folder that ends with it."""

    def __init__(self, line: Connection, scratch: Path) -> None:
        self.line, self.scratch, self.preloaded = line, scratch, set[bytes]()
        os.register_at_fork(after_in_child=line.close)

    @staticmethod
    def start(*, as_fork: bool = False) -> "Launcher":
        """Start a launcher. With `as_fork`, it and its children have this process's objects."""
        (line, theirs), scratch = connection.Pipe(), _new_scratch_folder()
        launcher = Launcher(line, scratch)
        # Python warns of a fork with threads.
        with theirs, warnings.catch_warnings(action="ignore", category=DeprecationWarning):
            if not as_fork:
                command = [*python_module(__name__), str(theirs.fileno()), str(scratch), START_METHOD]
                subprocess.run(command, pass_fds=[theirs.fileno()], check=True)
            elif pid := os.fork():
                os.waitpid(pid, 0)
            else:
                _run(theirs, scratch, START_METHOD)
        return launcher

    def launch(self, main: Callable[..., None], preloads: Iterable[bytes]) -> tuple[int, Connection]:
        """Start `main` in a child, after the launcher has made the pickled calls in `preloads`."""
        (line, theirs), new = connection.Pipe(), [each for each in preloads if each not in self.preloaded]
        self.preloaded.update(new)
        with theirs:
            return self._ask((main, new), theirs), line

    def end(self, pid: int, *, has_cleaned_up: bool) -> int:
        """End a child and the programs that it has started, and return its exit code."""
        return self._ask((pid, has_cleaned_up))

    def _ask(self, request: tuple[Any, Any], handle: Connection | None = None) -> int:
        try:
            self.line.send(request)
            if handle:
                reduction.send_handle(self.line, handle.fileno(), 0)
            return self.line.recv()
        except BaseException:  # the reply would be taken for that of the next request
            self.line.close()
            raise


def _new_scratch_folder() -> Path:
    """Make a temporary folder in which programs can run. On a cluster, /tmp often forbids that."""
    forbids_programs = os.statvfs(tempfile.gettempdir()).f_flag & getattr(os, "ST_NOEXEC", 0)
    parent = user_cache_path("manyfront", ensure_exists=True) if forbids_programs else None
    return Path(tempfile.mkdtemp(prefix="manyfront-", dir=parent)).resolve()


def _run(first: Connection, scratch: Path, method: str) -> None:
    """Serve requests until the process that started the launcher is gone. This function never returns."""
    children: dict[int, tuple[Any, Connection]] = {}
    try:
        if os.fork():  # without a parent, it outlives a kill of the whole process tree
            os._exit(0)
        os.setsid()
        signal.set_wakeup_fd(-1)
        for number in _STOP_SIGNALS:
            signal.signal(number, signal.SIG_IGN)
        lines = [first]
        while first in lines:
            line: Any = connection.wait(lines)[0]
            try:
                subject, detail = line.recv()
                if isinstance(subject, int):
                    line.send(_end(children.pop(subject)[0], scratch, has_cleaned_up=detail))
                else:
                    child, its_line = _launch(subject, detail, reduction.recv_handle(line), scratch, method)
                    children[child.pid] = child, line
                    lines.append(its_line)
                    line.send(child.pid)
            except (EOFError, OSError):
                lines.remove(line)
                line.close()
                for pid in [pid for pid, (_, owner) in children.items() if owner is line]:
                    _end(children.pop(pid)[0], scratch)
    finally:
        for child, _ in children.values():
            _end(child, scratch)
        remove_tree(scratch)
        os._exit(0)


def _launch(
    main: Any, preloads: list[bytes], handle: int, scratch: Path, method: str
) -> tuple[Any, Connection]:
    for call in preloads:
        with contextlib.suppress(Exception):  # then each child loads it for itself
            pickle.loads(call)()
    gc.freeze()  # or else a child's garbage collector would touch, and so copy, all of the shared memory
    (ours, theirs), context = connection.Pipe(), multiprocessing.get_context(method)
    with Connection(handle) as line, theirs:
        child = context.Process(None, _child, "MainProcess", (main, line, theirs, scratch))  # type: ignore[attr-defined]
        child.start()
    return child, ours


def _child(main: Callable[..., None], line: Connection, to_launcher: Connection, scratch: Path) -> None:
    """Make this process like one that the user has started, and run `main`."""
    os.setsid()
    if prctl := getattr(ctypes.CDLL(None), "prctl", None):
        prctl(_ADOPT_ORPHANS, ctypes.c_ulong(1))
    for number in _STOP_SIGNALS:
        signal.signal(number, signal.default_int_handler if number == signal.SIGINT else signal.SIG_DFL)
    multiprocessing.set_start_method(None, force=True)
    with contextlib.suppress(OSError):
        sys.stdin = open(0, closefd=False)  # noqa: SIM115 - for a debugger
    for each in (line, to_launcher):
        os.set_inheritable(each.fileno(), False)
    os.register_at_fork(after_in_child=line.close)
    main(line, Launcher(to_launcher, scratch), {_MARK: f"{scratch}/{os.getpid()}"})


def _end(child: Any, scratch: Path, *, has_cleaned_up: bool = False) -> int:
    """Kill a child and its programs. The slow search for them is skipped if it has ended them itself."""
    for _ in range(0 if has_cleaned_up else 3):  # a dying script may still start its next command
        victims = []
        for process in psutil.process_iter():
            with contextlib.suppress(psutil.Error):
                is_marked = (
                    process.pid == child.pid or process.environ().get(_MARK) == f"{scratch}/{child.pid}"
                )
                if is_marked and process.status() != psutil.STATUS_ZOMBIE:
                    victims += [process, *process.children(recursive=True)]
        if not kill(victims):
            break
    with contextlib.suppress(OSError):
        os.killpg(child.pid, signal.SIGKILL)
    child.kill()
    child.join()
    return child.exitcode


def kill(processes: list[psutil.Process]) -> bool:
    """Kill the processes, and return whether there were any."""
    for process in processes:
        with contextlib.suppress(psutil.Error):
            process.kill()
    return bool(processes)


def remove_tree(folder: Path | str) -> None:
    """Remove a folder of ours, also if the user's code has made parts of it read-only."""
    for parent, _, _ in os.walk(folder):
        with contextlib.suppress(OSError):
            Path(parent).chmod(0o700)
    shutil.rmtree(folder, ignore_errors=True)


if __name__ == "__main__":
    from orchestrator.isolation import launcher  # under its own name, by which a spawned child finds it

    launcher._run(Connection(int(sys.argv[1])), Path(sys.argv[2]), sys.argv[3])
