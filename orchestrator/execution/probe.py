"""A first call of each user's problem, so that what is amiss is said once, before the grid starts.

It is made in another process: a problem that crashes or hangs is a matter for its cells, not for the driver.
"""

import contextlib
import json
import logging
import math
import os
import pickle
import subprocess
import sys
import threading
import time
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from algorithms.core.violations import may_be_truths, truth_warning
from experiments.campaign.cells import Job
from experiments.plugins.faults import describe
from experiments.plugins.watching import Watch
from orchestrator.execution.habits import Habits
from orchestrator.execution.slices import SLOW
from orchestrator.execution.workspaces import isolated, workspace_for
from orchestrator.shadowing import python_module
from problems.problem import Problem, checked_answers, random_designs
from problems.settings import InputError

_PATIENCE = 10  # seconds
_TAG = "\nprobe: "


class Trial(NamedTuple):
    writes_beside_code: bool
    is_costly: bool
    """Then it is not to be made again when the campaign resumes."""


def probe(jobs: Mapping[str, Job]) -> dict[str, Trial]:
    if not jobs:
        return {}
    order = pickle.dumps(
        (sys.path, {key: replace(job, algorithms=(), indicators=()) for key, job in jobs.items()})
    )
    try:
        output = subprocess.run(
            python_module(__name__), input=order, capture_output=True, timeout=2 * _PATIENCE
        ).stdout
    except subprocess.TimeoutExpired as slow:
        output = slow.stdout or b""
    findings = [json.loads(text.splitlines()[0]) for text in output.decode(errors="replace").split(_TAG)[1:]]
    for kind, text in dict.fromkeys(map(tuple, findings)):
        if kind == "mistake":
            raise InputError(text)
        if kind == "warning":
            logging.getLogger("manyfront").warning(text)
    said = set(map(tuple, findings))
    return {key: Trial(("beside", key) in said, ("costly", key) in said) for key in jobs}


def _say(kind: str, text: str) -> None:
    os.write(1, f"{_TAG}{json.dumps([kind, text])}\n".encode())


def _call(problem: Problem, job: Job, rng: np.random.Generator) -> None:
    sizes = problem.objectives, problem.variables, problem.n_constraints
    is_single = (problem._takes_one_design and problem._naming) or job.solving.is_contained
    rows = 1 if is_single else next(n for n in (2, 3, 4, 5) if n not in sizes)
    f, given = problem._respond(np.array(random_designs(problem, rows, rng), dtype=float))
    g = checked_answers(problem, rows, f, given)[1]
    are_truths = np.vectorize(_is_truth, [bool])(np.array(given, dtype=object).reshape(g.shape)).all(axis=0)
    are_truths |= np.isin(g, (0, 1)).all(axis=0) & g.any(axis=0) & (rows > 1)
    if len(truths := np.intersect1d(np.flatnonzero(are_truths), may_be_truths(g.shape[1], problem._naming))):
        _say("warning", f"{job.problem.name}: {truth_warning(truths + 1)}.")


def _try(problem: Problem, job: Job) -> None:
    """Where failures are expected, only several in a row are worth a word."""
    rng = np.random.default_rng(0)
    for _ in range(2 * job.solving.catch):
        with contextlib.suppress(Exception):
            return _call(problem, job, rng)
    return _call(problem, job, rng)


def _is_truth(value: Any) -> bool:
    return isinstance(value, bool | np.bool_)


class _Trials:
    def __init__(self) -> None:
        self.key, self.began = "", math.inf
        self.habits: Habits | None = None

    def run(self, key: str, job: Job) -> None:
        name, self.habits = job.problem.name, None
        try:
            with isolated(job) as (here, _):
                self.key, self.habits = key, Habits(here.problem, workspace_for(job).mirror)
                problem, self.began = here.problem.build(), time.monotonic()
                try:
                    with Watch(self.habits.note):
                        _try(problem, job)
                finally:
                    self.report()
        except InputError as error:
            _say("mistake", f"{name}: {describe(error)}")
        except Exception as error:
            _say("warning", f"On a trial point, {name}: {describe(error)}")

    def report(self) -> None:
        if self.habits:
            if time.monotonic() - self.began >= SLOW:
                _say("costly", self.key)
            if self.habits.beside_code():
                _say("beside", self.key)
            for text in self.habits.warnings():
                _say("warning", text)

    def give_up(self) -> None:
        """A slow solver has shown some of its habits by now."""
        try:
            self.report()
        finally:
            os._exit(0)


if __name__ == "__main__":
    path, wanted = pickle.load(sys.stdin.buffer)
    sys.path += [entry for entry in path if entry not in sys.path]
    trials = _Trials()
    threading.Timer(_PATIENCE, trials.give_up).start()
    for item in wanted.items():
        trials.run(*item)
    os._exit(0)
