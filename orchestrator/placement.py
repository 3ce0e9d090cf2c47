"""Chooses where cells run: in this process, on a Ray of our own, or on a cluster."""

import contextlib
import logging
import os
from collections.abc import Iterator
from dataclasses import dataclass

from orchestrator.cluster.connection import ray_connection
from orchestrator.cluster.pool import RayPool
from orchestrator.scheduling.pool import Pool, SerialPool
from problems.support.settings import InputError
from problems.support.text import plural


def usable_cores() -> int:
    """Return how many cores this process may use. Ray would count all cores of the machine."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    granted = os.environ.get("SLURM_CPUS_PER_TASK", "")
    return min(cores, int(granted) or cores) if granted.isdecimal() else cores


@dataclass(frozen=True)
class Placement:
    workers: int | None = None
    serial: bool = False
    address: str | None = None

    def __post_init__(self) -> None:
        if self.serial and (self.address or self.workers is not None):
            raise InputError("--serial runs without Ray, so it takes neither --workers nor --address")
        most = 100_000 if self.address else max(64, 4 * usable_cores())
        if self.workers is not None and not 1 <= self.workers <= most:
            raise InputError(f"--workers: got {self.workers}; allowed here: 1 to {most}")

    @property
    def size(self) -> int | None:
        """The number of workers, or None if a cluster decides it."""
        return 1 if self.serial else self.workers or (None if self.address else usable_cores())

    def remark_on(self, parallel: int) -> None:
        if not (self.address or self.serial or self.workers) and parallel > (cores := usable_cores()):
            logging.getLogger("manyfront").warning(
                f"`parallel: {parallel}` needs as many workers, and by default there is one for each of the "
                f"{cores} cores. For a solver that mostly waits, give --workers {parallel}."
            )

    @contextlib.contextmanager
    def open(self, demand: int) -> Iterator[Pool]:
        if self.serial:
            with contextlib.closing(SerialPool()) as serial:
                yield serial
            return
        cpus = min(self.workers or usable_cores(), demand)
        with ray_connection(self.address, cpus) as variables:
            logging.getLogger("manyfront").info(f"Running on {self.address or plural(cpus, 'worker')}.")
            with contextlib.closing(RayPool(self.workers, variables, is_cluster=bool(self.address))) as pool:
                yield pool
