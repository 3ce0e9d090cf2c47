"""What a problem does with files during a trial call, as far as that can make its results wrong."""

import contextlib
import os
import time
from collections.abc import Iterable, Iterator
from pathlib import Path

from experiments.plugins.data_files import absolute
from experiments.plugins.recipes import Recipe
from experiments.plugins.watching import Access
from orchestrator.execution.mirror import Mirror
from orchestrator.execution.scratch import scratch

_CLOCK_TICK = 0.02  # seconds by which a file's time may lag


class Habits:
    def __init__(self, recipe: Recipe, mirror: Mirror) -> None:
        self.recipe, self.mirror, self.began = recipe, mirror, time.time() - _CLOCK_TICK
        self.home = Path(getattr(recipe.source, "folder", "") or mirror.folders[0]).resolve()
        self.first: dict[Path, str] = {}
        """How each file was first opened."""
        self.working_files: set[Path] = set()
        """What all cells share, and one of them writes in order to read it or to have it read."""
        for access in recipe.accesses():
            self.first.setdefault(access.path, access.kind)
        self.built = set(self.first)

    def note(self, access: Access) -> None:
        kind, path, _ = access
        if kind == "spawn":
            written = {each for each, how in self.first.items() if how == "write"} - self.built
            self._note_shared([*written, *[path] * path.resolve().is_relative_to(self.home)])
        elif self.first.setdefault(path, kind) != "append" and kind == "read":
            with contextlib.suppress(OSError):
                if self.first[path] == "write" or path.stat().st_mtime >= self.began:
                    self.first[path] = "write"  # by a program, if not by the code itself
                    self._note_shared([path])

    def beside_code(self) -> bool:
        return any(self._is_beside_code(path) for path in list(self.working_files))

    def warnings(self) -> Iterator[str]:
        name, declared = self.recipe.name, {file.path.resolve() for file in self.recipe.data}
        shared = {path for path in list(self.working_files) if not self._is_beside_code(path)}
        if shared:
            yield (
                f"{name} works with {self._listed(shared)}, which all cells share, so those that run at "
                "once may get each other's results. Use a new name in the working folder, or --workers 1."
            )
        read = {self.mirror.real(path) for path, how in list(self.first.items()) if how == "read"}
        unnamed = {
            path for path in read if path.is_file() and path.resolve() not in declared and _is_data(path)
        }
        if unnamed:
            yield (
                f"{name} reads data that is not part of its cells, so an edit would go unnoticed. "
                f"Add to its entry: files: [{self._listed(unnamed)}]"
            )
        logs = {
            path for path, how in list(self.first.items()) if how == "append" and not self._is_shared(path)
        }
        if logs:
            yield (
                f"{name} appends to {self._listed(map(self.mirror.real, logs))} in a cell's private "
                "folder, which is not kept. To keep it, open it by an absolute path."
            )

    def _is_shared(self, path: Path) -> bool:
        return not path.resolve().is_relative_to(scratch().path)

    def _note_shared(self, paths: Iterable[Path]) -> None:
        self.working_files.update(absolute(path) for path in paths if self._is_shared(path))

    def _is_beside_code(self, path: Path) -> bool:
        has_own_file = bool(getattr(self.recipe.source, "files", ()))
        return (
            has_own_file
            and path.resolve().is_relative_to(self.home)
            and not path.is_relative_to(scratch().path)
        )

    def _listed(self, paths: Iterable[Path]) -> str:
        real = sorted(self.mirror.real(path) for path in paths)[:5]
        return ", ".join(
            os.path.relpath(each, self.home) if each.is_relative_to(self.home) else str(each) for each in real
        )


def _is_data(path: Path) -> bool:
    return not path.is_relative_to(scratch().path) and not any(part.startswith(".") for part in path.parts)
