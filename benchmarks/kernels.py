"""Filtering and sorting beside moocore, the sorts (drawn in results/sorts.png), cores, and peak memory."""

import os
import statistics
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

import moocore
import numpy as np
from harness import MANYFRONT, command, median_cpu, show, target
from matplotlib.figure import Figure

from algorithms import ALGORITHMS, get_algorithm, pareto_ranks
from algorithms.mesh_sort import mesh_weights
from algorithms.operators.argsort import sort_columns
from algorithms.operators.dominance import pareto_set
from algorithms.operators.sorting import SORTS
from algorithms.operators.truncation import truncate
from orchestrator import minimize
from problems import get_problem
from problems.support.arrays import Floats

SIZES = (100, 300, 1000, 3000, 10_000)


def random_objectives(count: int, objectives: int) -> Floats:
    problem = get_problem("wfg4", objectives=objectives, k=18, l=14)
    return problem.evaluate(np.random.default_rng(1).random((count, problem.variables)) * problem.upper)


def archive() -> None:
    f = random_objectives(25_000, 10)
    kept = pareto_set(f)
    assert np.array_equal(kept, np.flatnonzero(moocore.is_nondominated(f)))
    ours = median_cpu(lambda: pareto_set(f))
    theirs = median_cpu(lambda: moocore.is_nondominated(f), 3)
    cut = median_cpu(lambda: truncate(f[kept], 100), 3)
    header = ["Non-dominated", "moocore (s)", "Ours (s)", "Speed-up", "Target", "Cut to 100 (s)"]
    row = [len(kept), theirs, ours, theirs / ours, target(theirs / ours, least=15), cut]
    show("The archive filter on 25,000 points at M = 10", header, [row])


def few_objectives() -> None:
    rows = []
    for m in (2, 3):
        f = random_objectives(20_000, m)
        assert np.array_equal(pareto_ranks(f), (ranks := moocore.pareto_rank(f)) - ranks.min())
        theirs, ours = (
            1000 * median_cpu(partial(rank, f), 11) for rank in (moocore.pareto_rank, pareto_ranks)
        )
        rows.append([m, theirs, ours, theirs / ours, target(theirs / ours, least=1)])
    show("Sorting 20,000 points", ["M", "moocore (ms)", "Ours (ms)", "Speed-up", "Target"], rows)


def second_core() -> None:
    problem, cores, rows = get_problem("wfg4", objectives=10, k=18, l=14), sorted(os.sched_getaffinity(0)), []
    for name, population in (("nsga2", 5000), ("nsga2", 20_000), ("nsga3", 5000)):
        run = partial(minimize, problem, get_algorithm(name, population=population), evaluations=100_000)
        taken, fronts = {1: [], 2: []}, {}
        for count in (1, 2) * 5:
            os.sched_setaffinity(0, cores[:count])
            began, fronts[count] = time.perf_counter(), run().f
            taken[count].append(time.perf_counter() - began)
        assert np.array_equal(*fronts.values())
        times = [statistics.median(own) for own in taken.values()]
        rows.append([name, population, *times, gain := times[0] / times[1], target(gain, least=1.6)])
    os.sched_setaffinity(0, cores)
    show(
        "100,000 evaluations of minimize at M = 10",
        ["Algorithm", "Population", "1 core (s)", "2 cores (s)", "Speed-up", "Target"],
        rows,
    )


def sort(name: str, f: Floats) -> object:
    return mesh_weights(f, len(f), 1) if name == "mesh" else SORTS[name](f, sort_columns(f))


def sorts() -> None:
    rows, figure = [], Figure((7.2, 3), layout="constrained")
    for axes, m in zip(figure.subplots(1, 2, sharey=True), (2, 10), strict=True):
        for name, color in zip((*SORTS, "mesh"), ("#0072B2", "#D55E00", "#009E73", "#CC79A7"), strict=True):
            times = [1000 * median_cpu(partial(sort, name, random_objectives(n, m)), 3) for n in SIZES]
            rows.append([m, name, *times])
            axes.loglog(SIZES, times, "o-", color=color, label=name)
        axes.set(title=f"M = {m}", xlabel="population")
    figure.axes[0].set_ylabel("CPU milliseconds")
    figure.axes[0].legend(frameon=False)
    Path("results").mkdir(exist_ok=True)
    figure.savefig("results/sorts.png", dpi=160)
    show("Milliseconds to sort a random WFG4 population", ["M", "Sort", *(f"{n:,}" for n in SIZES)], rows)


def memory() -> None:
    def peak(*arguments: object) -> float:
        with tempfile.TemporaryDirectory() as folder:
            return command(*MANYFRONT, "run", *arguments, "--serial", "--no-tracking", "--out", folder)[1]

    names = [name for name, kind in ALGORITHMS.items() if not kind.reads_known]
    with tempfile.NamedTemporaryFile("w", suffix=".yaml") as large:
        print(
            f"algorithms: [{', '.join(names)}]\nproblems: wfg4\nM: 10\nN: 5000\nevaluations: 15000",
            file=large,
            flush=True,
        )
        cases = {
            "A cell of each algorithm of wfg at M = 10": (
                500,
                "wfg",
                "--problems",
                "wfg2,wfg4",
                "--objectives",
                10,
                "--seeds",
                1,
            ),
            "Every algorithm with a population of 5,000": (1000, large.name),
        }
        rows = []
        for name, (most, *arguments) in cases.items():
            megabytes = min(peak(*arguments) for _ in range(2))  # the first may compile
            rows.append([name, megabytes, target(megabytes, most=most)])
    show("Peak memory of one process, scoring included", ["Case", "MB", "Target"], rows)


if __name__ == "__main__":
    for part in (
        memory,
        archive,
        few_objectives,
        sorts,
        second_core,
    ):  # a child starts with its parent's peak, so memory goes first
        if part.__name__ in (sys.argv[1:] or [part.__name__]):
            part()
