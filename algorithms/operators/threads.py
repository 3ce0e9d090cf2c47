"""Spreads one large run over threads. The default is one, since a campaign gives each core a cell."""

import contextlib
import functools
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextvars import ContextVar
from typing import Any

_cores = ContextVar("cores", default=1)


@contextlib.contextmanager
def using(cores: int) -> Iterator[None]:
    token = _cores.set(cores)
    try:
        yield
    finally:
        _cores.reset(token)


def side_by_side(work: Callable[[int], object], parts: int) -> None:
    """Call `work` for each part, on threads. The parts must write to different places."""
    if parts == 1 or _cores.get() == 1:
        for part in range(parts):
            work(part)
        return
    with ThreadPoolExecutor(_cores.get()) as threads:
        list(threads.map(work, range(parts)))


def one_blas_thread() -> contextlib.AbstractContextManager[object]:
    """Return a context in which linear algebra uses one thread. Its rounding depends on their number."""
    return _thread_pools().limit(limits=1, user_api="blas")


@functools.cache
def _thread_pools() -> Any:
    import scipy.linalg  # noqa: F401  (the controller finds only the libraries that are loaded)
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()
