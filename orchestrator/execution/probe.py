"""A first call of each user's problem, so that what is amiss is said once, before the grid starts.

It is made in another process: a problem that crashes or hangs is a matter for its cells, not for the driver.
"""

import json
import logging
import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from algorithms.core.violations import truth_warning
from experiments.campaign.cells import Job
from experiments.plugins.faults import describe
from experiments.plugins.watching import Watch
from orchestrator.execution.habits import Habits
from orchestrator.execution.workspaces import isolated, workspace_for
from orchestrator.shadowing import python_module
from problems.problem import Problem, checked_answers
from problems.settings import InputError

_PATIENCE = 10  # seconds
_TAG = "\nprobe: "


def probe(jobs: Mapping[str, Job]) -> set[str]:
    """Gives the keys of those `jobs` whose problem keeps working files beside its code."""
    if not jobs:
        return set()
    order = pickle.dumps((sys.path, {key: replace(job, algorithms=()) for key, job in jobs.items()}))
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
    return {text for kind, text in findings if kind == "beside"}


def _say(kind: str, text: str) -> None:
    os.write(1, f"{_TAG}{json.dumps([kind, text])}\n".encode())


def _call(problem: Problem, name: str) -> None:
    sizes = problem.objectives, problem.variables, problem.n_constraints
    rows, rng = next(n for n in (2, 3, 4, 5) if n not in sizes), np.random.default_rng(0)
    x = problem.repair(rng.uniform(problem.lower, problem.upper, (rows, problem.variables)), rng)
    f, given = problem.simulate(np.array(x, dtype=float))
    g = checked_answers(problem, rows, f, given)[1]
    are_truths = np.vectorize(_is_truth, [bool])(np.array(given, dtype=object).reshape(g.shape)).all(axis=0)
    are_truths |= np.isin(g, (0, 1)).all(axis=0) & g.any(axis=0)
    if are_truths.any():
        _say("warning", f"{name}: {truth_warning(np.flatnonzero(are_truths) + 1)}.")


def _is_truth(value: Any) -> bool:
    return isinstance(value, bool | np.bool_)


class _Trials:
    def __init__(self) -> None:
        self.key = ""
        self.habits: Habits | None = None

    def run(self, key: str, job: Job) -> None:
        name, self.habits = job.problem.name, None
        try:
            with isolated(job) as (here, _):
                self.key, self.habits = key, Habits(here.problem, workspace_for(job).mirror)
                try:
                    with Watch(self.habits.note):
                        _call(here.problem.build(), name)
                finally:
                    self.report()
        except InputError as error:
            _say("mistake", f"{name}: {describe(error)}")
        except Exception as error:
            _say("warning", f"On a trial point, {name}: {describe(error)}")

    def report(self) -> None:
        if self.habits:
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
