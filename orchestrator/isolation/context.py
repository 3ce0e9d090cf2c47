"""A task's context: its job, its backend and, in a cell process, the user's code and its folder."""

import contextlib
import importlib
import logging
import os
import pickle
import sys
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any

import psutil

from algorithms.evaluation.backends import Backend, EvaluationRecord, EvaluationRequest
from experiments.model.job import Job
from experiments.usercode.code_state import CodeState
from experiments.usercode.data_files import relative_name
from experiments.usercode.errors import describe
from experiments.usercode.file_access import Access, Watch
from experiments.usercode.imports import Bundle, Imports
from experiments.usercode.libraries import is_users
from experiments.usercode.sources import Source
from orchestrator.isolation import file_use
from orchestrator.isolation.child_process import flush_files, in_worker
from orchestrator.isolation.file_use import FileUse
from orchestrator.isolation.workdir import Workdir
from problems.jit.compiling import clocks_stopped
from problems.support.local_paths import known_folders
from problems.support.locks import Lock
from problems.support.settings import InputError

MAX_KEPT = 2**30
"""With `workdir: keep`, at most this many bytes are stored for one evaluation."""

_MAY_USE_FILES = 0.001  # no program can be run in fewer seconds


class Context:
    """The context of a job that runs in the caller's own process and folder."""

    def __init__(self, job: Job) -> None:
        self.job = job
        self.backend: Backend | None = None

    def close(self) -> None:
        if self.backend:
            self.backend.close()

    def state(self) -> bytes:
        """Return what the user's code has kept since its import, in memory and in its private folder."""
        return b""

    def changed_memory(self) -> bytes:
        """Return the `state` without the files, or nothing if the code has kept nothing in its memory."""
        return b""

    def restore_memory(self, state: bytes) -> None:
        pass

    def try_to_restore_memory(self, state: bytes) -> None:
        """Restore a state that other libraries or an earlier version of the code may have saved."""
        try:
            self.restore_memory(state)
        except Exception as error:
            logging.getLogger("manyfront").warning(
                f"{self.job.users_code[0].name} goes on without what it had kept in memory, "
                f"which could not be restored: {describe(error)}"
            )

    def evaluate(self, backend: Backend, request: EvaluationRequest) -> EvaluationRecord:
        return backend.call(request)

    def clean(self, name: str, seconds: float, pid: int | None = None) -> None:
        """Undo what an evaluation, which took `seconds` in the process `pid`, has written in the folder."""


@dataclass
class Setup:
    """Tells a cell process its job, and where its folders are."""

    job: Job
    workdir: Workdir
    copied: set[Path]
    """The folders that are copied: the working folder, those of the code's files, both or none."""
    code_is_copied: bool
    edited: set[Path]
    """The data files that are not what they were when the campaign was read."""
    lock: Path | None
    """The lock file, if evaluations that write must take turns."""


