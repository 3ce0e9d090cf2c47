"""Refers to a problem, algorithm or indicator by name, so that any process can build it."""

import contextlib
import functools
import importlib.metadata
import inspect
import json
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Literal

from algorithms import ALGORITHMS, SPELLINGS
from algorithms.core.algorithm import Algorithm
from algorithms.core.search import is_built_in
from experiments.usercode import pymoo_bridge
from experiments.usercode.data_files import DataFile, absolute, data_files, inputs_among, outputs_among
from experiments.usercode.errors import users_code
from experiments.usercode.file_access import Access
from experiments.usercode.imports import Imports
from experiments.usercode.libraries import is_users
from experiments.usercode.pickled_code import Pickled, name_of
from experiments.usercode.sources import Source
from problems.functions import FunctionSettings
from problems.problem import Problem
from problems.pymoo_problems import is_from_pymoo
from problems.registry import PROBLEMS, get_problem
from problems.support.settings import InputError, Settings, match_name

Role = Literal["algorithm", "problem", "indicator"]
_LIVE = "python:"


@dataclass(frozen=True)
class CodeRef:
    """A name with settings, and the code behind the name unless it is built in."""

    role: Role
    name: str
    source: Source | Pickled | None = None
    settings: str = "{}"
    """The settings are JSON, which keeps the reference hashable."""
    value: Any = field(default=None, hash=False)
    """The problem or algorithm itself, if the caller has given it as an object."""
    data: tuple[DataFile, ...] = ()
    caches: frozenset[Path] = field(default=frozenset(), compare=False)
    """The files that it wrote, without reading them first, while it was imported and built."""

    @staticmethod
    def named(role: Role, name: str, beside: Path) -> "CodeRef":
        location, colon, attribute = (part.strip() for part in name.rpartition(":"))
        if name.endswith(".py") or (colon and not (location and attribute)):
            raise InputError(f"got '{name}'; name the {role} in its file, as in mine.py:Mine")
        if not colon or (role == "algorithm" and location.casefold() == "optuna"):
            return _registered(role, name)
        if location.endswith(".py"):
            path = beside / Path(location.replace("\\", "/")).expanduser()
            return CodeRef(role, f"{path.name}:{attribute}", Source.of_file(path, attribute))
        if location.casefold() == "pymoo" and role != "indicator":
            module, target = pymoo_bridge.locate(role, attribute)
            return CodeRef(role, f"pymoo:{attribute.lower()}", Source.of_module(module, target, beside))
        with users_code(name):
            return CodeRef(role, name, Source.of_module(location, attribute, beside))

    @staticmethod
    def of(role: Role, target: Any) -> "CodeRef":
        """Refer to a class, function or object. One from a library is referred to by its name."""
        for name, kind in ALGORITHMS.items():
            if target is kind:
                return CodeRef(role, name)
        module, path = getattr(target, "__module__", None), getattr(target, "__qualname__", "<object>")
        if module and not is_users(module) and "<" not in path and not inspect.ismethod(target):
            return CodeRef(role, f"{module}:{path}", Source.of_module(module, path, Path(__file__)))
        return CodeRef(role, f"{_LIVE}{name_of(target)}", Pickled.of(target))

    @property
    def is_ours(self) -> bool:
        """Whether it is built in. pymoo's classes count as built in, since our adapter drives them."""
        if self.value is not None:
            return is_built_in(self.value)
        return self.source is None or self.name.startswith(("pymoo:", "pymoo."))

    @property
    def label(self) -> str:
        """The name that tables give it, unless its entry has a label."""
        if self.role == "problem" or self.name.startswith(("pymoo:", "optuna:")):
            return self.name.removeprefix(_LIVE)
        return self.name.rpartition(":")[2]

    @property
    def kept_version(self) -> str:
        """The start of its hash, if its file is one of the copies that a results folder keeps."""
        is_kept = isinstance(self.source, Source) and Path(self.source.folder).name == self.source.digest
        return self.source.digest[:7] if self.source and is_kept else ""

    def given(self, settings: dict[str, Any]) -> "CodeRef":
        return replace(self, settings=json.dumps(settings))

    def with_data(self, folder: Path, named: Iterable[Path] = ()) -> "CodeRef":
        """Add the `named` files, and those near the campaign's `folder` that it read when it was built."""
        if self.is_ours and not named:
            return self
        home, accesses = self.home(folder), self.accesses()
        # Adding modules would change released ids, so `store/loaded_files.py` notices their edits instead.
        modules = {each.path for each in accesses if each.kind == "load" and self.role == "indicator"}
        paths = frozenset({*named, *filter(Path.is_file, modules), *inputs_among(accesses, (folder, home))})
        data = Imports.current.once((paths, home), lambda: data_files(paths, home))
        return replace(self, data=data, caches=outputs_among(accesses))

    def home(self, default: Path) -> Path:
        """Return the folder of its file, or `default` if it has none."""
        return absolute(getattr(self.source, "folder", "") or default)

    def accesses(self) -> list[Access]:
        """Return the file accesses that were made while it was imported and built."""
        keys = (self.source.import_key, replace(self, data=())) if self.source else ()
        return [access for key in keys for access in Imports.current.accesses.get(key, ())]

    @property
    def identity(self) -> dict[str, Any]:
        data = {"data_files": {file.name: file.digest for file in self.data}} if self.data else {}
        return {"name": self.name} | ({"code": self.source.digest} if self.source else {}) | data

    def active(self) -> contextlib.AbstractContextManager[None]:
        """Return a context in which Python finds this code by name, as pickle needs to."""
        return self.source.active() if self.source else contextlib.nullcontext()

    def target(self) -> Any:
        assert self.source
        with users_code(self.name):
            return self.source.load()

    def build(self) -> Any:
        """Build the object. A user's algorithm is built anew each time, since it may keep state on itself."""
        if self.value is not None:
            return self.value
        if self.source is None:
            return _build(self)
        if self.role == "algorithm":
            return _make(self)
        return Imports.current.once(replace(self, data=()), functools.partial(_make, self))


