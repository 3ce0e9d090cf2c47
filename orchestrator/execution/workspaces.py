"""Where users' code runs, so that a cell depends on no neighbor and on no cell before it.

A worker imports and builds the code once, in a private working folder. Before each task, the folder and the
code's memory are put back as they were then.
"""

import contextlib
import pickle
import shutil
import socket
import sys
import tempfile
from collections.abc import Hashable, Iterator
from dataclasses import replace
from pathlib import Path

from experiments.campaign.cells import Job
from experiments.plugins.data_files import DataFile, absolute
from experiments.plugins.imports import Imports
from experiments.plugins.live import Pickled
from experiments.plugins.memory import Memory
from experiments.plugins.recipes import Recipe
from experiments.plugins.sources import Source
from experiments.plugins.watching import PRIVATE, Watch
from orchestrator.execution.environment import environment
from orchestrator.execution.helper import Helper
from orchestrator.execution.mirror import Mirror
from orchestrator.execution.scratch import scratch, scratch_if_any
from problems.settings import InputError

_MOST_WORKSPACES = 4

_workspaces: dict[Hashable, "Workspace"] = {}


class Spoiled(Exception):
    """A task's result cannot be trusted, but that of another try can."""


class Room:
    """Where a task runs. This plain one is the caller's own process and folder, and keeps nothing apart."""

    helper: Helper | None = None

    def remembered(self) -> bytes:
        """What users' code has kept since the import, in memory and in its folder."""
        return b""

    def remember(self, remembered: bytes) -> None:
        pass

    def in_memory(self) -> bytes:
        return b""

    def put_in_memory(self, changes: bytes) -> None:
        pass

    def tidy(self) -> None:
        """Undo what was written in the folder."""

    def dismiss_helper(self) -> None:
        if self.helper:
            self.helper.end()


@contextlib.contextmanager
def isolated(job: Job, remembered: bytes = b"") -> Iterator[tuple[Job, Room]]:
    """Yields the job to run in this block."""
    if job.folder is None:
        try:
            yield job, (room := Room())
        finally:
            room.dismiss_helper()
        return
    workspace = workspace_for(job)
    with workspace.entered(remembered):
        algorithms, indicators = (tuple(map(workspace.here, own)) for own in (job.algorithms, job.indicators))
        problem = workspace.here(job.problem)
        yield replace(job, problem=problem, algorithms=algorithms, indicators=indicators), workspace


def workspace_for(job: Job) -> "Workspace":
    """Settings of algorithms do not count, so that a sweep imports its code once."""
    own = (each if each.role == "problem" else replace(each, settings="{}") for each in job.users_code)
    key = job.folder, job.writes_beside_code, *own
    workspace = _workspaces.pop(key, None)
    if workspace and workspace.outdated():
        workspace.remove()
        workspace = None
    if workspace is None:
        live = _live_code(job)  # two copies of it would share their classes
        for other in list(_workspaces):
            if len(_workspaces) >= _MOST_WORKSPACES or live & _workspaces[other].live:
                _workspaces.pop(other).remove()
        workspace = Workspace(job)
    return _workspaces.setdefault(key, workspace)


def close_workspaces() -> None:
    """End the programs that users' code has left running, and remove its files."""
    if own := scratch_if_any():
        own.close()
    while _workspaces:
        _workspaces.popitem()[1].remove()


def _live_code(job: Job) -> set[Pickled]:
    return {each.source for each in job.users_code if isinstance(each.source, Pickled)}


