"""What the scheduler needs of a pool of workers, and the pool that is this process."""

from typing import Any, NamedTuple, Protocol

from orchestrator.execution.batches import Batch, Interrupted, Outcome
from orchestrator.isolation.cell_process import cell_process
from orchestrator.isolation.failures import TaskFailure

GRACE = 30.0
"""Seconds beyond a timeout after which a worker that could not stop itself is killed."""

ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMBA_NUM_THREADS"), "1"
)
OVERDUE = TaskFailure("it ran past its timeout")


class Reply(NamedTuple):
    ticket: Any
    outcomes: list[Outcome] | TaskFailure
    """A fault if the whole batch is lost."""
    node: str = ""
    """The worker's machine, if that is another."""

    @property
    def ends_worker(self) -> bool:
        return not isinstance(self.outcomes, TaskFailure) and isinstance(self.outcomes[-1][0], Interrupted)


class Pool(Protocol):
    @property
    def size(self) -> int:
        """How many workers there are."""

    def has_room(self) -> bool: ...

    def submit(self, ticket: Any, batch: Batch) -> None: ...

    def wait(self, demand: int) -> list[Reply]:
        """Give the replies that are ready soon. `demand` is the number of workers that could be used."""

    def halt(self, seconds: float) -> list[Reply]:
        """Ask all workers to stop, and give the replies that come in time."""


def choose_worker(idle: list[Any], batch: Batch) -> Any:
    """The worker that ran the last task of the batch's search, since it still has the process of its code.

    Failing that, it is the last of the `idle` ones.
    """
    worker = max(reversed(idle), key=lambda each: batch.searches[0] in each.searches)
    worker.searches = batch.searches
    return worker


class SerialPool:
    size = 1

    def __init__(self) -> None:
        self.waiting: list[tuple[Any, Batch]] = []

    def has_room(self) -> bool:
        return not self.waiting

    def submit(self, ticket: Any, batch: Batch) -> None:
        self.waiting.append((ticket, batch))

    def wait(self, demand: int) -> list[Reply]:
        ticket, batch = self.waiting.pop()
        return [Reply(ticket, batch.run())]

    def halt(self, seconds: float) -> list[Reply]:
        return []

    def close(self) -> None:
        cell_process.close()
