"""What a cell of the presets for papers costs, beside the floor. Usage: presets.py [PRESET ...]

It runs one seed of every fourth problem. The floor is the time to evaluate as many points, 100 at a time.
"""

import sys
import tempfile

import numpy as np
from harness import median_cpu, show

from experiments.model.cells import Configuration
from orchestrator import run_campaign
from orchestrator.driver import load_campaign
from problems.problem import random_designs


def floor(each: Configuration) -> float:
    problem = each.job.problem.build()
    x = random_designs(problem, 100, np.random.default_rng(0))
    return median_cpu(lambda: [problem.simulate(x) for _ in range(50)]) * each.job.evaluations / 5000


def rows(preset: str) -> list[list[object]]:
    configurations = load_campaign(preset).configurations
    problems = list(dict.fromkeys(each.problem for each in configurations))[::4]
    with tempfile.TemporaryDirectory() as out:
        runs = run_campaign(preset, out, problems=problems, seeds=1, serial=True, tracking=False).runs
    by_id = {each.config_id: each for each in configurations}
    runs = runs.assign(floor=[floor(by_id[key]) for key in runs["config_id"]])
    means = runs.groupby("label")[["cpu_seconds", "scoring_seconds", "floor"]].mean()
    return [[preset, label, run, scoring, run / least] for label, (run, scoring, least) in means.iterrows()]


if __name__ == "__main__":
    presets = sys.argv[1:] or ["constrained", "large-scale", "many-objective", "classic"]
    header = ["Preset", "Algorithm", "Run (s)", "Scoring (s)", "Floors"]
    show("The mean processor time of a cell", header, [row for preset in presets for row in rows(preset)])
