"""Chooses where cells run: in this process, in plain processes, on a Ray of our own, or on a cluster."""

import contextlib
import logging
import sys
from collections.abc import Iterator
from typing import Literal, cast, get_args

from orchestrator.cluster.connection import is_connected, ray_connection
from orchestrator.cluster.pool import RayPool
from orchestrator.scheduling.pool import Pool, SerialPool
from orchestrator.scheduling.process_pool import ProcessPool
from orchestrator.support.processes import environment
from orchestrator.support.resources import device_variables, usable_cores, usable_megabytes, workers_for
from problems.evaluation_options import Resources
from problems.support.settings import InputError, match_name
from problems.support.text import plural

BackendName = Literal["auto", "ray", "local", "serial"]

SHORT_SECONDS = 15
"""For work that takes less time than this, Ray's start would be much of the wait."""

log = logging.getLogger("manyfront")


class Placement:
    def __init__(
        self,
        workers: int | None = None,
        serial: bool = False,
        address: str | None = None,
        backend: str = "auto",
    ) -> None:
        backend = match_name("backend", backend, get_args(BackendName))
        if serial and backend not in ("auto", "serial"):
            raise InputError(f"--serial is short for --backend serial, so it does not go with {backend}")
        if (serial or backend == "serial") and (address or workers is not None):
            raise InputError("--serial runs without Ray, so it takes neither --workers nor --address")
        if backend == "local" and address:
            raise InputError("--backend local runs on this machine, so it takes no --address")
        most = 100_000 if address else max(64, 4 * usable_cores())
        if workers is not None and not 1 <= workers <= most:
            raise InputError(f"--workers: got {workers}; allowed here: 1 to {most}")
        self._is_free = backend == "auto" and not address
        if backend == "auto":  # Ray's support for Windows is a beta
            backend = "serial" if serial else "local" if sys.platform == "win32" and not address else "ray"
        self.workers, self.address, self.backend = workers, address, cast(BackendName, backend)
        self._kept: contextlib.ExitStack | None = None
        self._pools: dict[Resources, Pool] = {}

    def expect(self, seconds: float) -> bool:
        """Note how long the work takes on one core, and return whether it is too short to wait for Ray."""
        is_short = seconds < SHORT_SECONDS * (self.size(Resources()) or 1)
        if is_short and self._is_free and self.backend == "ray" and not is_connected():
            self.backend = "local"
        return is_short

    def size(self, needs: Resources) -> int | None:
        """Return the number of workers, or None if a cluster decides it. Refuse if they lack GPUs."""
        if self.backend == "ray" and (self.address or is_connected()):
            return self.workers
        return workers_for(needs, usable_cores(), 1 if self.backend == "serial" else self.workers)

    def remark_on(self, parallel: int, needs: Resources) -> None:
        if self.address or self.workers:
            return
        if needs.cpus > usable_cores() or needs.megabytes > usable_megabytes():
            offered = Resources(usable_cores(), 0, usable_megabytes())
            log.warning(f"A problem needs {needs}, and only {offered} are here. It gets one worker.")
        elif self.backend != "serial" and parallel > (size := self.size(needs) or parallel):
            log.warning(
                f"`parallel: {parallel}` needs as many workers, and by default there are {size} on these "
                f"{usable_cores()} cores. For a solver that mostly waits, give --workers {parallel}."
            )

    @contextlib.contextmanager
    def keeping_workers(self) -> Iterator[None]:
        """Let the campaigns of this block use the same workers, as long as their needs are the same."""
        with contextlib.ExitStack() as self._kept:
            try:
                yield
            finally:
                self._kept, self._pools = None, {}

    @contextlib.contextmanager
    def open(self, demand: int, needs: Resources) -> Iterator[Pool]:
        if not self._kept:
            with self._started(demand, needs) as pool:
                yield pool
            return
        if needs not in self._pools:
            self._kept.close()
            self._pools = {needs: self._kept.enter_context(self._started(demand, needs))}
        yield self._pools[needs]

    @contextlib.contextmanager
    def _started(self, demand: int, needs: Resources) -> Iterator[Pool]:
        size = min(self.size(needs) or demand, demand)
        each = f", each with {needs}" if needs != Resources() else ""
        if self.backend == "serial":
            with environment(device_variables(needs, 1)[0]), contextlib.closing(SerialPool()) as serial:
                yield serial
        elif self.backend == "local":
            log.info(f"Running on {plural(size, 'worker')} without Ray{each}.")
            with contextlib.closing(ProcessPool(size, needs)) as local:
                yield local
        else:
            with ray_connection(self.address, size, needs) as variables:
                log.info(f"Running on {self.address or plural(size, 'worker')} with Ray{each}.")
                ray_pool = RayPool(self.workers, variables, needs, is_cluster=bool(self.address))
                with contextlib.closing(ray_pool):
                    yield ray_pool