@functools.lru_cache(128)
def _build(ref: CodeRef) -> Any:
    return _make(ref)


def _make(ref: CodeRef) -> Any:
    settings = json.loads(ref.settings)
    with users_code(ref.name), ref.active():
        return (algorithm_class(ref) if ref.role == "algorithm" else problem_maker(ref))(**settings)


def _registered(role: Role, name: str) -> CodeRef:
    built_in = list(ALGORITHMS if role == "algorithm" else PROBLEMS)
    try:
        return CodeRef(role, match_name(role, name, built_in, SPELLINGS))
    except InputError:
        installed = importlib.metadata.entry_points(group=f"manyfront.{role}s")
    point = installed[match_name(role, name, [*built_in, *sorted(installed.names)], SPELLINGS)]
    return CodeRef(role, point.name, Source.of_module(point.module, point.attr or "", Path(__file__)))


def algorithm_class(ref: CodeRef) -> type[Algorithm]:
    if ref.source is None:
        return ALGORITHMS[ref.name]
    target = ref.target()
    if inspect.isclass(target) and issubclass(target, Algorithm):
        if target.step is Algorithm.step:
            raise InputError(f"{ref.name} must define step(self, state, run)")
        return target
    if is_from_pymoo(target):
        return pymoo_bridge.adapt_algorithm(target)
    raise InputError(f"{ref.name} must be a subclass of algorithms.Algorithm, or a pymoo algorithm")


def problem_settings(ref: CodeRef) -> type[Settings] | None:
    """Return the settings class of a built-in problem or a function. A user's class has none."""
    if ref.source is None:
        return PROBLEMS[ref.name][0]
    target = ref.target()
    is_object = inspect.isclass(target) or isinstance(target, Problem) or is_from_pymoo(target)
    return None if is_object else FunctionSettings


def problem_maker(ref: CodeRef) -> Callable[..., Problem]:
    if ref.source is None:
        return functools.partial(get_problem, ref.name)
    target = ref.target()
    if is_from_pymoo(target):
        return functools.partial(pymoo_bridge.adapt_problem, target, ref.name)
    if isinstance(target, Problem):
        return functools.partial(_construct, lambda: target)
    if inspect.isclass(target) and issubclass(target, Problem):
        return functools.partial(_construct, target)
    if inspect.isclass(target) or not callable(target):
        raise InputError(f"{ref.name} must be a function, a subclass of problems.Problem or a pymoo problem")
    return functools.partial(get_problem, target)


def _construct(kind: Callable[..., Problem], /, **settings: Any) -> Problem:
    """Call a problem's class. It is given M only if it has an argument `objectives`."""
    parameters = inspect.signature(kind).parameters
    if "objectives" not in parameters:
        settings.pop("objectives", None)
    if not any(parameter.kind is parameter.VAR_KEYWORD for parameter in parameters.values()):
        settings = {match_name("setting", key, parameters): value for key, value in settings.items()}
    problem = kind(**settings)
    if not hasattr(problem, "n_constraints"):
        raise InputError(
            f"{type(problem).__name__}.__init__ must call super().__init__(lower, upper, objectives)"
        )
    return problem
