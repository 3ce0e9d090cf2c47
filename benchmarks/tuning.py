"""The tuner beside random search and Optuna's TPE, each with 1,000 runs, on three tasks.

    python benchmarks/tuning.py [--repeats 10] [--tasks moead,nsga2,gde3]

A rival's trial runs one candidate once on each training problem. Its score is the mean logarithm of IGD+,
which tells it more than the ranks that the race goes by.
"""

import argparse
import functools
import logging
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
import optuna
from harness import show
from scipy.stats import wilcoxon

import manyfront as mf
from experiments.scoring.indicators import INDICATORS
from experiments.scoring.reference import Reference
from experiments.tuning.race import Candidate, Tuner
from problems.schema import Variable
from problems.support.arrays import Floats

RUNS, EVALUATIONS, TEST_SEEDS = 1000, 3000, range(1, 16)


class Task(NamedTuple):
    ranges: dict[str, Any]
    objectives: int
    training: str
    test: str


_VARIATION = {"crossover_eta": {"log": [1, 100]}, "mutation_eta": {"log": [1, 100]}}
TASKS = {
    "moead": Task(
        {
            "neighbors": {"integer": [3, 50]},
            "max_replacements": {"log_integer": [1, 50]},
            "scalarizing": {"choice": ["tchebycheff", "pbi"]},
            "local_mating": [0, 1],
        }
        | _VARIATION,
        3,
        "wfg2 wfg4 wfg6 wfg8 dtlz2",
        "wfg3 wfg5 wfg7 wfg9 dtlz4",
    ),
    "nsga2": Task(
        {"population": {"log_integer": [10, 200]}, "crossover_probability": [0, 1]}
        | {"mutation_probability": {"log": [0.005, 0.5]}}
        | _VARIATION,
        2,
        "zdt1 zdt3 zdt6 wfg4 wfg6",
        "zdt2 zdt4 wfg5 wfg7 wfg9",
    ),
    "gde3": Task(
        {"population": {"log_integer": [10, 200]}, "scale_factor": [0.05, 1], "crossover_rate": [0, 1]}
        | {"base": {"choice": ["parent", "random"]}},
        2,
        "uf1 uf3 uf5 uf7",
        "uf2 uf4 uf6",
    ),
}


@functools.cache
def instance(name: str, objectives: int) -> tuple[mf.Problem, Reference]:
    problem = mf.get_problem(name, objectives=objectives)
    return problem, Reference.of(problem, with_optimum=False)


def loss(algorithm: str, settings: dict[str, Any], name: str, seed: int) -> float:
    problem, reference = instance(name, TASKS[algorithm].objectives)
    result = mf.minimize(problem, mf.get_algorithm(algorithm, **settings), evaluations=EVALUATIONS, seed=seed)
    return INDICATORS["igd_plus"]().score(result.f, reference)["value"]


def by_racing(algorithm: str, repeat: int) -> dict[str, Any]:
    @functools.cache
    def on_block(candidate: Candidate, block: int) -> float:
        return loss(algorithm, candidate.settings, names[block % len(names)], 10_000 * repeat + block)

    def losses(candidates: Sequence[Candidate], blocks: int) -> Floats:
        return np.array([[on_block(each, block) for block in range(blocks)] for each in candidates])

    names = TASKS[algorithm].training.split()
    tuner = Tuner([Variable.of(*each) for each in TASKS[algorithm].ranges.items()], len(names), RUNS, repeat)
    for number in range(1, tuner.races + 1):
        tuner.race(number, losses)
    return tuner.elites[0].settings


def by_optuna(sampler: Callable[..., Any], algorithm: str, repeat: int) -> dict[str, Any]:
    def suggest(trial: optuna.Trial, each: Variable) -> Any:
        if each.kind == "choice":
            return trial.suggest_categorical(each.name, each.values)
        draw = trial.suggest_int if each.is_whole else trial.suggest_float
        return draw(each.name, *each.values, log=each.is_logarithmic)

    def objective(trial: optuna.Trial) -> float:
        settings = {
            name: suggest(trial, Variable.of(name, own)) for name, own in TASKS[algorithm].ranges.items()
        }
        seed = 10_000 * repeat + trial.number
        return np.log([loss(algorithm, settings, name, seed) for name in names]).mean()

    names, study = TASKS[algorithm].training.split(), optuna.create_study(sampler=sampler(seed=repeat))
    study.optimize(objective, RUNS // len(names))
    return study.best_params


def on_test(algorithm: str, settings: dict[str, Any]) -> float:
    names = TASKS[algorithm].test.split()
    return np.log([loss(algorithm, settings, name, seed) for name in names for seed in TEST_SEEDS]).mean()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--repeats", type=int, default=10)
    parser.add_argument("--tasks", type=lambda text: text.split(","), default=list(TASKS))
    given = parser.parse_args()
    logging.disable(logging.WARNING)  # some candidates have settings without effect
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    tuners = (
        by_racing,
        functools.partial(by_optuna, optuna.samplers.RandomSampler),
        functools.partial(by_optuna, optuna.samplers.TPESampler),
    )
    logs = {
        task: np.array([[on_test(task, each(task, k + 1)) for each in tuners] for k in range(given.repeats)])
        - on_test(task, {})
        for task in given.tasks
    }
    rows = [
        [task, *np.exp(own.mean(axis=0)), *(wilcoxon(own[:, 0], own[:, k]).pvalue for k in (1, 2))]
        for task, own in (logs | {"All": np.vstack(list(logs.values()))}).items()
    ]
    show(
        f"IGD+ on the test problems over the default's, as a geometric mean of {given.repeats} repeats",
        ["Task", "Racing", "Random search", "TPE", "p, against random", "p, against TPE"],
        rows,
    )


if __name__ == "__main__":
    main()
