"""What a user's code keeps between calls: in globals, attributes, closures and default arguments.

A cell starts with all of it as it was after the import, and takes its own changes along in its checkpoints.
"""

import contextlib
import inspect
import io
import pickle
import random
import sys
from collections import Counter, deque
from collections.abc import Callable, Iterable, Iterator
from types import CellType, FunctionType, ModuleType
from typing import Any

import numpy as np

from experiments.plugins.fingerprints import is_users
from experiments.plugins.watching import PRIVATE

LARGEST = 4 * 2**20
"""Bytes. What is larger after the import is taken to be constant."""

_ATOMS = (type(None), bool, int, float, complex, str, bytes)
_SHARED = (np.random.mtrand._rand, random._inst)
_ABSENT = object()

Slot = tuple[str, str]
"""The name of an owner, and of a value that it holds."""


class Memory:
    """Owners, and all that cannot be copied, keep their identity, under the same names in every process."""

    def __init__(self, roots: Iterable[Any]) -> None:
        self._fixed: dict[str, Any] = {}
        self._names: dict[int, str] = {}
        self._counts = Counter[str]()
        self._owners: dict[str, Any] = {}
        self._unread = deque[str]()
        self._original: dict[Slot, Any] = {}
        self._pickles: dict[Slot, bytes] = {}
        for root in roots:
            self._fix(root, is_owner=True)
        while self._unread:
            for slot, value in self._slots([self._unread.popleft()]):
                self._original[slot] = value
                if type(value) not in _ATOMS:
                    with contextlib.suppress(Exception):  # then only a new value in this slot is noticed
                        self._loads(data := self._dumps(value, self._learn, LARGEST))
                        self._pickles |= {} if id(value) in self._names else {slot: data}
        self._initial = self._dumps({slot: self._original[slot] for slot in self._pickles}, self._keep)
        self._held = dict(self._original)

    def changes(self) -> bytes:
        changed = self._changed()
        gone = [slot for slot, value in changed.items() if value is _ABSENT]
        values = {slot: value for slot, value in changed.items() if value is not _ABSENT}
        return self._dumps((values, gone), self._keep) if changed else b""

    def recall(self, changes: bytes) -> None:
        values, gone = self._loads(changes) if changes else ({}, ())
        for slot, value in (values | dict.fromkeys(gone, _ABSENT)).items():
            _assign(self._owners[slot[0]], slot[1], value)

    def reset(self) -> None:
        changed = self._changed()
        initial = self._loads(self._initial) if changed.keys() & self._pickles else {}
        for slot in changed:
            self._held[slot] = initial.get(slot, self._original.get(slot, _ABSENT))
            _assign(self._owners[slot[0]], slot[1], self._held[slot])

    def _changed(self) -> dict[Slot, Any]:
        """A slot that has come to hold a file, a lock or a process is left as it is."""
        changed, present = {}, dict(self._slots(self._owners))
        for slot, value in present.items():
            if slot in self._pickles or value is not self._held.get(slot, _ABSENT):
                with contextlib.suppress(Exception):
                    if self._dumps(value, self._refuse_resources) != self._pickles.get(slot):
                        changed[slot] = value
        return changed | dict.fromkeys(self._original.keys() - present.keys(), _ABSENT)

    def _slots(self, owners: Iterable[str]) -> Iterator[tuple[Slot, Any]]:
        return (((name, key), value) for name in owners for key, value in _contents(self._owners[name]))

    def _fix(self, value: Any, *, is_owner: bool) -> None:
        if id(value) not in self._names:
            kind = str(getattr(value, "__qualname__", type(value).__name__))
            self._counts[kind] += 1
            self._names[id(value)] = name = f"{kind} {self._counts[kind]}"
            self._fixed[name] = value
            if is_owner:
                self._owners[name] = value
                self._unread.append(name)
            for part in _parts(value, is_owner):
                self._learn(part) if not isinstance(part, dict | CellType) else self._fix(part, is_owner=True)

    def _learn(self, value: Any) -> None:
        is_code = isinstance(value, FunctionType | ModuleType | property | staticmethod | classmethod)
        if isinstance(value, type) and not _is_own(value):  # pickle needs the class itself to make an object
            return
        if (is_own := _is_own(value)) or is_code or _is_resource(value) or _cannot_be_copied(value):
            self._fix(value, is_owner=is_own)

    def _keep(self, value: Any) -> None:
        pass

    def _refuse_resources(self, value: Any) -> None:
        if _is_resource(value):
            raise pickle.PicklingError

    def _dumps(self, value: Any, meet: Callable[[Any], None], limit: float = np.inf) -> bytes:
        _Pickler(file := _LimitedFile(limit), self._names, meet).dump(value)
        return file.getvalue()

    def _loads(self, data: bytes) -> Any:
        return _Unpickler(data, self._fixed).load()


