"""Pickles code that was given as an object, in a notebook or a script, so that any worker can run it."""

import contextlib
import functools
import inspect
import io
import linecache
import pickle
import re
import sys
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import cloudpickle

from experiments.usercode.fingerprints import Fingerprint
from experiments.usercode.imports import Imports
from problems.support.settings import InputError, Settings


@dataclass(frozen=True)
class Pickled:
    """The counterpart of `Source` for an object. It loads a copy, so a run never changes the original."""

    digest: str
    data: bytes = field(compare=False, repr=False)
    files: tuple[tuple[str, str], ...] = field(default=(), compare=False, repr=False)
    """The source files, as far as Python still knows them."""

    @staticmethod
    def of(target: Any) -> "Pickled":
        try:
            fingerprint = Fingerprint(target)
            return Pickled(fingerprint.digest, _dumps(target, fingerprint), _sources(fingerprint))
        except (TypeError, ValueError, RecursionError, pickle.PicklingError) as error:
            raise InputError(
                f"{name_of(target)} cannot be sent to a worker: {error}. Make such objects inside the "
                "function or the constructor, or put the code in a file and name it as 'mine.py:Name'"
            ) from None

    @property
    def import_key(self) -> str:
        return self.digest

    def active(self) -> contextlib.AbstractContextManager[None]:
        return contextlib.nullcontext()

    def load(self) -> Any:
        return Imports.current.once(self.digest, functools.partial(pickle.loads, self.data))


def name_of(target: Any) -> str:
    target = target.func if isinstance(target, functools.partial) else target
    return str(getattr(target, "__name__", type(target).__name__)).strip("<>")


def _sources(fingerprint: Fingerprint) -> tuple[tuple[str, str], ...]:
    """Return the scripts, modules and notebook cells in which the target's functions were defined."""
    texts = {file: "".join(linecache.getlines(file)) for file in sorted(fingerprint.files)}
    names = (re.sub(r"[^\w-]", "_", Path(file).stem)[:80] for file in texts)
    return tuple(
        (f"{k}-{name}.py", text)
        for k, (name, text) in enumerate(zip(names, texts.values(), strict=True), 1)
        if text
    )


def _dumps(target: Any, fingerprint: Fingerprint) -> bytes:
    """Pickle the target together with the user's own modules, since a cluster does not have them."""
    names = fingerprint.modules & sys.modules.keys() - cloudpickle.list_registry_pickle_by_value()
    with contextlib.ExitStack() as stack:
        for name in names:
            cloudpickle.register_pickle_by_value(sys.modules[name])
            stack.callback(cloudpickle.unregister_pickle_by_value, sys.modules[name])
        _Pickler(file := io.BytesIO(), fingerprint.digest).dump(target)
    return file.getvalue()


class _Pickler(cloudpickle.Pickler):
    def __init__(self, file: io.BytesIO, digest: str) -> None:
        super().__init__(file)
        self.digest, self.classes = digest, 0

    def reducer_override(self, value: Any) -> Any:
        # It would otherwise be pickled by name.
        if hasattr(value, "cache_parameters") and not inspect.isclass(value):
            return _cached, (value.__wrapped__, value.cache_parameters())
        if inspect.isclass(value) and issubclass(value, Settings):
            value.model_rebuild()  # older pydantic cannot load the stand-ins of a class that is not yet built
        reduced = super().reducer_override(value)
        if not inspect.isclass(value) or reduced is NotImplemented or len(reduced) < 6:
            return reduced
        # Under cloudpickle's own id, loading would overwrite the user's class with the copy's methods.
        make, (*arguments, _, extra), (members, slots), *rest = reduced
        self.classes += 1
        if "__pydantic_parent_namespace__" in members:  # all the locals around the class statement
            members = members | {"__pydantic_parent_namespace__": None}
        return make, (*arguments, f"{self.digest}-{self.classes}", extra), (members, slots), *rest


def _cached(function: Any, parameters: dict[str, Any]) -> Any:
    return functools.lru_cache(**parameters)(function)
