"""A pool of plain processes on this machine.

A Slurm job uses it in place of Ray, since its workers survive the signal that ends the job, and can save
their state.
"""

import contextlib
import logging
import math
import os
import pickle
import sys
import time
from multiprocessing import connection
from typing import Any

from orchestrator.isolation.failures import TaskFailure
from orchestrator.scheduling import pool, serialization
from orchestrator.scheduling.pool import ONE_THREAD, OVERDUE, Reply
from orchestrator.support.processes import end_with_parent, start_module
from orchestrator.tasks.batches import Batch
from orchestrator.tasks.interrupts import handle_stop_signals, stop_request

_POLL = 0.2


class _Worker:
    def __init__(self) -> None:
        self.line, theirs = connection.Pipe()
        with theirs:
            handle = theirs.fileno()
            self.process = start_module(__name__, handle, pass_fds=[handle], env=os.environ | ONE_THREAD)
        self.ticket: Any = None
        self.deadline = math.inf
        self.sent: set[str] = set()
        self.searches: tuple[int, ...] = ()

    def end(self) -> None:
        self.process.kill()
        self.process.communicate()
        self.line.close()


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
            worker.line.send_bytes(serialization.pack(batch, worker.sent))

    def wait(self, demand: int) -> list[Reply]:
        ready, replies = connection.wait([worker.line for worker in self._busy()], _POLL), []
        for worker in self._busy():
            attempts = None
            with contextlib.suppress(EOFError, OSError):
                attempts = pickle.loads(worker.line.recv_bytes()) if worker.line in ready else None
            is_lost = attempts is None and (worker.line in ready or worker.process.poll() is not None)
            if attempts is None and not is_lost and time.monotonic() < worker.deadline:
                continue
            replies.append(
                Reply(
                    worker.ticket,
                    attempts or (TaskFailure("its worker died", retry=True) if is_lost else OVERDUE),
                )
            )
            worker.ticket = None
            if attempts is None or replies[-1].ends_worker:
                worker.end()
                self.workers.remove(worker)
        return replies

    def stop(self, seconds: float) -> list[Reply]:
        replies, end = [], time.monotonic() + seconds
        for worker in self._busy():
            worker.process.terminate()
        while self._busy() and time.monotonic() < end:
            replies += self.wait(0)
        return replies

    def close(self) -> None:
        while self.workers:
            self.workers.pop().end()


if __name__ == "__main__":
    end_with_parent()
    os.set_inheritable(line := int(sys.argv[1]), False)
    handle_stop_signals(lambda *_: None if stop_request.signals else stop_request.ask())
    logging.basicConfig(format="%(message)s")
    logging.getLogger("manyfront").setLevel(logging.INFO)
    with connection.Connection(line) as driver, contextlib.suppress(EOFError):
        while True:
            driver.send_bytes(serialization.answer(driver.recv_bytes()))