def _is_own(value: Any) -> bool:
    """Whether this is the user's code, or an object of it, in a copy that only this memory looks after."""
    if isinstance(value, ModuleType):
        return value.__name__.startswith(PRIVATE) or sys.modules.get(value.__name__) is not value
    if isinstance(value, FunctionType):
        name = str(value.__globals__.get("__name__"))
        is_copy = getattr(sys.modules.get(name), "__dict__", None) is not value.__globals__
        return name.startswith(PRIVATE) or (is_copy and is_users(value.__module__))
    if isinstance(value, type):
        is_copy = getattr(sys.modules.get(value.__module__), value.__qualname__, None) is not value
        return value.__module__.startswith(PRIVATE) or (is_copy and is_users(value.__module__))
    is_plain = hasattr(value, "__dict__") and not isinstance(value, dict | list | set | tuple | np.ndarray)
    return is_plain and _is_own(type(value))


def _is_resource(value: Any) -> bool:
    return not isinstance(value, type) and any(hasattr(type(value), name) for name in ("__del__", "__exit__"))


def _cannot_be_copied(value: Any) -> bool:
    if isinstance(value, np.ndarray):
        return value.nbytes > LARGEST
    if any(value is shared for shared in _SHARED) or _wrapped(value):
        return True
    with contextlib.suppress(Exception):
        return not value.__reduce_ex__(pickle.HIGHEST_PROTOCOL)
    return True


def _wrapped(value: Any) -> list[FunctionType]:
    """Behind a decorator, a property or a compiled function."""
    inner = (inspect.getattr_static(value, name, None) for name in ("__wrapped__", "py_func"))
    if isinstance(value, property | staticmethod | classmethod):
        inner = (getattr(value, name, None) for name in ("fget", "__func__"))
    return [each for each in inner if isinstance(each, FunctionType)]


def _parts(value: Any, is_owner: bool) -> list[Any]:
    """Where else to look for owners."""
    if not is_owner or isinstance(value, dict | CellType):
        return _wrapped(value)
    if isinstance(value, FunctionType):
        return [value.__globals__, *(value.__closure__ or ())]
    if isinstance(value, ModuleType):
        return [vars(value)]
    return list(value.__bases__) if isinstance(value, type) else [type(value)]


def _contents(owner: Any) -> list[tuple[str, Any]]:
    if isinstance(owner, CellType):
        with contextlib.suppress(ValueError):
            return [("cell_contents", owner.cell_contents)]
    if isinstance(owner, CellType | ModuleType):
        return []
    members = owner if isinstance(owner, dict) else vars(owner)
    found = [(name, value) for name, value in list(members.items()) if not name.startswith(("__", "_abc_"))]
    if isinstance(owner, FunctionType):
        found += [(name, getattr(owner, name)) for name in ("__defaults__", "__kwdefaults__")]
    return found


def _assign(owner: Any, name: str, value: Any) -> None:
    if isinstance(owner, type | CellType | FunctionType):
        delattr(owner, name) if value is _ABSENT else setattr(owner, name, value)
        return
    members = owner if isinstance(owner, dict) else vars(owner)
    members.pop(name, None) if value is _ABSENT else members.update({name: value})


def _by_name(name: str) -> Any:
    """Stands in a pickle for what the unpickler looks up."""


class _Pickler(pickle.Pickler):
    def __init__(self, file: io.BytesIO, names: dict[int, str], meet: Callable[[Any], None]) -> None:
        super().__init__(file, 4)
        self.names, self.meet = names, meet

    def reducer_override(self, value: Any) -> Any:
        if value is not _by_name and id(value) not in self.names:
            self.meet(value)
        return (_by_name, (self.names[id(value)],)) if id(value) in self.names else NotImplemented


class _Unpickler(pickle.Unpickler):
    def __init__(self, data: bytes, fixed: dict[str, Any]) -> None:
        super().__init__(io.BytesIO(data))
        self.fixed = fixed

    def find_class(self, module: str, name: str) -> Any:
        is_lookup = (module, name) == (__name__, _by_name.__name__)
        return self.fixed.__getitem__ if is_lookup else super().find_class(module, name)


class _LimitedFile(io.BytesIO):
    def __init__(self, limit: float) -> None:
        super().__init__()
        self.limit = limit

    def write(self, data: Any) -> int:
        if self.tell() + len(data) > self.limit:
            raise OverflowError
        return super().write(data)
