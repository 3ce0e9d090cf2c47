"""Calls functions in a child of the launcher, where a crash or a hang costs only that process."""

import atexit
import contextlib
import ctypes
import faulthandler
import functools
import gc
import importlib
import io
import logging
import math
import os
import pickle
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import cloudpickle
import psutil

from experiments.usercode.libraries import PACKAGES
from orchestrator.isolation.failures import TaskError, failure_of
from orchestrator.isolation.launcher import Launcher
from orchestrator.isolation.programs import end_programs
from orchestrator.support.processes import Line, after_fork
from problems.jit import compiling

_POLL = 0.2  # seconds
_EXIT_SECONDS = 10  # for the exit handlers of the user's code

_preloads: dict[bytes, None] = {}
_already_logged: set[str] = set()
_launcher: Launcher | None = None
_parent: Line | None = None


class ProcessLost(Exception):
    """The child gave no reply. It has been ended, with all that it started."""

    def __init__(self, message: str, details: str = "") -> None:
        super().__init__(message)
        self.details = details


def shared_launcher(variables: Mapping[str, str] | None = None) -> Launcher:
    """Return this process's launcher. It is replaced if it has ended, or has other `variables`."""
    global _launcher
    if _launcher and variables not in (None, _launcher.variables):
        _launcher.line.close()
    if _launcher is None or not _launcher.is_alive:
        with compiling.clocks_stopped():
            _launcher = Launcher.start(variables or {})
    return _launcher


def preload(function: Callable[..., Any], *arguments: Any) -> None:
    """Have the launcher make this call once, so that later children need not."""
    _preloads[pickle.dumps(functools.partial(function, *arguments))] = None


def in_worker(function: Callable[..., Any], *arguments: Any) -> None:
    """Call `function` in the worker: in this process, unless it is a child."""
    if _parent:
        _parent.send(("tell", (function, *arguments)))
    else:
        function(*arguments)


class ChildProcess:
    def __init__(self, launcher: Launcher) -> None:
        self.launcher = launcher
        with compiling.clocks_stopped():
            self.pid, self.line = launcher.launch(_serve, _preloads)
            with contextlib.suppress(EOFError, ConnectionError):  # the first call finds that it has died
                self.line.send((os.environ | launcher.variables, sys.path))
                self.line.recv()  # a new interpreter takes seconds to start, which no time limit counts

    @property
    def is_alive(self) -> bool:
        with contextlib.suppress(psutil.Error):
            return not self.line.closed and psutil.Process(self.pid).status() != psutil.STATUS_ZOMBIE
        return False

    def call(self, function: Callable[..., Any], *arguments: Any, timeout: float | None = None) -> Any:
        """Call `function` in the child. Raise `TaskError`, `TimeoutError` or `ProcessLost` if that fails."""
        try:
            self.line.send_bytes(cloudpickle.dumps((function, *arguments)))
            kind, value = self._reply(compiling.work_clock() + (timeout or math.inf))
        except (EOFError, ConnectionError):
            raise self._lost() from None
        except BaseException:
            self.kill()
            raise
        if kind == "failed":
            raise TaskError(value)
        return value

    def close(self) -> None:
        """Let the child end as a Python program does."""
        with contextlib.suppress(Exception):
            self.call(_finish, timeout=_EXIT_SECONDS)
            self.kill(has_cleaned_up=True)
        self.kill()

    def kill(self, *, has_cleaned_up: bool = False) -> int | None:
        """Kill the child, and return its exit code if that is known."""
        with contextlib.suppress(EOFError, OSError), self.line:
            return None if self.line.closed else self.launcher.end(self.pid, has_cleaned_up=has_cleaned_up)
        return None

    def _reply(self, deadline: float) -> tuple[str, Any]:
        while True:
            while not self.line.poll(max(min(_POLL, deadline - compiling.work_clock()), 0)):
                if compiling.work_clock() >= deadline:
                    raise TimeoutError
                if not self.is_alive:  # a process that it has forked may hold the line open
                    raise EOFError
            kind, value = self.line.recv()
            if kind == "tell":
                in_worker(*value)
            elif kind == "clocks stopped":
                with compiling.clocks_stopped():
                    self._reply(math.inf)
            else:
                return kind, value

    def _lost(self) -> ProcessLost:
        end, trace = time.monotonic() + 1, self.launcher.scratch / f"crash-{self.pid}"
        while self.is_alive and time.monotonic() < end:  # so that its own exit code is not replaced by ours
            time.sleep(0.005)
        code = self.kill() or 0
        how = f"exited with status {code:{'#x' if code > 0xFFFF else 'd'}}"  # as Windows shows a crash
        if code < 0:
            how = f"was killed by signal {-code} ({signal.strsignal(-code)})"
        return ProcessLost(
            f"its process {how}", trace.read_text("utf-8", "replace")[:5000] if trace.exists() else ""
        )


