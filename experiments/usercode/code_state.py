"""Saves and restores what a user's code keeps between calls, so that a cell can go on in a new process.

The state lives in globals, attributes, closures, default arguments, containers and arrays. Each object that
holds some of it after the import is named by the path to it, which is the same in every process. These
objects are restored in place, so views, pointers and other references to them stay valid.
"""

import contextlib
import copy
import inspect
import io
import os
import pickle
import random
from collections import deque
from collections.abc import Callable, Iterator
from types import CellType, FunctionType, ModuleType, SimpleNamespace
from typing import Any

import numpy as np

from experiments.usercode.libraries import is_users

MAX_BYTES, MAX_ITEMS = 16 * 2**20, 100_000
"""A value that is larger after the import is taken to be constant."""

_FEW_ITEMS = 1000  # in a longer container, the items are saved by value
_ATOMS = (type(None), bool, int, float, complex, str, bytes)
_CONTAINERS = (list, dict, set, deque)
_CODE = (FunctionType, ModuleType, property, staticmethod, classmethod)

Slot = tuple[str, str]
"""The name of an object, and the name of one of its attributes. An empty name stands for its contents."""


class CodeState:
    def __init__(self) -> None:
        self.objects: dict[str, Any] = {}
        """The objects that keep their identity, by name."""
        self._names: dict[int, str] = {}
        self._holders: list[str] = []
        self._initial: dict[Slot, tuple[Any, bytes | None]] = {}

    def track(self, name: str, root: Any) -> None:
        """From now on, notice changes to `root` and to all that can be reached from it."""
        waiting, known = deque([(name, root)]), len(self._holders)
        while waiting:
            name, value = waiting.popleft()
            if type(value) not in _ATOMS and id(value) not in self._names:
                waiting += [(f"{name}.{key}", part) for key, part in self._visit(name, value, value is root)]
        for slot, value in self._slots(self._holders[known:]):
            self._initial[slot] = value, self._try_dumps(value)

    def changes(self) -> bytes:
        """Return what differs from the state after the import. It is empty if nothing does."""
        values, deleted = self._changed()
        return self._dumps((values, deleted)) if values or deleted else b""

    def restore(self, changes: bytes) -> None:
        """Go to the state that an earlier `changes()` described, in this process or another."""
        values, deleted = self._loads(changes) if changes else (dict[Slot, Any](), list[Slot]())
        for slot in {slot for part in self._changed() for slot in part} - {*values, *deleted}:
            if slot in self._initial:
                value, data = self._initial[slot]
                values[slot] = self._loads(data) if data else value
            else:
                deleted.append(slot)
        for (name, key), value in values.items():
            _assign(self.objects[name], key, value)
        for name, key in deleted:
            if key in _contents(holder := self.objects[name]):
                holder.pop(key) if isinstance(holder, dict) else delattr(holder, key)

    def _visit(self, name: str, value: Any, is_root: bool) -> list[tuple[Any, Any]]:
        """Decide how `value` is saved, and return its parts."""
        is_holder = _holds_state(value) or (is_root and hasattr(value, "__dict__"))
        if type(value) is tuple:
            return list(enumerate(value[:_FEW_ITEMS]))
        if not is_holder and not _keeps_identity(value):
            parts: list[Any] = []

            def collect(part: Any) -> int | None:
                if id(part) in self._names or _is_users(part) or _keeps_identity(part):
                    parts.append(part)
                    return 0
                return None

            with contextlib.suppress(Exception):  # a library's object is saved by value, if it can be
                _Pickler(_LimitedFile(), collect).dump(value)
                return list(enumerate(parts))
        self.objects[name], self._names[id(value)] = value, name
        if is_holder:
            self._holders.append(name)
        return _parts(value) if is_holder else _wrapped(value)

    def _changed(self) -> tuple[dict[Slot, Any], list[Slot]]:
        """Return the changed and the deleted slots. One that holds a file, a lock or a process is skipped."""
        present, changed = dict(self._slots(self._holders)), {}
        for slot, value in present.items():
            initial, data = self._initial.get(slot, (self, None))
            if value is initial and (type(value) in _ATOMS or id(value) in self._names):
                continue
            if self._try_dumps(value) not in (None, data):
                changed[slot] = value
        return changed, [slot for slot in self._initial if slot not in present]

    def _slots(self, names: list[str]) -> Iterator[tuple[Slot, Any]]:
        return (
            ((name, key), value) for name in names for key, value in _contents(self.objects[name]).items()
        )

    def _name_of(self, value: Any) -> str | None:
        if type(value) not in _ATOMS and id(value) not in self._names and _is_resource(value):
            raise pickle.PicklingError
        return self._names.get(id(value))

    def _dumps(self, value: Any) -> bytes:
        _Pickler(file := io.BytesIO(), self._name_of).dump(value)
        return file.getvalue()

    def _try_dumps(self, value: Any) -> bytes | None:
        with contextlib.suppress(Exception):
            return self._dumps(value)
        return None

    def _loads(self, data: bytes) -> Any:
        return _Unpickler(io.BytesIO(data), self.objects).load()