class Workspace(Room):
    def __init__(self, job: Job) -> None:
        assert job.folder
        scratch().open()
        self.live, self.data = _live_code(job), [file for each in job.users_code for file in each.data]
        self.absent = self._absent_data()
        self.hides_code = job.writes_beside_code or bool(self.absent)
        self.home = Path(tempfile.mkdtemp(dir=scratch().path))
        try:
            self._build(job, job.folder)
            if not self.hides_code and not self.folder.is_relative_to(self.mirror.root):
                self.hides_code = True  # it has changed into its own folder, where all cells would meet
                self.remove()
                self.home.mkdir()
                self._build(job, job.folder)
        except BaseException:
            self.remove()
            raise

    def _build(self, job: Job, folder: Path) -> None:
        homes = {absolute(getattr(each.source, "folder", "") or folder) for each in job.users_code}
        self.mirror = Mirror(self.home, {folder, *(homes if self.hides_code else ())})
        for file in self.data:
            if file.content is not None and (self.hides_code or file.path.is_relative_to(folder)):
                self.mirror.pin(file.path, file.content)
        self.folder, self.imports = self.mirror.place(folder), Imports()
        with self._inside():
            roots = [self.here(each).target() for each in job.users_code]
            roots = [
                module for name, module in sorted(sys.modules.items()) if name.startswith(PRIVATE)
            ] + roots
            self.memory = Memory([*roots, *[self.here(job.problem).build()] * (not job.problem.is_ours)])
            self.modules, self.folder = set(sys.modules), Path.cwd()
        self.mirror.keep_changes()

    def here(self, recipe: Recipe) -> Recipe:
        source = recipe.source
        if self.hides_code and isinstance(source, Source) and source.files:
            return replace(
                recipe, source=replace(source, stand_in=str(self.mirror.place(absolute(source.folder))))
            )
        return recipe

    def outdated(self) -> bool:
        """Whether a data file that the code can see has changed since the campaign was read."""
        exposed = (file for file in self.data if not (self.hides_code and file.content is not None))
        return not all(file.is_in_place() for file in exposed)

    @contextlib.contextmanager
    def entered(self, remembered: bytes) -> Iterator[None]:
        with self._inside():
            try:
                self._recall(remembered)
                yield
            finally:
                self.memory.reset()
                for name in [name for name in sys.modules.keys() - self.modules if name.startswith(PRIVATE)]:
                    del sys.modules[name]
        if self.outdated():
            raise Spoiled("a data file changed while it ran")

    def remembered(self) -> bytes:
        parts = self.memory.changes(), self.mirror.changes()
        return pickle.dumps(parts) if any(parts) else b""

    def remember(self, remembered: bytes) -> None:
        if remembered != self.remembered():
            self.memory.reset()
            self.mirror.restore()
            self._recall(remembered)

    def _recall(self, remembered: bytes) -> None:
        if remembered:
            memory, files = pickle.loads(remembered)
            self.memory.recall(memory)
            self.mirror.recall(files)

    def in_memory(self) -> bytes:
        return self.memory.changes()

    def put_in_memory(self, changes: bytes) -> None:
        self.memory.reset()
        self.memory.recall(changes)

    def tidy(self) -> None:
        self.mirror.restore()

    def remove(self) -> None:
        self.dismiss_helper()
        shutil.rmtree(self.home, ignore_errors=True)

    def _absent_data(self) -> list[DataFile]:
        absent = [file for file in self.data if not file.is_in_place()]
        for file in (file for file in absent if file.content is None):
            state = "has changed since the campaign started" if file.path.exists() else "is missing"
            raise InputError(
                f"on {socket.gethostname()}, {file.path} {state}, and it is too large to be sent"
            )
        return absent

    @contextlib.contextmanager
    def _inside(self) -> Iterator[None]:
        self.mirror.restore()
        variables, outer_temp = scratch().variables | {"PWD": str(self.folder)}, tempfile.tempdir
        changed = {file.path for file in self.absent if file.path.exists()}
        with (
            contextlib.chdir(self.folder),
            environment(variables),
            self.imports.in_force(),
            contextlib.ExitStack() as stack,
        ):
            stack.callback(setattr, tempfile, "tempdir", outer_temp)
            tempfile.tempdir = variables["TMPDIR"]
            watch = stack.enter_context(Watch(everything=True)) if changed else Watch()
            yield
        for path in changed & {access.path for access in watch.accesses if access.kind == "read"}:
            raise InputError(f"{path} has changed since the campaign started; run the campaign again")