# The rest runs in the child.


def _serve(line: Line, launcher: Launcher, mark: dict[str, str]) -> None:
    global _launcher, _parent
    _launcher, _parent = launcher, line
    try:
        variables, sys.path[:] = line.recv()
    except (EOFError, ConnectionError):  # whoever asked for this process has been stopped
        return
    os.environ.clear()
    os.environ.update(variables | mark)
    faulthandler.enable((launcher.scratch / f"crash-{os.getpid()}").open("wb"), all_threads=False)
    log = logging.getLogger("manyfront")
    log.handlers, log.propagate = [_LogInWorker()], False
    log.setLevel(logging.INFO)
    compiling.clock_watchers[:] = [_clocks_stopped_in_parent]
    compiling.stop_clocks_for_all_compiling()
    after_fork(_forget_parent)
    compiling.loaded_kernels.clear()
    modules = set(sys.modules)
    with contextlib.suppress(EOFError, ConnectionError):
        line.send("ready")
        while data := line.recv_bytes():
            try:
                function, *arguments = pickle.loads(data)
                reply = pickle.dumps(("returned", function(*arguments)))
            except BaseException as error:
                reply = pickle.dumps(("failed", failure_of(error)))
            _ask_for_preloads(modules)
            for stream in (sys.stdout, sys.stderr):
                with contextlib.suppress(Exception):
                    stream.flush()
            line.send_bytes(reply)


def _ask_for_preloads(known_modules: set[str]) -> None:
    """Have the launcher load those modules and kernels of ours that this child has needed."""
    if len(sys.modules) != len(known_modules):
        for module in sys.modules.keys() - known_modules:
            if module.partition(".")[0] in PACKAGES:
                in_worker(preload, importlib.import_module, module)
        known_modules.update(sys.modules)
    while compiling.loaded_kernels:
        module, name, signature = compiling.loaded_kernels.pop()
        with contextlib.suppress(Exception):
            in_worker(preload, compiling.load_kernel, module, name, pickle.dumps(signature))


def _forget_parent() -> None:
    global _parent
    _parent = None
    compiling.clock_watchers.clear()


class _LogInWorker(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        if _parent:
            in_worker(_log_for_child, record.levelno, record.getMessage())


def _log_for_child(level: int, message: str) -> None:
    """Log a child's message. One below a warning appears only once, since each cell would repeat it."""
    if level <= logging.INFO:
        if message in _already_logged:
            return
        _already_logged.add(message)
    logging.getLogger("manyfront").log(level, message)


@contextlib.contextmanager
def _clocks_stopped_in_parent() -> Iterator[None]:
    assert _parent
    _parent.send(("clocks stopped", None))
    try:
        yield
    finally:
        _parent.send(("clocks started", None))


def flush_files() -> None:
    """Write what the user's open files still buffer, since the child may be killed while it is idle."""
    for each in gc.get_objects():
        if issubclass(type(each), io.TextIOWrapper | io.BufferedWriter):
            with contextlib.suppress(Exception):
                each.flush()
    ctypes.CDLL("ucrtbase" if sys.platform == "win32" else None).fflush(None)


def _finish() -> None:
    """Do what Python does at its exit, except for the slow unloading of all modules."""
    threading._shutdown()  # type: ignore[attr-defined]
    atexit._run_exitfuncs()
    flush_files()
    end_programs()
    assert _launcher
    faulthandler.disable()
    (_launcher.scratch / f"crash-{os.getpid()}").unlink()