def _is_users(value: Any) -> bool:
    """Return whether this is a module, function or class of the user's, or an object of such a class."""
    if isinstance(value, ModuleType):
        return is_users(value.__name__)
    if isinstance(value, FunctionType):
        return is_users(value.__globals__.get("__name__"))
    if isinstance(value, type):
        return is_users(value.__module__)
    is_plain = hasattr(value, "__dict__") and not isinstance(value, (*_CONTAINERS, tuple, np.ndarray))
    return is_plain and (type(value) is SimpleNamespace or is_users(type(value).__module__))


def _holds_state(value: Any) -> bool:
    if type(value) is np.ndarray:
        return value.flags.writeable and value.nbytes <= MAX_BYTES and not value.dtype.hasobject
    if type(value) in _CONTAINERS:
        return len(value) <= MAX_ITEMS
    return isinstance(value, CellType) or _is_users(value)


def _is_resource(value: Any) -> bool:
    closes = hasattr(type(value), "__del__") or hasattr(type(value), "__exit__")
    return closes and not isinstance(value, type | os.PathLike | memoryview)


def _keeps_identity(value: Any) -> bool:
    """Return whether this object must stay the same object, because a copy could not replace it."""
    is_global_generator = value is np.random.mtrand._rand or value is random._inst
    is_large = type(value) in _CONTAINERS and len(value) > MAX_ITEMS
    if type(value) in _ATOMS:
        return False
    return (
        isinstance(value, _CODE)
        or is_global_generator
        or is_large
        or _is_resource(value)
        or bool(_wrapped(value))
    )


def _wrapped(value: Any) -> list[tuple[str, Any]]:
    """Return the function behind a decorator, a property or a compiled function."""
    if isinstance(value, property | staticmethod | classmethod):
        inner = value.fget if isinstance(value, property) else value.__func__
    else:
        inner = inspect.getattr_static(value, "__wrapped__", None) or inspect.getattr_static(
            value, "py_func", None
        )
    return [("function", inner)] if isinstance(inner, FunctionType) else []


def _parts(holder: Any) -> list[tuple[Any, Any]]:
    if isinstance(holder, ModuleType):
        return [("globals", vars(holder))]
    if "" in (contents := _contents(holder)):
        if isinstance(holder, np.ndarray | set) or len(holder) > _FEW_ITEMS:
            return []
        items = holder.items() if isinstance(holder, dict) else enumerate(holder)
        return [(repr(key) if type(key) in _ATOMS else k, item) for k, (key, item) in enumerate(items)]
    if isinstance(holder, FunctionType):
        return [*contents.items(), ("__globals__", holder.__globals__), *enumerate(holder.__closure__ or ())]
    return [*contents.items(), *enumerate(holder.__bases__ if isinstance(holder, type) else [type(holder)])]


def _contents(holder: Any) -> dict[str, Any]:
    if isinstance(holder, np.ndarray):
        return {"": holder.tobytes()}
    if type(holder) in _CONTAINERS and not (type(holder) is dict and "__builtins__" in holder):
        return {"": copy.copy(holder)}
    if isinstance(holder, CellType):
        with contextlib.suppress(ValueError):
            return {"cell_contents": holder.cell_contents}
    if isinstance(holder, CellType | ModuleType):
        return {}
    members = holder if isinstance(holder, dict) else vars(holder)
    found = {name: value for name, value in list(members.items()) if not name.startswith(("__", "_abc_"))}
    if isinstance(holder, FunctionType):
        found |= {"__defaults__": holder.__defaults__, "__kwdefaults__": holder.__kwdefaults__}
    return found


def _assign(holder: Any, key: str, value: Any) -> None:
    if isinstance(holder, np.ndarray):
        holder[...] = np.frombuffer(value, holder.dtype).reshape(holder.shape)
    elif not key:
        holder.clear()
        holder.update(value) if isinstance(holder, dict | set) else holder.extend(value)
    elif isinstance(holder, type | CellType | FunctionType):
        setattr(holder, key, value)
    else:
        (holder if isinstance(holder, dict) else vars(holder))[key] = value


class _Pickler(pickle.Pickler):
    def __init__(self, file: io.BytesIO, name_of: Callable[[Any], Any]) -> None:
        self.name_of = name_of
        super().__init__(file, 5)

    def persistent_id(self, value: Any) -> Any:
        return self.name_of(value)


class _Unpickler(pickle.Unpickler):
    def __init__(self, file: io.BytesIO, objects: dict[str, Any]) -> None:
        self.objects = objects
        super().__init__(file)

    def persistent_load(self, name: str) -> Any:
        return self.objects[name]


class _LimitedFile(io.BytesIO):
    def write(self, data: Any) -> int:
        if self.tell() + memoryview(data).nbytes > MAX_BYTES:
            raise OverflowError
        return super().write(data)
