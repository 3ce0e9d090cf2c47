"""`minimize`, which makes one run from Python and writes no files."""

import contextlib
import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast, get_args

import numpy as np

from algorithms.core.algorithm import Algorithm
from algorithms.core.model_based import ModelBased
from algorithms.core.search import is_built_in, require_budget, small_population
from algorithms.operators.threads import using
from experiments.config.problem_entries import Instance
from experiments.model.islands import Islands
from experiments.model.job import Cut, Isolation, Job, Scored
from experiments.model.result import Result
from experiments.usercode.code_refs import CodeRef
from experiments.usercode.unused_settings import unused_settings
from orchestrator.api.arguments import algorithm_from, whole_number
from orchestrator.exchange.known_designs import known_in, read_known
from orchestrator.exchange.start_designs import read_start, start_in
from orchestrator.isolation.backends import backend_of
from orchestrator.isolation.context import Context
from orchestrator.isolation.failures import TaskFailure
from orchestrator.isolation.file_use import FileReport
from orchestrator.placement import Placement
from orchestrator.preflight import warn_if_narrow
from orchestrator.scheduling.scheduler import Listener, Scheduler
from orchestrator.support.resources import thread_variables, usable_cores, users_thread_variables
from orchestrator.tasks.checkpoints import Checkpoint
from orchestrator.tasks.file_warnings import FileWarnings
from orchestrator.tasks.islands import IslandCheckpoint, first_checkpoint
from orchestrator.tasks.outcomes import Finished, Progress
from orchestrator.tasks.results import finish
from orchestrator.tasks.slices import search_of
from problems.evaluation_options import EvaluationOptions
from problems.problem import Problem, traits
from problems.pymoo_problems import is_from_pymoo
from problems.registry import get_problem
from problems.support.settings import InputError, match_name
from problems.support.unused import warn_unused

if TYPE_CHECKING:
    import pandas as pd
    from numpy.typing import ArrayLike

Callback = Callable[[Result], Any]


def minimize(
    problem: Problem | Any,
    algorithm: Algorithm | str | list[Algorithm] | list[Algorithm | str] | Any,
    *,
    evaluations: int = 25_000,
    seed: int = 1,
    scored: Scored = "population",
    scored_size: int | None = None,
    cut: Cut = "truncation",
    islands: Mapping[str, Any] | None = None,
    workers: int | None = None,
    address: str | None = None,
    callback: Callback | None = None,
    start: "str | Path | pd.DataFrame | ArrayLike | None" = None,
    known: "str | Path | pd.DataFrame | None" = None,
) -> Result:
    """Run once, write nothing, and give what the cell with these settings gives.

    Args:
        problem: From `get_problem`, an object of your own subclass of `Problem`, or a pymoo problem.
        algorithm: A name as in a campaign, an `Algorithm`, or one of pymoo's. Islands take a list as a mix.
        evaluations: The budget, which is spent exactly.
        seed: The same seed gives the same result.
        scored: `population`, or `archive` for every non-dominated point evaluated.
        scored_size: Cut the result to so many points.
        cut: How: by SPEA2's `truncation`, or into Tessera's `tiles`, by default as many as the population.
        islands: The keys of a campaign's `islands`.
        workers: Run on so many workers. By default, in this process, unless the problem has `parallel`.
        address: Run on this Ray cluster.
        callback: Gets the `Result` so far after each generation or, with islands, each migration.
            If it returns True, the run ends there. Without islands, it keeps the run in this process.
        start: Designs to evaluate first: a DataFrame, rows of values, or a file or folder as in a campaign.
        known: Designs with their results, which cost nothing: a DataFrame, or a file or folder.

    Returns:
        The feasible, non-dominated solutions as `x` and `f`, with `evaluations` and `seconds`.

    Raises:
        InputError: An argument is not allowed. Nothing has been evaluated then.
    """
    members = [algorithm_from(each) for each in (algorithm if isinstance(algorithm, list) else [algorithm])]
    problem = get_problem(problem) if is_from_pymoo(problem) else problem
    if not isinstance(problem, Problem) or not members:
        raise InputError("minimize takes a Problem and an Algorithm, as from get_problem and get_algorithm")
    if callback is not None and not callable(callback):
        raise InputError(f"callback: got {callback!r}; expected a function of the result so far")
    settings = None if islands is None else Islands(**islands)
    evaluations = whole_number("evaluations", evaluations, 1)
    is_sized = settings or members[0].model_fields_set & {"population", "divisions", "vectors"}
    if not is_sized and (small := small_population(members[0].resolve(problem), problem, evaluations)):
        members[0] = members[0].model_copy(update={"population": small})
    resolved = [each.resolve(problem) for each in members]
    for unused in (
        *(unused_settings(each, problem) for each in members),
        settings.unused() if settings else {},
    ):
        for key, reason in unused.items():
            warn_unused({key: True}, reason)
    seed = whole_number("seed", seed, 0)
    if len(members) > (settings.count if settings else 1):
        raise InputError(f"got {len(members)} algorithms; give `islands` with a count of at least that")
    if settings:
        settings.check(resolved, evaluations)
    else:
        require_budget(resolved[0], evaluations)
    if scored not in ("population", "archive"):
        raise InputError(f"scored: got {scored!r}; allowed: population, archive")
    size = None if scored_size is None else whole_number("scored_size", scored_size, 1)
    if (cut := cast(Cut, match_name("cut", cut, get_args(Cut)))) == "tiles":
        size = size or resolved[0].population * (settings.count if settings else 1)
    refs = tuple(CodeRef("algorithm", "", value=each) for each in members)
    job = Job(CodeRef("problem", "", value=problem), refs, evaluations, settings, scored, size, seed=seed)
    if (options := traits(problem).options or EvaluationOptions()).workdir == "keep":
        raise InputError("workdir: got keep, but minimize stores nothing; allowed: private, shared")
    warn_unused(
        {"reuse": options.reuse, "stop_after_failures": options.stop_after_failures},
        "minimize keeps no record",
    )
    options = options.model_copy(update={"reuse": False, "stop_after_failures": None})
    is_asynchronous = any(isinstance(each, ModelBased) and each.asynchronous for each in members)
    if is_asynchronous and (settings or callback):
        raise InputError("an asynchronous algorithm takes neither islands nor a callback")
    job = replace(job, cut=cut, options=options, asynchronous=is_asynchronous and not is_built_in(problem))
    job = _with_designs(job, start, known, resolved[0].population * (settings.count if settings else 1))
    is_spread = workers is not None or address or job.options.parallel > 1
    placement = Placement(workers, False, address) if is_spread else None
    watcher = _Watcher(job, callback)
    uses_workers = placement and (settings or not callback)  # a callback keeps a single search here
    if not uses_workers:
        warn_unused(
            {key: getattr(options, key) or None for key in ("cpus", "gpus", "memory")},
            "it runs in this process",
        )
    with contextlib.suppress(_Stopped):
        if placement and uses_workers:
            placement.remark_on(options.parallel, options.resources)
            if is_built_in(members[0]):  # a trial could change an object of the user's
                warn_if_narrow(job, type(members[0]).__name__)
            with placement.open(job.width, options.resources) as pool:
                if not is_built_in(problem):
                    threads = thread_variables(options.cpus, users_thread_variables())
                    watcher.job = replace(job, isolation=Isolation(Path.cwd(), threads=threads))
                Scheduler(pool, watcher).run([("the run", watcher.job, None)], job.width)
        elif settings or job.asynchronous:
            _run_tasks(job, watcher)
        else:
            _run_search(job, watcher)
    return watcher.result


