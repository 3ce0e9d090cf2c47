"""Ctrl-C and SIGTERM, as one KeyboardInterrupt that leaves time to save."""

import contextlib
import signal
import threading
from collections.abc import Callable, Iterator
from typing import Any

_SIGNALS = (signal.SIGINT, signal.SIGTERM)


@contextlib.contextmanager
def interruptible() -> Iterator[Callable[[], None]]:
    """Enter after Ray has started, as Ray installs a handler of its own.

    Compiled code can swallow the exception, so the caller also calls the function that is yielded.
    """
    received: list[int] = []

    def check() -> None:
        if received:
            raise KeyboardInterrupt

    def handle(number: int, _: Any) -> None:
        received.append(number)
        # The second signal is often the first again, passed on by make or srun.
        if len(received) != 2:
            raise KeyboardInterrupt

    in_main = threading.current_thread() is threading.main_thread()
    before = {number: signal.signal(number, handle) for number in _SIGNALS if in_main}
    try:
        yield check
    finally:
        for number, handler in before.items():
            signal.signal(number, handler or signal.SIG_DFL)
