"""Clears up after a process that ran users' code, however that process ends.

It is run as a script, so that it costs next to nothing while it waits.
"""

import contextlib
import os
import shutil
import sys

MARK = "MANYFRONT_SCRATCH"
"""A variable that all programs inherit which users' code starts: the scratch folder, or a name below it."""


def end_programs(scratch: str, also: set[int]) -> None:
    """Kill those that carry the mark of this `scratch` folder or are `also` named, with their descendants."""
    import psutil

    for _ in range(3):  # a dying script may still start its next command
        victims = []
        for process in psutil.process_iter():
            with contextlib.suppress(psutil.Error):
                is_marked = process.pid in also or f"{process.environ().get(MARK)}/".startswith(f"{scratch}/")
                if is_marked and process.pid != os.getpid() and process.status() != psutil.STATUS_ZOMBIE:
                    victims += [process, *process.children(recursive=True)]
        for process in victims:
            with contextlib.suppress(psutil.Error):
                process.kill()
        if not victims:
            return


if __name__ == "__main__" and not os.fork():  # as nobody's child, it outlives a kill of the whole family
    sys.stdin.buffer.read()
    try:
        end_programs(sys.argv[1], set())
    finally:
        shutil.rmtree(sys.argv[1], ignore_errors=True)
