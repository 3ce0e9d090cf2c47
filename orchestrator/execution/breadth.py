"""How many evaluations an algorithm asks for at once, which is all that `parallel` can spread."""

import contextlib
import logging

import numpy as np

from algorithms.core.solver import Answer, Call, Solver
from experiments.campaign.cells import Job
from orchestrator.execution.slices import search_of
from orchestrator.execution.workspaces import isolated

_CALLS = 10  # after the first population

log = logging.getLogger("manyfront")


class _Counter(Solver):
    """Stands in for the problem, with random answers."""

    def __init__(self, job: Job) -> None:
        super().__init__(job.problem.build(), one_by_one=True)
        self.sizes, self.rng = list[int](), np.random.default_rng(0)

    def answers(self, calls: list[Call]) -> list[Answer]:
        self.sizes.append(len(calls))
        if len(self.sizes) > _CALLS:
            raise StopIteration
        width = self.problem.objectives + self.problem.n_constraints
        return [Answer(call.x, -self.rng.random((1, width)), 0, 0) for call in calls]


def warn_if_narrow(job: Job, name: str) -> None:
    """Say so if the algorithm `name` cannot make use of the job's `parallel`."""
    if (wanted := job.solving.parallel) == 1:
        return
    sizes: list[int] = []
    with contextlib.suppress(Exception), isolated(job) as (here, _):  # its faults are for its cells to report
        search = search_of(here, 0, None, counter := _Counter(here))
        search.run.inquiry.remembers, sizes = False, counter.sizes
        search.advance(4 * search.algorithm.population)
    if (widest := max(sizes[1:], default=wanted)) == 1:
        log.warning(
            f"{name} asks for one point at a time, so after its first population it gains nothing from "
            f"`parallel: {wanted}`. nsga2 asks for a whole generation."
        )
    elif widest < wanted:
        log.warning(
            f"{name} asks for {widest} points at a time, so it cannot use all of `parallel: {wanted}`."
        )
