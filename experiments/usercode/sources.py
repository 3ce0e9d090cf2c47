"""A user's code as a value that can be hashed, sent to another machine and loaded there.

A file travels with the neighbors that it imports. The names of our own packages always mean ours; a
neighbor called `problems.py` is `.problems`.
"""

import ast
import contextlib
import functools
import importlib
import importlib.util
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from experiments.usercode.imports import Bundle, Imports, module_name
from experiments.usercode.libraries import PACKAGES
from problems.support.hashing import digest
from problems.support.settings import InputError
from problems.support.text import read_bytes

MAX_BYTES = 8 * 2**20


@dataclass(frozen=True)
class Source:
    """An attribute of a module, which is one of `files` or else is installed."""

    module: str
    attribute: str
    digest: str
    folder: str = ""
    files: tuple[tuple[str, str], ...] = ()

    @staticmethod
    def of_file(path: Path, attribute: str, root: Path | None = None) -> "Source":
        root = (root or path.parent).absolute()
        main = path.absolute().relative_to(root)
        files = _gather(root, main)
        module = module_name(main.as_posix())
        return Source(module, attribute, digest([module, files]), str(root), tuple(sorted(files.items())))

    @staticmethod
    def of_module(module: str, attribute: str, beside: Path) -> "Source":
        stem = beside.joinpath(*module.split("."))
        for path in (stem.with_suffix(".py"), stem / "__init__.py"):
            if path.is_file() and module.split(".")[0] not in PACKAGES:
                return Source.of_file(path, attribute, beside)
        return Source(module, attribute, _installed_digest(module))

    @property
    def import_key(self) -> tuple[str, str]:
        return self.digest, self.folder

    def active(self) -> contextlib.AbstractContextManager[None]:
        """Return a context in which Python finds this code by name, as pickle needs to."""
        return self._bundle().active() if self.files else contextlib.nullcontext()

    def _bundle(self) -> Bundle:
        if self.import_key not in (bundles := Imports.current.bundles):
            bundles[self.import_key] = Bundle(dict(self.files), Path(self.folder))
        return bundles[self.import_key]

    def load(self) -> Any:
        if self.files:
            module = Imports.current.once(self.import_key, lambda: self._bundle().load(self.module))
        elif _installed_digest(self.module) == self.digest:
            imported = functools.partial(importlib.import_module, self.module)
            module = sys.modules.get(self.module) or Imports.current.watched(self.import_key, imported)
        else:
            raise InputError(
                f"the module {self.module} here differs from the one that the campaign was planned with"
            )
        target, name = module, module.__name__
        try:
            for part in self.attribute.split("."):
                target = getattr(target, part)
        except AttributeError:
            own = [key for key, item in vars(module).items() if getattr(item, "__module__", None) == name]
            raise InputError(
                f"{self.module} has no '{self.attribute}'. It defines: {', '.join(own)}"
            ) from None
        return target


@functools.cache
def _installed_digest(module: str) -> str:
    """Hash all Python files of the installed package that holds the module."""
    try:
        top = importlib.util.find_spec(module.split(".")[0])
        spec = importlib.util.find_spec(module)
    except (ImportError, ValueError):
        top = spec = None
    if top is None or spec is None or not spec.origin:
        raise InputError(f"there is no module '{module}'; a file is named as path/to/file.py:Name")
    folders = top.submodule_search_locations
    paths = sorted(Path(folders[0]).rglob("*.py")) if folders else [Path(spec.origin)]
    return digest([module, *(digest(path.read_bytes()) for path in paths if path.is_file())])


def _gather(root: Path, main: Path) -> dict[str, str]:
    files: dict[str, str] = {}
    waiting = [root / main, *(_neighbor(root, main.parts[0]) if len(main.parts) > 1 else [])]
    while waiting:
        path = waiting.pop()
        if (name := path.relative_to(root).as_posix()) in files:
            continue
        try:
            files[name] = importlib.util.decode_source(read_bytes(path, MAX_BYTES))
            tree = ast.parse(files[name], str(path))
        except (SyntaxError, UnicodeDecodeError) as error:
            line = getattr(error, "lineno", None) or 1
            cause = getattr(error, "msg", "it is not UTF-8")
            raise InputError(f"{path}:{line}: not valid Python: {cause}") from None
        if sum(map(len, files.values())) > MAX_BYTES:
            raise InputError(
                f"{main} and its neighbors are over {MAX_BYTES // 2**20} MB; install them as a package"
            )
        waiting += [file for imported in _imports(tree) for file in _neighbor(root, imported)]
    return files


def _imports(tree: ast.AST) -> set[str]:
    names: set[str] = set()
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            names |= {alias.name.split(".")[0] for alias in node.names} - set(PACKAGES)
        elif isinstance(node, ast.ImportFrom):
            found = {node.module.split(".")[0]} if node.module else {alias.name for alias in node.names}
            names |= found if node.level else found - set(PACKAGES)
    return names


def _neighbor(root: Path, name: str) -> list[Path]:
    if (root / f"{name}.py").is_file():
        return [root / f"{name}.py"]
    is_package = (root / name / "__init__.py").is_file() or not importlib.util.find_spec(name)
    return sorted((root / name).rglob("*.py")) if is_package else []
