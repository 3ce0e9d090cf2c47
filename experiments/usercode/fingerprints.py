"""Hashes what a function, class or object does, with the same result in every Python session.

A pickle will not do: it holds file names, line numbers, random ids and the order of sets.
"""

import dis
import hashlib
import importlib.util
import inspect
from collections.abc import Iterator
from pathlib import Path
from types import CodeType, FunctionType, MappingProxyType, ModuleType
from typing import Any

from pydantic import BaseModel

from algorithms.evaluation.population import Population
from experiments.usercode.libraries import PACKAGES, is_library, is_users
from problems.evaluation_options import EvaluationOptions
from problems.schema import Schema

_ATOMS = (type(None), bool, int, float, complex, str, type(...), range)
# What Python and pydantic keep in a class or a module for themselves.
_BOOKKEEPING = (
    *("__pydantic_", "_abc_", "__dataclass_", "__signature__", "__slotnames__", "__firstlineno__"),
    *("__module__", "__dict__", "__weakref__", "__annotat", "__class_vars__", "__private_attributes__"),
    *("__builtins__", "__cached__", "__file__", "__loader__", "__path__", "__spec__", "__warningregistry__"),
)


# Ids hash the names of our classes and functions. These have moved since, and enter ids as they were.
_RELEASED_MODULES = {
    "algorithms.evaluation.evaluator": "algorithms.core.evaluator",
    "algorithms.evaluation.population": "algorithms.core.population",
    "algorithms.operators.public_operators": "algorithms.operators.toolkit",
    "experiments.model.result": "orchestrator.execution.result",
    "experiments.scoring.score_array": "experiments.scoring.arrays",
    "orchestrator.api.minimize": "orchestrator.single",
    "orchestrator.api.run_campaign": "orchestrator.campaigns",
    "problems.evaluation_options": "problems.solving",
    "problems.schema": "problems.naming",
    "problems.support.settings": "problems.settings",
}
_RELEASED_CLASSES = {EvaluationOptions: "Solving", Schema: "Naming"}
_RELEASED_OPTIONS = ("catch", "evaluation_timeout", "parallel")


def _name_in_ids(module: str, name: str) -> list[str]:
    return [_RELEASED_MODULES.get(module, module), name]


class Fingerprint:
    """Hashes the code, defaults, closures and globals of the user's functions, and libraries by name."""

    def __init__(self, target: Any) -> None:
        self.modules: set[str] = set()
        """The names of the user's modules that the target uses."""
        self.files: set[str] = set()
        """The files in which the user's functions were defined."""
        self._seen: dict[int, tuple[int, Any]] = {}
        self.digest = self._hash(target)[:20]

    def _hash(self, value: Any) -> str:
        if type(value) in _ATOMS:
            return repr(value)
        if isinstance(value, bytes | bytearray):
            return hashlib.sha256(value).hexdigest()
        if not isinstance(value, tuple | frozenset):
            if id(value) in self._seen:
                return f"seen {self._seen[id(value)][0]}"
            self._seen[id(value)] = len(self._seen), value  # the object is kept, so that its id is not reused
        parts = map(self._hash, self._parts(value))
        text = "\0".join([_RELEASED_CLASSES.get(type(value), type(value).__name__), *parts])
        return hashlib.sha256(text.encode(errors="backslashreplace")).hexdigest()

    def _parts(self, value: Any) -> list[Any]:
        if type(value) in (list, tuple):
            return list(value)
        if type(value) in (set, frozenset):
            return sorted(Fingerprint(item).digest for item in value)
        if type(value) in (dict, MappingProxyType):
            return list(value.items())
        if isinstance(value, CodeType):
            names = value.co_names, value.co_varnames, value.co_freevars
            return [value.co_code, value.co_exceptiontable, value.co_consts, names, *_imported_files(value)]
        if isinstance(value, ModuleType):
            return _members(value) if self._is_users(value.__name__) else [value.__name__]
        if isinstance(value, FunctionType):
            return self._of_function(value)
        if inspect.isclass(value):
            return self._of_class(value)
        return self._of_object(value)

    def _is_users(self, module: str) -> bool:
        if own := is_users(module):
            self.modules.add(module)
        return own

    def _of_function(self, function: FunctionType) -> list[Any]:
        if not self._is_users(function.__module__) and "<" not in function.__qualname__:
            return _name_in_ids(function.__module__, function.__qualname__)
        scope = function.__globals__ if is_users(function.__globals__.get("__name__")) else {}
        self.files.update([function.__code__.co_filename] if scope else ())
        used = {
            step.argval for step in _steps(function.__code__) if step.opname in ("LOAD_GLOBAL", "LOAD_NAME")
        }
        return [
            function.__code__,
            function.__defaults__,
            function.__kwdefaults__,
            vars(function),
            [cell.cell_contents for cell in function.__closure__ or ()],
            [(name, scope[name]) for name in sorted(used & scope.keys())],
        ]

    def _of_class(self, kind: type) -> list[Any]:
        if not self._is_users(kind.__module__):
            return _name_in_ids(kind.__module__, _RELEASED_CLASSES.get(kind, kind.__qualname__))
        fields = kind.model_fields if issubclass(kind, BaseModel) else {}
        settings = [(name, str(field.annotation), field.default) for name, field in fields.items()]
        return [kind.__bases__, settings, _members(kind)]

    def _of_object(self, value: Any) -> list[Any]:
        if isinstance(value, property):
            return [value.fget, value.fset]
        if inspect.ismemberdescriptor(value) or inspect.isgetsetdescriptor(value):
            return [value.__name__]
        # A library's wrapper of a function stands for the function. A user's own object may hold more.
        for name in () if is_users(type(value).__module__) else ("__wrapped__", "py_func", "func"):
            if inspect.isfunction(inner := getattr(value, name, None)) and not hasattr(value, "args"):
                return [inner]
        if isinstance(getattr(value, "__name__", None), str) and not hasattr(value, "__dict__"):
            return [value.__name__, getattr(value, "__self__", None) if inspect.isbuiltin(value) else None]
        reduced = value.__reduce_ex__(4)
        if isinstance(reduced, str):
            return [reduced]
        if isinstance(value, EvaluationOptions):  # the options that came later do not change results
            state = reduced[2] | {"__dict__": {name: getattr(value, name) for name in _RELEASED_OPTIONS}}
            reduced = *reduced[:2], state, *reduced[3:]
        if type(value) is Population and not value.g.size:  # it had no g when ids were first made
            state = dict(zip(("x", "f", "violation"), value.arrays, strict=True))
            reduced = *reduced[:2], (None, state), *reduced[3:]
        return [list(part) if isinstance(part, Iterator) else part for part in reduced]


def _members(owner: Any) -> list[Any]:
    return [item for item in sorted(vars(owner).items()) if not item[0].startswith(_BOOKKEEPING)]


def _steps(code: CodeType) -> Iterator[dis.Instruction]:
    yield from dis.get_instructions(code)
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _steps(constant)


def _imported_files(code: CodeType) -> Iterator[bytes]:
    """Yield the contents of the user's files that a function imports only when it is called."""
    tops = (step.argval.split(".")[0] for step in dis.get_instructions(code) if step.opname == "IMPORT_NAME")
    for spec in (importlib.util.find_spec(top) for top in tops if top not in ("", "__main__", *PACKAGES)):
        if spec and spec.has_location and not is_library(origin := str(spec.origin)):
            files = Path(origin).parent.rglob("*.py") if spec.submodule_search_locations else [Path(origin)]
            yield from (file.read_bytes() for file in sorted(files))
