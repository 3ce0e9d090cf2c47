"""CPU time and quality beside the peers, and beside the floor. Usage: peers.py [SEEDS]"""

import functools
import statistics
import sys
from collections.abc import Callable
from typing import Any

import numpy as np
import rivals
from harness import cpu, floor, median_cpu, show, target

from algorithms import ALGORITHMS, get_algorithm
from experiments.scoring.indicators import HvRatio
from experiments.scoring.reference import Reference
from orchestrator import minimize
from problems import Problem, get_problem
from problems.functions import FunctionProblem
from problems.support.arrays import Floats

SEEDS = range(1, 1 + int(sys.argv[1] if len(sys.argv) > 1 else 3))

# Peer, algorithm, M, population, and the speed-up wanted with our compiled problem and with the numpy one.
MATCHES = [
    (rivals.pygmo, "nsga2", 2, 100, 4, None),
    (rivals.pygmo, "nsga2", 10, 100, 15, None),
    (rivals.pygmo, "moead", 7, 924, 4, None),
    (rivals.pymoors, "nsga2", 10, 100, 8, 1),
    (rivals.pymoo, "nsga2", 2, 100, 20, 5),
    (rivals.pymoo, "nsga2", 10, 100, 20, 5),
    (rivals.pymoo, "nsga3", 10, 110, 20, 5),
    (rivals.pymoo, "moead", 7, 924, 100, 5),
    (rivals.platypus, "eps-moea", 4, 100, 50, None),
    (rivals.platypus, "smpso", 4, 100, 50, None),
]

MOST_FLOORS = {"tessera": 60, "age2": 200}
MOST_FLOORS |= dict.fromkeys(
    ("maoea-cs", "picea-g", "hype", "eps-moea", "moead", "moeadd", "nsga2", "nsga3", "random"), 25
)
MOST_FLOORS |= dict.fromkeys(("smpso", "cdas-smpso", "cdaspso", "cspso", "mesh-sort"), 25)
MOST_FLOORS |= dict.fromkeys(
    ("gsra", "rsea", "bce", "knea", "rvea", "cvea3", "spea2", "spea2-sde", "ibea", "age-moea"), 40
)
"""The other algorithms are measured beside their peers, in `agreement.py`."""


def wfg4(objectives: int) -> Problem:
    return get_problem("wfg4", objectives=objectives, k=rivals.K, l=rivals.L)


def in_numpy(objectives: int) -> Problem:
    function = functools.partial(rivals.numpy_wfg4, objectives=objectives)
    x = points(100)
    assert np.allclose(function(x), wfg4(objectives).evaluate(x))
    return FunctionProblem(function, lower=0 * rivals.UPPER, upper=rivals.UPPER, objectives=objectives)


def points(count: int) -> Floats:
    return np.random.default_rng(0).random((count, len(rivals.UPPER))) * rivals.UPPER


def ours(problem: Problem, name: str, population: int, seed: int, evaluations: int = 25_000) -> Floats:
    like_the_peers: dict[str, dict[str, Any]] = {
        "moead": {"normalize": False},
        "eps-moea": {"epsilon": tuple(rivals.UPPER[: problem.objectives] / 7)},
    }
    algorithm = get_algorithm(name, population=population, **like_the_peers.get(name, {}))
    return minimize(problem, algorithm, evaluations=evaluations, seed=seed).f


def medians(run: Callable[[int], Floats], objectives: int) -> tuple[float, float]:
    reference = Reference.of(wfg4(objectives), with_optimum=True)
    times, fronts = zip(*(cpu(run, seed) for seed in SEEDS), strict=True)
    return statistics.median(times), statistics.median(HvRatio().score(f, reference)["value"] for f in fronts)


def beside_peers() -> None:
    import pymoo.optimize  # noqa: F401  (imports are not the peers' work)

    rows = []
    for peer, name, m, population, *wanted in MATCHES:
        theirs, their_quality = medians(functools.partial(peer, name, m, population), m)
        for form, problem, least in zip(("compiled", "numpy"), (wfg4(m), in_numpy(m)), wanted, strict=True):
            if least:
                ours(problem, name, population, 0, 3 * population)
                seconds, quality = medians(functools.partial(ours, problem, name, population), m)
                speed = [theirs, seconds, theirs / seconds, target(theirs / seconds, least=least)]
                rows.append([peer.__name__, name, m, form, *speed, their_quality, quality])
    header = ["Peer", "Algorithm", "M", "Our problem", "Peer (s)", "Ours (s)", "Speed-up", "Target"]
    show("Beside the peers", [*header, "Peer's HV ratio", "Ours"], rows)


def beside_the_floor() -> None:
    rows = []
    for name, m in [("nsga2", 2), *((name, 10) for name in ALGORITHMS if name in MOST_FLOORS)]:
        problem = wfg4(m)
        algorithm = get_algorithm(name, population=100)
        least = floor(problem, 25_000)
        seconds = median_cpu(functools.partial(minimize, problem, algorithm), 3)
        floors = seconds / least
        rows.append([name, m, 1000 * least, 1000 * seconds, floors, target(floors, most=MOST_FLOORS[name])])
    header = ["Algorithm", "M", "Floor (ms)", "Run (ms)", "Floors", "Target"]
    show("Beside the floor, with default settings", header, rows)


if __name__ == "__main__":
    beside_the_floor()
    beside_peers()
