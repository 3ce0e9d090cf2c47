"""A user's code as a value that can be hashed, sent to another machine and loaded there.

A file travels with the neighbors that it imports. They are loaded as a private package, so that they shadow
nothing. The names of our own packages always mean ours; a neighbor called `problems.py` is `.problems`.
"""

import ast
import builtins
import functools
import importlib
import importlib.abc
import importlib.machinery
import importlib.util
import linecache
import sys
import sysconfig
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType
from typing import Any

from problems.hashing import digest
from problems.settings import InputError
from problems.text import read_bytes

PACKAGES = ("problems", "algorithms", "experiments", "orchestrator", "manyfront")
PRIVATE = "_manyfront_code_"
MAX_BYTES = 8 * 2**20


def is_library(file: str) -> bool:
    """Whether a file belongs to Python or to an installed package."""
    return (
        file.startswith(sysconfig.get_path("stdlib"))
        or "/site-packages/" in file
        or "/dist-packages/" in file
    )


@dataclass(frozen=True)
class Source:
    """`attribute` of `module`, which is one of `files` or else is installed."""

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
        module = _module_name(main.as_posix())
        return Source(module, attribute, digest([module, files]), str(root), tuple(sorted(files.items())))

    @staticmethod
    def of_module(module: str, attribute: str, beside: Path) -> "Source":
        stem = beside.joinpath(*module.split("."))
        for path in (stem.with_suffix(".py"), stem / "__init__.py"):
            if path.is_file() and module.split(".")[0] not in PACKAGES:
                return Source.of_file(path, attribute, beside)
        return Source(module, attribute, _installed_digest(module))

    def load(self) -> Any:
        if self.files:
            name = f"{_install(self.digest, self.folder, self.files)}.{self.module}"
        elif _installed_digest(name := self.module) != self.digest:
            raise InputError(
                f"the module {name} here differs from the one that the campaign was planned with"
            )
        target = module = importlib.import_module(name)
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
    """Covers the module and what it imports from its own package."""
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


def _module_name(file: str) -> str:
    return file.removesuffix(".py").removesuffix("/__init__").replace(".", "_").replace("/", ".")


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


@functools.cache
def _install(code: str, folder: str, files: tuple[tuple[str, str], ...]) -> str:
    sys.meta_path.insert(0, _Bundle(PRIVATE + code, Path(folder), dict(files)))
    return PRIVATE + code


class _Bundle(importlib.abc.MetaPathFinder, importlib.abc.Loader):
    def __init__(self, package: str, folder: Path, files: dict[str, str]) -> None:
        self.package, self.folder, self.files = package, folder, files
        self.modules = {f"{package}.{_module_name(file)}": file for file in files}
        self.neighbors = {_module_name(file).split(".")[0] for file in files} - set(PACKAGES)

    def find_spec(
        self, name: str, path: Any = None, target: Any = None
    ) -> importlib.machinery.ModuleSpec | None:
        is_package = any(module.startswith(f"{name}.") for module in self.modules)
        if not is_package and name not in self.modules:
            return None
        is_package = is_package or self.modules[name].endswith("__init__.py")
        return importlib.machinery.ModuleSpec(name, self, is_package=is_package)

    def exec_module(self, module: ModuleType) -> None:
        if file := self.modules.get(module.__name__):
            path, source = str(self.folder / file), self.files[file]
            linecache.cache[path] = len(source), None, source.splitlines(keepends=True), path
            vars(module).update(__file__=path, __builtins__={**vars(builtins), "__import__": self._import})
            exec(compile(source, path, "exec", dont_inherit=True), vars(module))

    def _import(
        self, name: str, scope: Any = None, local: Any = None, names: Any = (), level: int = 0
    ) -> Any:
        top = name.split(".")[0]
        if level or top not in self.neighbors:
            return __import__(name, scope, local, names, level)
        module = __import__(f"{self.package}.{name}", scope, local, names)
        return module if names else sys.modules[f"{self.package}.{top}"]
