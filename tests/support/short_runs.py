"""A few numbers from each built-in algorithm, problem and indicator, to notice when its results change.

Run this file to store them after raising a revision. It keeps the numbers of a revision that it has.
"""

import json
from pathlib import Path

import numpy as np

from algorithms import ALGORITHMS, get_algorithm
from algorithms.core.model_based import ModelBased
from algorithms.evaluation.random_state import GlobalRandomState
from experiments.model.revisions import revisions_of
from experiments.scoring.indicators import INDICATORS
from experiments.scoring.reference import Reference
from orchestrator import minimize
from problems import InputError, get_problem
from problems.registry import PROBLEMS

STORED = Path(__file__).parent.parent / "data/short_runs.json"
# What Optuna's samplers give depends on its version, and not on our revision.
NAMES = [*(name for name in ALGORITHMS if not name.startswith("optuna:")), *PROBLEMS, *INDICATORS]


def revision(name):
    return INDICATORS[name].revision if name in INDICATORS else revisions_of(name)[name]


def numbers(name):
    measure = _of_algorithm if name in ALGORITHMS else _of_problem if name in PROBLEMS else _of_indicator
    return [
        float(f"{np.sum(part * np.cos(np.arange(np.size(part))).reshape(np.shape(part))):.10g}")
        for part in measure(name)
    ]


def _of_algorithm(name):
    # The reactor has constraints and maximizes; the others need scaling, or have many objectives.
    problems = [get_problem("wfg4", objectives=3), get_problem("maf1", objectives=8), get_problem("lysine")]
    is_slow = issubclass(ALGORITHMS[name], ModelBased)
    algorithm = get_algorithm(name, **{"initial": 10} if is_slow else {"population": 24})
    budget = 20 if is_slow else 360
    return [np.sort(minimize(problem, algorithm, evaluations=budget).f, axis=0) for problem in problems]


def _of_problem(name):
    try:
        problem = get_problem(name, objectives=4)
    except InputError:
        problem = get_problem(name)
    rng = np.random.default_rng(1)
    x = problem.repair(rng.uniform(problem.lower, problem.upper, (5, problem.variables)), rng)
    with GlobalRandomState(1).activate():
        front, answers = problem.reference_front(), np.hstack(problem.simulate(x))
    return [x, answers, 0 if front is None else np.sort(front, axis=0)]


def _of_indicator(name):
    indicator, values = INDICATORS[name](), []
    for m in (2, 7):
        true = Reference.of(get_problem("wfg4", objectives=m), with_optimum=True)
        f = true.front[:: len(true.front) // 30] + 0.1
        values += [
            indicator.score(f, reference)["value"] for reference in (true, true.pooling([f[::2] - 0.05]))
        ]
    return values


if __name__ == "__main__":
    stored = json.loads(STORED.read_text())
    for name in NAMES:
        if stored.get(name, [0])[0] != revision(name):
            stored[name] = [revision(name), *numbers(name)]
    STORED.write_text("{\n" + ",\n".join(f'"{name}": {json.dumps(stored[name])}' for name in NAMES) + "\n}\n")
