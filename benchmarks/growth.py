"""How a run's time grows with its budget, its variables and its population. Usage: growth.py [NAME ...]"""

import functools
import sys
import tracemalloc
from collections.abc import Callable

from harness import median_cpu, show, target

from algorithms import ALGORITHMS, get_algorithm
from orchestrator import minimize
from problems import get_problem

MOST = 12
SETTINGS = {"r-nsga2": {"reference_points": [[1, 1, 1]]}}


def run_of(
    name: str, evaluations: int = 10_000, variables: int = 50, population: int = 100
) -> Callable[[], object]:
    problem = get_problem("dtlz2", objectives=3, variables=variables)
    algorithm = get_algorithm(name, population=population, **SETTINGS.get(name, {}))
    return functools.partial(minimize, problem, algorithm, evaluations=evaluations, seed=1)


def peak_bytes(run: Callable[[], object]) -> int:
    tracemalloc.start()
    run()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def row(name: str) -> list[object]:
    plain = median_cpu(run_of(name), 3)
    larger = run_of(name, evaluations=100_000), run_of(name, variables=500), run_of(name, population=1000)
    ratios = [median_cpu(run, 1) / plain for run in larger]
    memory = peak_bytes(run_of(name, variables=500)) / peak_bytes(run_of(name))
    return [name, 1000 * plain, *ratios, memory, target(max(*ratios[:2], memory), most=MOST)]


if __name__ == "__main__":
    names = sys.argv[1:] or [name for name, kind in ALGORITHMS.items() if not kind.reads_known]
    header = ["Algorithm", "Run (ms)", "10 × budget", "10 × variables", "10 × population"]
    title = "DTLZ2 at M = 3, from 10,000 evaluations, 50 variables and a population of 100"
    show(title, [*header, "Memory at 10 × variables", "Target"], list(map(row, names)))
