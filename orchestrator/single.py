"""One run, with no files."""

from collections.abc import Mapping
from typing import Any

from algorithms.core.algorithm import Algorithm
from algorithms.core.search import require_budget
from experiments.campaign.cells import Job, Scored
from experiments.campaign.islands import Islands
from experiments.plugins.recipes import Recipe
from orchestrator.cluster.placement import Placement
from orchestrator.execution.checkpoints import Checkpoint
from orchestrator.execution.islands import first_checkpoint
from orchestrator.execution.pool import Fault
from orchestrator.execution.result import Result
from orchestrator.execution.scheduler import Listener, Scheduler
from problems.problem import Problem
from problems.settings import InputError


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
    recipes = tuple(Recipe("algorithm", "", value=each) for each in members)
    job = Job(Recipe("problem", "", value=problem), recipes, evaluations, settings, scored, size, seed=seed)
    if workers is not None or address:
        with Placement(workers, False, address).open(job.width) as pool:
            Scheduler(pool, receiver := _Receiver()).run([("the run", job, None)], job.width)
        return receiver.result
    state = first_checkpoint(job)
    while isinstance(state, Checkpoint):
        state = state.after(job, [task() for task in state.tasks(job, float("inf"))])
    return state


def _whole(name: str, value: Any, least: int) -> int:
    if not (hasattr(value, "__int__") and least <= value < 2**63 and value == int(value)):
        raise InputError(f"{name}: got {value!r}; allowed: a whole number from {least}")
    return int(value)


class _Receiver(Listener):
    result: Result

    def ended(self, subject: Any, result: Any) -> None:
        if isinstance(result, Fault):
            raise RuntimeError(f"the run failed: {result.message}\n{result.details}")
        self.result = result
