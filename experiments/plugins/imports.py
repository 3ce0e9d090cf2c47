"""Users' files as modules. They are loaded as a private package, so that they shadow nothing."""

import builtins
import contextlib
import importlib.abc
import importlib.machinery
import linecache
import sys
from collections.abc import Callable, Hashable, Iterator
from pathlib import Path
from types import ModuleType
from typing import Any

from algorithms.core.generators import Generators
from experiments.plugins.watching import PRIVATE, Access, Watch

PACKAGES = ("problems", "algorithms", "experiments", "orchestrator", "manyfront")


def module_name(file: str) -> str:
    return file.removesuffix(".py").removesuffix("/__init__").replace(".", "_").replace("/", ".")


class Imports:
    """One copy of users' modules, and of what is made from them. One copy is in force at a time."""

    current: "Imports"

    def __init__(self) -> None:
        self.bundles: dict[str, Bundle] = {}
        self.modules: dict[str, ModuleType] = {}
        self.made: dict[Hashable, Any] = {}
        self.accesses: dict[Hashable, dict[Access, None]] = {}
        """The files that were opened for each thing that was made."""

    def once(self, key: Hashable, make: Callable[[], Any]) -> Any:
        if key not in self.made:
            self.made[key] = self.watched(key, make)
        return self.made[key]

    def watched(self, key: Hashable, make: Callable[[], Any]) -> Any:
        """Random numbers are the same each time, so that all workers make the same problem."""
        with Generators(0).lent(), Watch() as watch:
            made = make()
        self.accesses.setdefault(key, {}).update(watch.accesses)
        return made

    def install(self, bundle: "Bundle") -> None:
        """The same code in another folder may read other data, so it is imported anew."""
        known = self.bundles.get(bundle.package)
        if known is None or known.folder != bundle.folder:
            self.bundles[bundle.package] = bundle
            take_modules(bundle.package)
        if _Finder not in sys.meta_path:
            sys.meta_path.insert(0, _Finder)

    def enforce(self) -> "Imports":
        """Gives the copy that was in force."""
        former, Imports.current = Imports.current, self
        former.modules = take_modules()
        sys.modules.update(self.modules)
        return former

    @contextlib.contextmanager
    def in_force(self) -> Iterator[None]:
        former = self.enforce()
        try:
            yield
        finally:
            former.enforce()


Imports.current = Imports()


def take_modules(prefix: str = PRIVATE) -> dict[str, ModuleType]:
    return {name: sys.modules.pop(name) for name in list(sys.modules) if name.startswith(prefix)}


class _Finder:
    @staticmethod
    def find_spec(name: str, path: Any = None, target: Any = None) -> importlib.machinery.ModuleSpec | None:
        bundle = Imports.current.bundles.get(name.partition(".")[0])
        return bundle.find_spec(name) if bundle else None


class Bundle(importlib.abc.Loader):
    """Modules whose `__file__` is in `folder`. Tracebacks name their `home`."""

    def __init__(self, package: str, files: dict[str, str], home: Path, folder: Path) -> None:
        self.package, self.files, self.home, self.folder = package, files, home, folder
        self.modules = {f"{package}.{module_name(file)}": file for file in files}
        self.neighbors = {module_name(file).split(".")[0] for file in files} - set(PACKAGES)

    def find_spec(self, name: str) -> importlib.machinery.ModuleSpec | None:
        is_package = any(module.startswith(f"{name}.") for module in self.modules)
        if not is_package and name not in self.modules:
            return None
        is_package = is_package or self.modules[name].endswith("__init__.py")
        return importlib.machinery.ModuleSpec(name, self, is_package=is_package)

    def exec_module(self, module: ModuleType) -> None:
        if file := self.modules.get(module.__name__):
            path, source = str(self.home / file), self.files[file]
            linecache.cache[path] = len(source), None, source.splitlines(keepends=True), path
            own_builtins = {**vars(builtins), "__import__": self._import}
            vars(module).update(__file__=str(self.folder / file), __builtins__=own_builtins)
            exec(compile(source, path, "exec", dont_inherit=True), vars(module))

    def _import(
        self, name: str, scope: Any = None, local: Any = None, names: Any = (), level: int = 0
    ) -> Any:
        top = name.split(".")[0]
        if level or top not in self.neighbors:
            return __import__(name, scope, local, names, level)
        module = __import__(f"{self.package}.{name}", scope, local, names)
        return module if names else sys.modules[f"{self.package}.{top}"]