class CellContext(Context):
    """A user's code in a child process: imported once, in its working folder, and watched from then on."""

    def __init__(self, setup: Setup, state: bytes) -> None:
        super().__init__(job := setup.job)
        assert job.isolation
        self.setup, self.workdir, self.last_state = setup, setup.workdir, state
        real = job.isolation.folder
        self.folder = self.workdir.copy_of(real) if real in setup.copied else real
        sources = [each.source for each in job.users_code if isinstance(each.source, Source)]
        known = {file.path for each in job.users_code for file in each.data}
        known |= {
            each.home(real) / name for each in job.users_code for name, _ in getattr(each.source, "files", ())
        }
        known |= {path for each in job.users_code for path in each.caches}
        self.files = FileUse(self.workdir, job.users_code[0].home(real), known)
        results = job.isolation.results
        self._results = None if results and self.files.home.is_relative_to(results) else results
        self.lock = Lock(setup.lock) if setup.lock else None
        self.may_have_written, self._reported = False, dict[str, Any]()
        self.code, self._late_modules, self._exits = CodeState(), list[str](), contextlib.ExitStack()
        own = real, *(each.home(real) for each in job.users_code)
        known_folders.update(str(form) for path in own for form in (path, self.workdir.copy_of(path)))
        os.chdir(self.folder)
        os.dup2(2, 1)  # standard output is for data
        tempfile.tempdir = str(self.workdir.root.with_name("tmp"))
        os.environ.update(dict.fromkeys(("TMPDIR", "TEMP", "TMP"), tempfile.tempdir), PWD=str(self.folder))
        self._exits.enter_context(Watch(self._note, everything=True))
        self._import(sources)
        self.lasting = set(self.workdir.changes())
        """The files that the import has written or the code holds open. Cleaning spares them."""
        self._imported = self.workdir.saved() if self.lasting else {}
        if state:
            self._resume(state)
        self.send_report()

    def state(self) -> bytes:
        if self.files.outputs:
            flush_files()
        memory, files = self.code.changes(), self.workdir.saved() if self.setup.copied else {}
        files = {path: entry for path, entry in files.items() if self._imported.get(path, self) != entry}
        self.last_state = pickle.dumps((self._late_modules, memory, files)) if memory or files else b""
        return self.last_state

    def memory(self) -> bytes:
        """Return the `state` without the files."""
        return pickle.dumps((self._late_modules, self.code.changes(), {}))

    def changed_memory(self) -> bytes:
        return pickle.dumps((self._late_modules, changes, {})) if (changes := self.code.changes()) else b""

    def restore_memory(self, state: bytes) -> None:
        modules, memory, _ = pickle.loads(state) if state else ((), b"", None)
        for name in modules:
            importlib.import_module(name)
        self.code.restore(memory)

    def evaluate(self, backend: Backend, request: EvaluationRequest) -> EvaluationRecord:
        with self.evaluating():
            return backend.call(request)

    @contextlib.contextmanager
    def evaluating(self) -> Iterator[None]:
        self.files.is_evaluating = True
        try:
            yield
        finally:
            self.files.is_evaluating = False
            if self.lock:
                self.lock.release()

    def clean(self, name: str, seconds: float, pid: int | None = None) -> None:
        # Looking at every file would take longer than a quick evaluation that has shown no sign of writing.
        is_untouched = seconds < _MAY_USE_FILES and not self.may_have_written and not pid
        if not self.setup.copied or (is_untouched and self.folder.stat().st_mtime_ns == 0):
            return
        if changes := self.workdir.changes().keys() - self.lasting:
            with contextlib.suppress(psutil.Error):  # such as a log or a database
                for file in psutil.Process(pid).open_files():
                    real = self.workdir.real(Path(file.path))
                    self.lasting.update(map(str, (real, *real.parents)))
            self._note_outputs(changes := changes - self.lasting, f"{name}/")
            self.workdir.undo(changes)
        os.utime(self.folder, ns=(0, 0))  # so that a new file shows even within the same tick of the clock
        self.may_have_written = False

    def send_report(self, *, with_outputs: bool = False) -> None:
        if with_outputs and self.setup.copied:
            changes = self.workdir.changes()
            self._note_outputs({path for path in changes if changes[path] != self._reported.get(path)}, "")
            self._reported = changes
        if report := self.files.take_report(is_thorough=with_outputs):
            in_worker(file_use.receive, report)

    def _import(self, sources: list[Source]) -> None:
        """Import the code. The problem's folder comes last, so that its modules win over namesakes."""
        Imports.current, bundles = Imports(), []
        for folder in dict.fromkeys(each.folder for each in reversed(sources) if each.files):
            own = [each for each in sources if each.folder == folder]
            place = (
                self.workdir.copy_of(os.path.normpath(folder)) if self.setup.code_is_copied else Path(folder)
            )
            bundles.append(bundle := Bundle({name: text for each in own for name, text in each.files}, place))
            Imports.current.bundles |= {each.import_key: bundle for each in own}
            self._exits.enter_context(bundle.active())
        before, problem = set(sys.modules), self.job.problem
        roots = {each.name: each.target() for each in self.job.users_code if each.source}
        roots |= {} if problem.is_ours else {"the problem": problem.build()}
        for name in sorted(filter(is_users, sys.modules.keys() - before)):
            self.code.track(name, sys.modules[name])
        for name, root in roots.items():
            self.code.track(name, root)
        for bundle in bundles:
            bundle.imported = self._track_late_module
        for each in self.code.objects.values():  # a pool finds the functions of a script by their names
            if isinstance(each, FunctionType | type) and each.__module__ == "__main__":
                vars(sys.modules["__main__"]).setdefault(each.__qualname__, each)

    def _resume(self, state: bytes) -> None:
        self.workdir.restore(pickle.loads(state)[2])
        self.try_to_restore_memory(state)

    def _track_late_module(self, module: ModuleType) -> None:
        self._late_modules.append(module.__name__)
        self.code.track(module.__name__, module)

    def _note(self, access: Access) -> None:
        if access.kind == "read" and self._results and access.path.is_relative_to(self._results):
            return  # these files change all the time, and are no input
        if access.kind == "read" and access.path in self.setup.edited:
            raise InputError(f"{access.path} has changed since the campaign started; run the campaign again")
        if access.kind in ("write", "append", "create", "enter"):
            self.may_have_written = True
            if self.files.is_evaluating and access.path.is_relative_to(self.folder):
                self._wait_for_turn()
        self.files.note(access)

    def _wait_for_turn(self) -> None:
        if self.lock and not self.lock.is_ours:
            self.files.report.findings.add(("takes turns", self.folder))
            self.files.guarded, self.files.is_evaluating = self.folder, False  # the lock is a file too
            with clocks_stopped():
                self.lock.wait()
            self.files.is_evaluating = True

    def _note_outputs(self, paths: set[str], prefix: str) -> None:
        assert self.job.isolation
        room, report = MAX_KEPT if self.job.options.workdir == "keep" else -1, self.files.report
        for path, here in ((path, self.workdir.copy_of(path)) for path in sorted(paths)):
            if here.is_file() and not here.is_symlink() and "__pycache__" not in path:
                self.files.outputs.add(here)
                if (room := room - here.stat().st_size) >= 0:
                    name = relative_name(Path(path), self.job.isolation.folder).replace("../", "parent/")
                    name = name.replace(":/", "/").lstrip("/")  # on Windows, it may be on another drive
                    report.outputs[prefix + name] = here.read_bytes()
                elif len(report.findings) < 100:
                    report.findings.add(("discarded", Path(path)))


_context: CellContext | None = None


def open_context(setup: Setup, state: bytes) -> None:
    global _context
    _context = CellContext(setup, state)


def current_context() -> CellContext:
    assert _context
    return _context


def run_in_context(function: Callable[..., Any], *arguments: Any) -> tuple[Any, bytes]:
    """Return the function's value, and the state that the code was last seen in."""
    context = current_context()
    try:
        return function(context, *arguments), context.last_state
    finally:
        if context.files.outputs:
            flush_files()
        context.send_report(with_outputs=True)
