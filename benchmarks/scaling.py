"""What Ray, the store and MLflow cost. Usage: scaling.py [workers] [islands] [cells] [tracking] [million]

The runs stay in results/scaling. Paired runs take different seeds, so `manyfront merge` can make use of both.
"""

import os
import shutil
import subprocess
import sys
import time
from pathlib import Path

import psutil
from harness import MANYFRONT, command, show, target

from orchestrator.tracking import background

COSTLY = """
import numpy as np

def evaluate(x):
    for _ in range(len(x) * 60_000):  # stands for a simulation of about a millisecond
        pass
    return np.column_stack((x[:, 0], 1 - x[:, 0] + x[:, 1]))
"""
ISLANDS = """
algorithms: [{name: nsga2, islands: {count: 2, interval: 2000}}]
problems: [{name: "costly.py:evaluate", lower: [0, 0], upper: 1, objectives: 2}]
evaluations: 160000
"""
TINY = "algorithms: random\nproblems: zdt1\npopulation: 2\nevaluations: 2\nindicators: gd\n"

# Writes the driver's own processor time and peak memory, without those of Ray's processes.
DRIVER = """
import resource, sys
from orchestrator.cli import main
try:
    main()
finally:
    usage = resource.getrusage(resource.RUSAGE_SELF)
    open("usage", "w").write(f"{usage.ru_utime + usage.ru_stime} {usage.ru_maxrss / 1024}")
"""


def wall(name: str, *arguments: object) -> float:
    return command(*MANYFRONT, "run", *arguments, "--out", name)[0]


def speed_up(title: str, one: float, two: float, least: float) -> None:
    header = ["1 worker (s)", "2 workers (s)", "Speed-up", "Target"]
    show(f"{title}, from command to table", header, [[one, two, one / two, target(one / two, least=least)]])


def workers() -> None:
    one = wall("one", "sensitivity-ngoal", "--seeds", "1-8", "--no-tracking", "--workers", 1)
    two = wall("two", "sensitivity-ngoal", "--seeds", "9-16", "--no-tracking", "--workers", 2)
    speed_up("8 seeds of sensitivity-ngoal", one, two, 1.8)


def islands() -> None:
    Path("costly.py").write_text(COSTLY)
    Path("islands.yaml").write_text(ISLANDS)
    one, two = (wall(f"islands-{n}", "islands.yaml", "--no-tracking", "--workers", n) for n in (1, 2))
    speed_up("Two islands on a costly problem", one, two, 1.6)


def cells(counts: tuple[int, ...] = (10_000, 100_000)) -> None:
    Path("tiny.yaml").write_text(TINY)
    rows = []
    for count in counts:
        options = "--seeds", count, "--workers", 2, "--no-tracking", "--out", count
        seconds = command(sys.executable, "-c", DRIVER, "run", "tiny.yaml", *options)[0]
        driver, megabytes = map(float, Path("usage").read_text().split())
        each = 1000 * driver / count
        rows.append([count, seconds, each, target(each, most=0.4), megabytes, target(megabytes, most=1000)])
        shutil.rmtree(str(count))
    header = ["Cells", "Whole run (s)", "Driver's CPU ms per cell", "Target", "Driver's MB", "Target"]
    show("Cells that do next to nothing, on 2 workers", header, rows)


def million() -> None:
    cells((1_000_000,))


def tracking() -> None:
    """Counted within one run, since two runs differ by more than MLflow costs."""
    arguments = [*MANYFRONT, "run", "sensitivity-nsp", "--seeds", "15", "--workers", "2", "--out", "tracked"]
    began = time.perf_counter()
    with psutil.Popen(arguments, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True) as run:
        next(line for line in run.stderr if line.startswith("Updating MLflow"))
        (export,) = (child for child in run.children() if background.__name__ in " ".join(child.cmdline()))
        ran, beside = time.perf_counter() - began, sum(export.cpu_times()[:2])
        export.wait()
        after = time.perf_counter() - began - ran
    added = 100 * (beside / 2 + after) / (ran - beside / 2)
    header = ["Run (s)", "Export beside it (CPU s)", "Wait at the end (s)", "Added (%)", "Target"]
    show("Tracking 15 seeds of sensitivity-nsp", header, [[ran, beside, after, added, target(added, most=3)]])


if __name__ == "__main__":
    shutil.rmtree(scratch := Path("results/scaling"), ignore_errors=True)
    scratch.mkdir(parents=True)
    os.chdir(scratch)
    for preset in ("sensitivity-ngoal", "sensitivity-nsp"):  # these warm the kernels
        wall(
            "warm", preset, "--problems", "wfg4", "--objectives", 7, "--seeds", 1, "--serial", "--no-tracking"
        )
    for part in (workers, islands, cells, tracking, million):
        if part.__name__ in (sys.argv[1:] or ["workers", "islands", "cells", "tracking"]):
            part()
