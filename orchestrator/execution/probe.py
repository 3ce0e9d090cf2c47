"""A first call of each user's problem, so that a wrong shape is one error before the grid starts.

It is made in another process: a problem that crashes or hangs is a matter for its cells, not for the driver.
"""

import json
import logging
import pickle
import subprocess
import sys

import numpy as np

from experiments.plugins.faults import describe
from experiments.plugins.recipes import Recipe
from orchestrator.shadowing import python_module
from problems.problem import simulate_checked
from problems.settings import InputError

_PATIENCE = 10  # seconds
_TAG = "\nprobe: "


def probe(recipes: list[Recipe]) -> None:
    if not recipes:
        return
    command = python_module(__name__)
    order = pickle.dumps((sys.path, recipes))
    try:
        output = subprocess.run(command, input=order, capture_output=True, timeout=_PATIENCE).stdout
    except subprocess.TimeoutExpired as slow:
        output = slow.stdout or b""
    for finding in output.decode(errors="replace").split(_TAG)[1:]:
        is_mistake, message = json.loads(finding.splitlines()[0])
        if is_mistake:
            raise InputError(message)
        logging.getLogger("manyfront").warning(f"On a trial point, {message}")


def _try(recipe: Recipe) -> None:
    problem = recipe.build()
    rows = next(
        n for n in (2, 3, 4, 5) if n not in (problem.objectives, problem.variables, problem.n_constraints)
    )
    rng = np.random.default_rng(0)
    x = problem.repair(rng.uniform(problem.lower, problem.upper, (rows, problem.variables)), rng)
    simulate_checked(problem, x)


if __name__ == "__main__":
    path, wanted = pickle.load(sys.stdin.buffer)
    sys.path += [entry for entry in path if entry not in sys.path]
    for each in wanted:
        try:
            _try(each)
        except Exception as error:
            print(
                _TAG + json.dumps([isinstance(error, InputError), f"{each.name}: {describe(error)}"]),
                flush=True,
            )
