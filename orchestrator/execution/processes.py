"""A pool of plain processes on this machine.

A Slurm job uses it in place of Ray, since its workers survive the signal that ends the job, and can save
their state.
"""

import contextlib
import logging
import math
import os
import pickle
import signal
import subprocess
import sys
import threading
import time
from multiprocessing import connection
from typing import Any

from orchestrator.execution import parcels, pool
from orchestrator.execution.batches import Batch
from orchestrator.execution.pool import ONE_THREAD, OVERDUE, Reply
from orchestrator.isolation.failures import TaskFailure
from orchestrator.isolation.interrupts import halt, handle_stop_signals
from orchestrator.shadowing import python_module

_POLL = 0.2


class _Worker:
    def __init__(self) -> None:
        (self.line, theirs), (watched, self.lifeline) = connection.Pipe(), connection.Pipe(duplex=False)
        with theirs, watched:
            ends = theirs.fileno(), watched.fileno()
            command = [*python_module(__name__), *map(str, ends)]
            self.process = subprocess.Popen(
                command, stdin=subprocess.DEVNULL, pass_fds=ends, env=os.environ | ONE_THREAD
            )
        self.ticket: Any = None
        self.deadline = math.inf
        self.sent: set[str] = set()
        self.searches: tuple[int, ...] = ()

    def end(self) -> None:
        self.process.kill()
        self.process.wait()
        self.line.close()
        self.lifeline.close()


class ProcessPool:
    def __init__(self, size: int) -> None:
        self.size = size
        self.workers: list[_Worker] = []

    def _busy(self) -> list[_Worker]:
        return [worker for worker in self.workers if worker.ticket is not None]

    def has_room(self) -> bool:
        return len(self._busy()) < self.size

    def submit(self, ticket: Any, batch: Batch) -> None:
        if not self.workers:  # all start at once
            self.workers = [_Worker() for _ in range(self.size)]
        if len(self._busy()) == len(self.workers):
            self.workers.append(_Worker())
        worker = pool.choose_worker([worker for worker in self.workers[::-1] if worker.ticket is None], batch)
        worker.ticket, worker.deadline = ticket, time.monotonic() + (batch.timeout or math.inf) + pool.GRACE
        with contextlib.suppress(OSError):  # `wait` finds that it has died
            worker.line.send_bytes(parcels.pack(batch, worker.sent))

    def wait(self, demand: int) -> list[Reply]:
        ready, replies = connection.wait([worker.line for worker in self._busy()], _POLL), []
        for worker in self._busy():
            outcomes = None
            with contextlib.suppress(EOFError, OSError):
                outcomes = pickle.loads(worker.line.recv_bytes()) if worker.line in ready else None
            is_lost = outcomes is None and (worker.line in ready or worker.process.poll() is not None)
            if outcomes is None and not is_lost and time.monotonic() < worker.deadline:
                continue
            replies.append(
                Reply(
                    worker.ticket,
                    outcomes or (TaskFailure("its worker died", retry=True) if is_lost else OVERDUE),
                )
            )
            worker.ticket = None
            if outcomes is None or replies[-1].ends_worker:
                worker.end()
                self.workers.remove(worker)
        return replies

    def halt(self, seconds: float) -> list[Reply]:
        replies, end = [], time.monotonic() + seconds
        for worker in self._busy():
            worker.process.terminate()
        while self._busy() and time.monotonic() < end:
            replies += self.wait(0)
        return replies

    def close(self) -> None:
        while self.workers:
            self.workers.pop().end()


def _leave_with_the_driver(watched: int) -> None:
    os.read(watched, 1)
    os.kill(os.getpid(), signal.SIGKILL)


if __name__ == "__main__":
    line, lifeline = map(int, sys.argv[1:])
    for end in (line, lifeline):
        os.set_inheritable(end, False)
    threading.Thread(target=_leave_with_the_driver, args=(lifeline,), daemon=True).start()
    handle_stop_signals(lambda *_: None if halt.signals else halt.ask())
    logging.basicConfig(format="%(message)s")
    logging.getLogger("manyfront").setLevel(logging.INFO)
    with connection.Connection(line) as driver, contextlib.suppress(EOFError):
        while True:
            driver.send_bytes(parcels.answer(driver.recv_bytes()))
