"""One run, with no files."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from algorithms.algorithm import Algorithm
from algorithms.search import require_budget
from experiments.campaign.cells import Scored, Setup
from experiments.campaign.islands import Islands
from experiments.plugins.recipes import Built
from orchestrator.execution.islands import new_job
from orchestrator.execution.jobs import Job
from orchestrator.execution.outcome import Done, Migration, Order, Outcome
from orchestrator.execution.pool import Fault, Placement
from orchestrator.execution.scheduler import Run, Scheduler
from problems.arrays import Floats
from problems.problem import Problem
from problems.settings import InputError


@dataclass(frozen=True, eq=False)
class Result:
    """The feasible, non-dominated solutions, with objectives in the problem's own signs."""

    x: Floats
    f: Floats
    evaluations: int
    failed_evaluations: int
    seconds: float
    migrations: tuple[Migration, ...]


def minimize(
    problem: Problem,
    algorithm: Algorithm | list[Algorithm],
    *,
    evaluations: int = 25_000,
    seed: int = 1,
    scored: Scored = "population",
    scored_size: int | None = None,
    islands: Mapping[str, Any] | None = None,
    workers: int | None = None,
    address: str | None = None,
) -> Result:
    """Run once, and give what the cell with these settings gives.

    `islands` takes the keys of a campaign's `islands`, and a list of algorithms is their mix. The run stays
    in this process unless `workers` or `address` asks for Ray.
    """
    members = algorithm if isinstance(algorithm, list) else [algorithm]
    if (
        not isinstance(problem, Problem)
        or not members
        or not all(isinstance(each, Algorithm) for each in members)
    ):
        raise InputError("minimize takes a Problem and an Algorithm, as from get_problem and get_algorithm")
    settings = None if islands is None else Islands(**islands)
    resolved = [each.resolve(problem) for each in members]
    evaluations = _whole("evaluations", evaluations, 1)
    seed = _whole("seed", seed, 0)
    if len(members) > (settings.count if settings else 1):
        raise InputError(f"got {len(members)} algorithms; `islands` must have at least so many islands")
    if settings:
        settings.check(resolved, evaluations)
    else:
        require_budget(resolved[0], evaluations)
    if scored not in ("population", "archive"):
        raise InputError(f"scored: got {scored!r}; allowed: population, archive")
    size = None if scored_size is None else _whole("scored_size", scored_size, 1)
    order = Order(
        Setup(Built(problem), tuple(map(Built, members)), evaluations, settings, scored, size), seed, _result
    )
    if workers is not None or address:
        return _on_ray(Run("the run", order, new_job(order)), Placement(workers, False, address))
    job: Job | Done = new_job(order)
    while not isinstance(job, Done):
        job = job.after(order, [task() for task in job.tasks(order, float("inf"))])
    return job.result


def _whole(name: str, value: Any, least: int) -> int:
    if not (hasattr(value, "__int__") and least <= value < 2**63 and value == int(value)):
        raise InputError(f"{name}: got {value!r}; allowed: a whole number from {least}")
    return int(value)


def _result(outcome: Outcome) -> Result:
    counts = outcome.evaluations or 0, outcome.failed_evaluations, outcome.seconds or 0.0
    return Result(outcome.x, outcome.f, *counts, tuple(outcome.migrations))


class _Receiver:
    result: Result

    def ended(self, subject: Any, result: Any) -> None:
        if isinstance(result, Fault):
            raise RuntimeError(f"the run failed: {result.message}\n{result.details}")
        self.result = result

    def checkpoint(self, subject: Any, job: Job) -> None:
        pass

    def tick(self, running: int) -> None:
        pass


def _on_ray(run: Run, placement: Placement) -> Result:
    receiver = _Receiver()
    with placement.open(run.width) as pool:
        Scheduler(pool, receiver).run([run], run.width)
    return receiver.result