def _with_designs(job: Job, start: Any, known: Any, population: int) -> Job:
    if start is None and known is None:
        return job
    import pandas as pd

    problem = job.problem.value
    instance = Instance("the problem", job.problem, problem, "", {}, {})
    if isinstance(start, str | Path):
        job = replace(job, start=read_start(Path(start), instance, population))
    elif start is not None:
        table = pd.DataFrame(
            [start] if isinstance(start, Mapping) and not any(map(np.ndim, start.values())) else start
        )
        if isinstance(table.columns, pd.RangeIndex) and len(table.columns) == problem.variables:
            table.columns = traits(problem).schema.names("x", problem.variables)
        job = replace(job, start=start_in(table, problem))
    if job.start is not None and len(job.start) > job.evaluations:
        raise InputError(f"start: got {len(job.start):,} designs, for {job.evaluations:,} evaluations")
    if isinstance(known, str | Path):
        return replace(job, known=read_known(Path(known), instance))
    return job if known is None else replace(job, known=known_in(pd.DataFrame(known), problem))


class _Stopped(Exception):
    """The callback has asked to end the run."""


class _Watcher(Listener):
    result: Result

    def __init__(self, job: Job, callback: Callback | None) -> None:
        self.job, self.callback, self.stop = job, callback, 0
        self.notes = FileWarnings()

    def show(self, result: Result) -> None:
        self.result = result
        answer = self.callback(result) if self.callback else None
        if isinstance(answer, bool | np.bool_) and answer:
            raise _Stopped

    def advanced(self, subject: Any, checkpoint: Checkpoint) -> None:
        if self.callback and isinstance(checkpoint, IslandCheckpoint) and checkpoint.stop > self.stop:
            self.stop = checkpoint.stop
            if checkpoint.is_migrating():
                self.show(finish(self.job, checkpoint.searches(self.job), *checkpoint.collected()))

    def reported(self, subject: Any, report: FileReport) -> None:
        self.notes.tell(self.job, report)

    def ended(self, results: list[tuple[Any, Finished | TaskFailure]]) -> None:
        match results[0][1]:
            case Finished(Result() as result):
                self.show(result)
            case TaskFailure(message, details):
                raise RuntimeError(f"the run failed: {message}\n{details}")


def _run_search(job: Job, watcher: _Watcher) -> None:
    context = Context(replace(job, options=job.options.model_copy(update={"parallel": 1})))
    with contextlib.closing(context), using(usable_cores()):
        search = search_of(job, 0, None, backend_of(context))
        search.advance(0)
        while search.run.remaining:
            if watcher.callback:
                watcher.show(finish(job, [search]))
            search.advance(search.run.spent + 1 if watcher.callback else math.inf)
    watcher.show(finish(job, [search]))


def _run_tasks(job: Job, watcher: _Watcher) -> None:
    checkpoint = first_checkpoint(job)
    while isinstance(end := checkpoint.task(job, key := checkpoint.keys(job, ())[0], math.inf)(), Progress):
        watcher.advanced(None, checkpoint := checkpoint.after(job, key, end))
    watcher.ended([(None, end)])
