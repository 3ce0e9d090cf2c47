"""IGD and CPU time beside independent implementations and published values.

Usage: agreement.py [SEEDS [ALGORITHM ...]]
"""

import functools
import statistics
import sys
from typing import Any

import independent
import numpy as np
from harness import cpu, show, target
from scipy.stats import mannwhitneyu

from algorithms import get_algorithm
from algorithms.operators.distances import nearest_distances
from algorithms.operators.dominance import non_dominated
from orchestrator import minimize
from problems import Problem, get_problem
from problems.support.arrays import Floats

SEEDS = range(1, 1 + int(sys.argv[1] if len(sys.argv) > 1 else 20))
RAW = {"normalize": False}
SPHERE, SCALED = ("dtlz2", {"objectives": 3}), ("wfg4", {"objectives": 5})
LARGE = ("lsmop1", {"objectives": 2, "variables": 300})

# Our algorithm with the settings that make it most like the peer, the peer, a problem, and the budget.
MATCHES: list[tuple[str, dict[str, Any], Any, tuple[str, dict[str, int]], int]] = [
    ("ccmo", RAW, independent.ddmtolab, ("mw3", {}), 4_000),
    ("c-taea", RAW, independent.pymoo, ("mw3", {}), 10_000),
    ("lmocso", RAW, independent.evomo, LARGE, 20_000),
    ("lsmof", {"first_stage": 0.5}, independent.evomo, LARGE, 20_000),
    ("moead-de", RAW, independent.evomo, SPHERE, 10_000),
    (
        "gde3",
        {"base": "random", "F": 0.2, "CR": 0.2, "mutation_probability": 0},
        independent.pymoo,
        SPHERE,
        10_000,
    ),
    ("sms-emoa", {"margin": 10}, independent.pymoo, SPHERE, 3_000),
    ("two-arch2", RAW, independent.evomo, SCALED, 10_000),
    ("vaea", {}, independent.evomo, SCALED, 10_000),
    ("theta-dea", {}, independent.evomo, SCALED, 10_000),
    ("age-moea2", {}, independent.pymoo, SPHERE, 10_000),
    ("r-nsga2", {"reference_points": independent.REFERENCE_POINTS}, independent.pymoo, ("zdt1", {}), 15_000),
]

# The mean IGD of PPS on LIR-CMOP1 to 14, in thousandths. It is from Table 1 of Fan et al. (2019), as the
# manual of VAMOS quotes it.
PPS_PAPER = [6.41, 4.67, 8.55, 4.68, 1.84, 2.49, 2.80, 2.78, 99.4, 2.11, 2.83, 27.0, 64.6, 64.2]
PPS_SETTINGS = {"population": 300, "neighbors": 30, "switch_threshold": 0.001, "normalize": False}

NAMES = sys.argv[2:] or [*(match[0] for match in MATCHES), "pps", "bico", "ar-moea"]


def ours(name: str, settings: dict[str, Any], problem: Problem, evaluations: int, seed: int) -> Floats:
    return minimize(problem, get_algorithm(name, **settings), evaluations=evaluations, seed=seed).f


def igd(f: Floats, problem: Problem) -> float:
    front = np.ascontiguousarray(f[non_dominated(f)])
    return float(nearest_distances(np.array(problem.reference_front()), front).mean()) if len(f) else np.inf


def beside_peers() -> None:
    rows = []
    for name, settings, peer, (title, options), budget in (each for each in MATCHES if each[0] in NAMES):
        problem, seconds, scores = get_problem(title, **options), [], []
        for run in (functools.partial(peer, name), functools.partial(ours, name, settings)):
            run(problem, 1000, 0)  # importing and compiling are not timed
            times, fronts = zip(*(cpu(run, problem, budget, seed) for seed in SEEDS), strict=True)
            seconds.append(statistics.median(times))
            scores.append([igd(f, problem) for f in fronts])
        quality = [*map(statistics.median, scores), float(mannwhitneyu(*scores).pvalue)]
        speed = [*seconds, seconds[0] / seconds[1], target(seconds[0] / seconds[1], least=10)]
        print(f"{name} is done.", file=sys.stderr, flush=True)
        rows.append([name, peer.__name__, title, problem.objectives, budget, *quality, *speed])
    header = ["Algorithm", "Peer", "Problem", "M", "Evaluations", "Peer's IGD", "Ours", "p"]
    show(f"Medians of {len(SEEDS)} seeds", [*header, "Peer (s)", "Ours (s)", "Speed-up", "Target"], rows)


def beside_the_paper_of_pps() -> None:
    rows = []
    for number, published in enumerate(PPS_PAPER, 1):
        problem, means = get_problem(f"lircmop{number}", variables=30), []
        for pull in ("paper", "platemo"):
            fronts = (ours("pps", PPS_SETTINGS | {"pull": pull}, problem, 300_000, seed) for seed in SEEDS)
            means.append(statistics.mean(igd(f, problem) for f in fronts))
        rows.append([f"lircmop{number}", published / 1000, *means])
    show("The mean IGD of PPS", ["Problem", "Its paper", "pull: paper", "pull: platemo"], rows)


if __name__ == "__main__":
    beside_peers()
    if "pps" in NAMES:
        beside_the_paper_of_pps()
