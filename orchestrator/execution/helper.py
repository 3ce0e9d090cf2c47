"""A forked process in which designs are evaluated, so that a crash or a hang costs only that process."""

import contextlib
import ctypes
import faulthandler
import math
import os
import signal
import sys
import time
import warnings
import weakref
from collections.abc import Callable
from multiprocessing import connection
from pathlib import Path
from typing import Any

import psutil

from orchestrator.execution import janitor
from orchestrator.execution.scratch import scratch

_DIE_WITH_PARENT, _ADOPT_ORPHANS = 1, 36  # options of Linux's prctl
_POLL = 0.1


class Lost(Exception):
    """The helper gave no reply. It has been ended, with all that it started."""

    def __init__(self, message: str, details: str = "") -> None:
        super().__init__(message)
        self.details = details


class Helper:
    """Replies with `serve(request)`. No program that a request starts outlives it."""

    def __init__(self, serve: Callable[[Any], Any]) -> None:
        home, parent, (self.line, theirs) = scratch().path, os.getpid(), connection.Pipe()
        _flush()
        with warnings.catch_warnings(action="ignore", category=DeprecationWarning):  # on forking with threads
            self.pid = os.fork()
        mark = home / f"helper-{self.pid or os.getpid()}"
        if not self.pid:
            try:
                self.line.close()
                _leave_family(parent, mark)
                _serve(theirs, serve)
            finally:
                os._exit(1)
        theirs.close()
        self.mark, self.end = mark, weakref.finalize(self, _end, parent, self.pid, mark)

    @property
    def is_alive(self) -> bool:
        return self.end.alive and self._fate() is None

    def ask(self, request: Any, seconds: float | None) -> Any:
        deadline = time.monotonic() + (seconds or math.inf)
        try:
            with contextlib.suppress(EOFError, OSError):
                self.line.send((Path.cwd(), request))
                while not self.line.poll(min(_POLL, left := max(deadline - time.monotonic(), 0))):
                    if not left:
                        raise Lost(f"it ran past its evaluation_timeout of {seconds:g} s")
                    if self._fate():  # a process that it forked may hold the line open
                        raise EOFError
                return self.line.recv()
            while not (fate := self._fate()) and time.monotonic() < deadline:
                time.sleep(0.005)
            raise Lost(f"its process {fate or 'stopped answering'}", self._last_words())
        except BaseException:
            self.end()
            raise

    def _fate(self) -> str | None:
        """It stays a zombie, so that its id is not given to another process before we signal it."""
        try:
            found = os.waitid(os.P_PID, self.pid, os.WEXITED | os.WNOHANG | os.WNOWAIT)
        except ChildProcessError:
            return "ended"
        if found is None:
            return None
        if found.si_code == os.CLD_EXITED:
            return f"exited with status {found.si_status}"
        return f"was killed by signal {found.si_status} ({signal.strsignal(found.si_status)})"

    def _last_words(self) -> str:
        with contextlib.suppress(OSError):
            return self.mark.read_text(errors="replace")[:5000]
        return ""


def _end(parent: int, pid: int, mark: Path) -> None:
    if os.getpid() == parent:  # and not a later fork of it
        janitor.end_programs(str(mark), {pid})
        with contextlib.suppress(OSError):
            os.killpg(pid, signal.SIGKILL)
        with contextlib.suppress(OSError):
            os.waitpid(pid, 0)
        mark.unlink(missing_ok=True)


def _leave_family(parent: int, mark: Path) -> None:
    os.setsid()
    if prctl := getattr(ctypes.CDLL(None), "prctl", None):
        prctl(_DIE_WITH_PARENT, ctypes.c_ulong(signal.SIGKILL))
        prctl(_ADOPT_ORPHANS, ctypes.c_ulong(1))
    if os.getppid() != parent:
        sys.exit()
    os.environ[janitor.MARK] = str(mark)
    faulthandler.disable()
    signal.set_wakeup_fd(-1)
    for number in signal.valid_signals() - {signal.SIGKILL, signal.SIGSTOP, signal.SIGPIPE}:
        signal.signal(number, signal.SIG_DFL)
    faulthandler.enable(mark.open("w"), all_threads=False)


def _serve(line: connection.Connection, serve: Callable[[Any], Any]) -> None:
    while True:
        folder, request = line.recv()
        os.chdir(folder)
        reply = serve(request)
        _flush()
        _end_children()
        line.send(reply)


def _end_children() -> None:
    with contextlib.suppress(ChildProcessError):  # there is none left
        while True:
            if not os.waitpid(-1, os.WNOHANG)[0]:
                for child in psutil.Process().children(recursive=True):
                    with contextlib.suppress(psutil.Error):
                        child.kill()
                time.sleep(0.001)


def _flush() -> None:
    for stream in (sys.stdout, sys.stderr):
        with contextlib.suppress(Exception):
            stream.flush()
