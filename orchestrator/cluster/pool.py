"""One long-lived actor per CPU, in a pool that grows and shrinks with the cluster."""

import contextlib
import logging
import math
import os
import pickle
import sys
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import cloudpickle

from orchestrator.cluster.worker import worker_class
from orchestrator.execution.checkpoints import Task
from orchestrator.execution.pool import OVERDUE, Fault, Reply
from orchestrator.versions import versions
from problems.settings import InputError

_ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMBA_NUM_THREADS"), "1"
)
GRACE = 30.0
"""Seconds beyond a timeout after which a worker that could not stop itself is killed."""

_POLL, _REVIEW, _STARVED = 0.2, 1.0, 20.0  # seconds
_FAILED_STARTS = 10

log = logging.getLogger("manyfront")


@dataclass
class _Call:
    actor: Any
    ticket: Any = None  # None while the actor starts
    deadline: float = math.inf


class RayPool:
    """Ray neither restarts nor retries here: a lost actor is replaced, and its task reported as a fault."""

    def __init__(self, limit: int | None, variables: dict[str, str]) -> None:
        import ray

        self.ray, self.limit = ray, limit or math.inf
        self.kind = ray.remote(num_cpus=1, runtime_env={"env_vars": _ONE_THREAD | variables})(worker_class())
        self.idle: list[Any] = []
        self.calls: dict[Any, _Call] = {}
        self.refused: dict[str, str] = {}
        self.requested = self.failed_starts = 0
        self.reviewed = -math.inf
        self.fed = time.monotonic()
        self.patience = _STARVED

    def has_room(self) -> bool:
        return bool(self.idle)

    def submit(self, ticket: Any, task: Task, timeout: float | None) -> None:
        actor, now = self.idle.pop(), time.monotonic()
        deadline = math.inf if timeout is None else now + timeout + GRACE
        self.calls[actor.work.remote(cloudpickle.dumps(task), timeout)] = _Call(actor, ticket, deadline)

    def wait(self, demand: int) -> list[Reply]:
        replies = []
        if time.monotonic() - self.reviewed >= _REVIEW:
            replies = self._stop_overdue()
            self._resize(int(min(demand, self.limit)))
            self.reviewed = time.monotonic()
        if not self.calls:
            time.sleep(0 if replies else _POLL)
            return replies
        ready, rest = self.ray.wait(list(self.calls), timeout=_POLL)
        if ready and len(rest) > 8:
            ready += self.ray.wait(rest, num_returns=len(rest), timeout=0)[0]
        return replies + [reply for call in ready if (reply := self._collect(call))]

    def close(self) -> None:
        with contextlib.suppress(Exception):  # the cluster itself may be what failed
            for actor in self.idle + [call.actor for call in self.calls.values()]:
                self.ray.kill(actor)
            self._request(0)

    def _collect(self, reference: Any) -> Reply | None:
        call, errors = self.calls.pop(reference), self.ray.exceptions
        try:
            value = self.ray.get(reference)
        except errors.RayError as error:
            self.ray.kill(call.actor)
            cause = "ran out of memory" if isinstance(error, errors.OutOfMemoryError) else "died"
            if call.ticket is not None:
                return Reply(call.ticket, Fault(f"its worker {cause}", str(error), retry=True), 0.0)
            self.failed_starts += 1
            if self.failed_starts > _FAILED_STARTS + len(self.calls):
                raise InputError(
                    f"workers keep dying as they start: {' '.join(str(error).split())}"
                ) from None
            return None
        if call.ticket is None:
            self._admit(call.actor, value)
            return None
        reply = Reply(call.ticket, *pickle.loads(value))
        if (
            isinstance(reply.value, Fault) and reply.value == OVERDUE
        ):  # stopped in mid-step, so not to be trusted
            self.ray.kill(call.actor)
        else:
            self.idle.append(call.actor)
        return reply

    def _admit(self, actor: Any, node: dict[str, Any]) -> None:
        self.failed_starts, ours = 0, versions()
        differences = [
            f"{name} {theirs}, not {ours[name]}"
            for name, theirs in node["versions"].items()
            if ours.get(name, theirs) != theirs
        ]
        if not differences:
            self.idle.append(actor)
            return
        self.ray.kill(actor)
        if node["id"] not in self.refused:
            self.refused[node["id"]] = f"node {node['host']} ({node['id'][:8]}) has {'; '.join(differences)}"
            log.warning(f"Refused: {self.refused[node['id']]}.")

    def _stop_overdue(self) -> list[Reply]:
        now = time.monotonic()
        late = [reference for reference, call in self.calls.items() if now > call.deadline]
        late = self.ray.wait(late, num_returns=len(late), timeout=0)[1] if late else []
        stopped = [self.calls.pop(reference) for reference in late]
        for call in stopped:
            self.ray.kill(call.actor)
        return [Reply(call.ticket, OVERDUE, 0.0) for call in stopped]

    def _resize(self, wanted: int) -> None:
        self._request(wanted)
        nodes = {
            node["NodeID"]: int(node["Resources"].get("CPU", 0)) for node in self.ray.nodes() if node["Alive"]
        }
        cpus = sum(count for node, count in nodes.items() if node not in self.refused)
        if not cpus and self.refused.keys() & nodes:
            advice = "Install the same manyfront, at the same pinned versions, on every node"
            raise InputError(f"no node can take work: {'. '.join(self.refused.values())}. {advice}")
        while self.idle and len(self.idle) + len(self.calls) > wanted:
            self.ray.kill(self.idle.pop())
        elsewhere = {"ray.io/node-id": f"!in({','.join(self.refused)})"} if self.refused else None
        folders = [os.path.realpath(folder) for folder in (".", Path(sys.argv[0]).parent)]
        for _ in range(min(wanted, cpus) - len(self.idle) - len(self.calls)):
            actor = self.kind.options(label_selector=elsewhere).remote()
            self.calls[actor.prepare.remote(folders)] = _Call(actor)
        self._report_starvation(cpus)

    def _request(self, cpus: int) -> None:
        from ray.autoscaler.sdk import request_resources

        if cpus != self.requested:
            request_resources(num_cpus=cpus)
            self.requested = cpus

    def _report_starvation(self, cpus: int) -> None:
        now = time.monotonic()
        if self.idle or any(call.ticket is not None for call in self.calls.values()):
            self.fed, self.patience = now, _STARVED
        elif now - self.fed > self.patience:
            cause = (
                f"none of the cluster's {cpus} CPUs has started a worker"
                if cpus
                else "the cluster has no CPU"
            )
            log.warning(f"No node can take work: for {now - self.fed:.0f} s, {cause}. Still waiting.")
            self.patience += min(self.patience, 600)
