"""Sets up the environment and the garbage collector of our own processes."""

import atexit
import contextlib
import gc
import os
from collections.abc import Iterator, Mapping


@contextlib.contextmanager
def environment(values: Mapping[str, str]) -> Iterator[None]:
    before = {name: os.environ.get(name) for name in values}
    os.environ.update(values)
    try:
        yield
    finally:
        for name, value in before.items():
            if value is None:
                os.environ.pop(name, None)
            else:
                os.environ[name] = value


def collect_rarely() -> None:
    """Run the garbage collector rarely, since imports and compiling make a million lasting objects."""
    gc.set_threshold(30_000)
    atexit.register(gc.freeze)
