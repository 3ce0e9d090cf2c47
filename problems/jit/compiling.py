"""The `kernel` decorator: numba, with a disk cache that is never stale and is filled once per machine.

numba's own cache watches only the file of the function itself, so it serves old code after a callee in
another file changes. Here a module's cache folder is named by a hash of its source, of the numbers that
it imports, and of every module whose kernels it imports.
Import kernels by name (`from a import kernel`) so that they are seen.

No kernel uses fast-math: results then do not depend on what the optimizer inlines or vectorizes.
"""

import contextlib
import hashlib
import os
import pickle
import pkgutil
import sys
import threading
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, TypeVar

import numba
import numpy as np
from numba.core import event
from numba.extending import intrinsic

from problems.jit import numba_internals
from problems.jit.cache import KernelFiles, announce_compiling

Function = TypeVar("Function", bound=Callable[..., Any])

COMPILED = not numba.config.DISABLE_JIT
clock_watchers: list[Callable[[], contextlib.AbstractContextManager[None]]] = []
"""Context managers that are entered whenever the clocks stop."""
loaded_kernels: list[tuple[str, str, Any]] = []
"""The module, name and signature of each kernel that this process has loaded or compiled."""
_fingerprints: dict[str, str] = {}

in_python = numba.objmode
"""In a kernel, the block of `with in_python(result="float64[::1]")` runs as plain Python."""


def kernel(function: Function) -> Function:
    """Compile `function` on first use."""
    return _compile_lazily(function)


def threadable(function: Function) -> Function:
    """Compile `function` as a kernel that lets other threads run while it does."""
    return _compile_lazily(function, nogil=True)


def inlined(function: Function) -> Function:
    """Compile `function` as a kernel that is always inlined, so that the loop around it can be vectorized.

    It cannot make or return an array. In exchange it counts no references, which takes two atomic
    instructions per array and call.
    """
    return _compile_lazily(function, forceinline=True, **numba_internals.WITHOUT_REFERENCE_COUNTS)


def instruction(in_python: Callable[..., Any]) -> Callable[[Callable[..., Any]], Any]:
    """Decorate a function that generates machine code. `in_python` replaces it when the compiler is off."""
    return intrinsic if COMPILED else lambda _: in_python


def work_clock() -> float:
    """Return the time in seconds, on a clock that stops while kernels compile or load."""
    return time.perf_counter() - _Compilation.seconds


def cpu_clock() -> float:
    """Return the processor time like `work_clock`. It includes that of child processes, such as a solver."""
    return time.process_time() + sum(os.times()[2:4]) - _Compilation.cpu_seconds


@contextlib.contextmanager
def clocks_stopped() -> Iterator[None]:
    """Leave the block out of a run's measured time and out of its time limits."""
    wall, cpu = work_clock(), cpu_clock()
    with numba_internals.compiler_lock, contextlib.ExitStack() as stack:
        for watcher in clock_watchers:
            stack.enter_context(watcher())
        _Compilation.depth += 1
        try:
            yield
        finally:
            _Compilation.depth -= 1
        _Compilation.seconds += work_clock() - wall
        _Compilation.cpu_seconds += cpu_clock() - cpu


def stop_clocks_for_all_compiling() -> None:
    """From now on, leave the compiling of a user's own numba functions out of the measured time too."""
    event.register("numba:compiler_lock", _AnyCompilation())


class _AnyCompilation(event.Listener):
    def __init__(self) -> None:
        self.blocks: list[contextlib.ExitStack] = []

    def on_start(self, _: object) -> None:
        if threading.current_thread() is threading.main_thread():
            self.blocks.append(block := contextlib.ExitStack())
            if not _Compilation.depth:
                block.enter_context(clocks_stopped())

    def on_end(self, _: object) -> None:
        if threading.current_thread() is threading.main_thread() and self.blocks:
            self.blocks.pop().close()


def load_kernel(module: str, name: str, signature: bytes) -> None:
    """Load a kernel that another process has listed in `loaded_kernels`."""
    pkgutil.resolve_name(f"{module}:{name}").compile(pickle.loads(signature))


class _Compilation(event.Listener):
    seconds = cpu_seconds = 0.0
    depth = 0
    """How many blocks have stopped the clocks."""
    announced = False

    def on_start(self, _: object) -> None:
        if not _Compilation.announced:
            _Compilation.announced = True
            announce_compiling()

    def on_end(self, _: object) -> None:
        pass


def _fingerprint(function: Callable[..., Any]) -> str:
    module = function.__module__
    if module not in _fingerprints:
        names = function.__globals__
        imported = {getattr(value, "__module__", None) for value in names.values()}
        constants = {name: value for name, value in names.items() if isinstance(value, int | float)}
        versions = numba.__version__, np.__version__, sys.version_info[:2], sys.platform
        digest = hashlib.sha256(repr([module, constants, versions]).encode())
        for file in (*sorted(Path(__file__).parent.glob("*.py")), Path(function.__code__.co_filename)):
            digest.update(file.read_bytes())
        for name in sorted(_fingerprints.keys() & imported):
            digest.update(_fingerprints[name].encode())
        _fingerprints[module] = digest.hexdigest()[:16]
    return _fingerprints[module]


def _uncompiled(function: Any) -> Any:
    """Wrap a kernel for NUMBA_DISABLE_JIT=1. Like compiled code, it then overflows without a warning."""
    plain = np.errstate(all="ignore")(function)
    plain.py_func = plain
    return plain


def _compile_lazily(function: Any, **options: Any) -> Any:
    if not COMPILED:
        return _uncompiled(function)
    files = KernelFiles(_fingerprint(function), function.__name__)

    @contextlib.contextmanager
    def around(signature: Any) -> Iterator[None]:
        with clocks_stopped(), event.install_listener("numba:compile", _Compilation()):
            try:
                yield
            finally:
                files.unlock()
        loaded_kernels.append((function.__module__, function.__qualname__, signature))

    # Only a problem's kernel is ever passed as a pointer, which needs an additional wrapper.
    options["no_cfunc_wrapper"] = function.__module__.startswith("algorithms.")
    return numba_internals.jit(function, around, files, error_model="numpy", fastmath=False, **options)
