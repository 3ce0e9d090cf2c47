"""Timing and printing for the benchmarks. Rivals are timed in turn, so that both meet the same machine."""

import os
import statistics
import subprocess
import sys
import time
from collections.abc import Callable
from typing import Any

import numpy as np

from experiments.tables.formats import as_markdown
from experiments.tables.table import Table
from problems.problem import Problem, random_designs

MANYFRONT = [sys.executable, "-m", "orchestrator.cli"]


def cpu(work: Callable[..., Any], *arguments: Any) -> tuple[float, Any]:
    began = time.process_time()
    result = work(*arguments)
    return time.process_time() - began, result


def median_cpu(work: Callable[[], Any], repeats: int = 5, *, warm: bool = True) -> float:
    if warm:
        work()
    return statistics.median(cpu(work)[0] for _ in range(repeats))


def floor(problem: Problem, evaluations: int) -> float:
    """The processor seconds that the evaluations take without any algorithm, 100 at a time."""
    batches = np.split(random_designs(problem, 5000, np.random.default_rng(0)), 50)
    return median_cpu(lambda: [problem.simulate(x) for x in batches], 15) * evaluations / 5000


def command(*arguments: Any) -> tuple[float, float]:
    """The wall seconds of a command, and the peak MB of its largest process."""
    began = time.perf_counter()
    child = subprocess.Popen(list(map(str, arguments)), stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(child.pid, 0)
    if status:
        raise SystemExit(f"failed: {arguments}")
    return time.perf_counter() - began, usage.ru_maxrss / 1024


def target(value: float, *, least: float | None = None, most: float | None = None) -> str:
    met = (least is None or value >= least) and (most is None or value <= most)
    return f"{'≥' if most is None else '≤'} {most or least:g}: {'met' if met else 'missed'}"


def show(title: str, header: list[str], rows: list[list[Any]]) -> None:
    cells = [[float(f"{cell:.3g}") if isinstance(cell, float) else cell for cell in row] for row in rows]
    print(as_markdown(Table(title, header, cells)), flush=True)
