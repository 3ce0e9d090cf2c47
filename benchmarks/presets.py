"""What a cell of the presets for papers costs, beside the floor. Usage: presets.py [PRESET ...]

It runs one seed of every fourth problem. The floor is the time to evaluate as many points, 100 at a time.
"""

import sys
import tempfile

from harness import floor, show

from orchestrator import run_campaign
from orchestrator.driver import load_campaign


def rows(preset: str) -> list[list[object]]:
    configurations = load_campaign(preset).configurations
    problems = list(dict.fromkeys(each.problem for each in configurations))[::4]
    with tempfile.TemporaryDirectory() as out:
        runs = run_campaign(preset, out, problems=problems, seeds=1, serial=True, tracking=False).runs
    jobs = {each.config_id: each.job for each in configurations}
    runs["floor"] = [floor(job.problem.build(), job.evaluations) for job in map(jobs.get, runs["config_id"])]
    means = runs.groupby("label")[["cpu_seconds", "scoring_seconds", "floor"]].mean()
    return [[preset, label, run, scoring, run / least] for label, (run, scoring, least) in means.iterrows()]


if __name__ == "__main__":
    presets = sys.argv[1:] or ["constrained", "large-scale", "many-objective", "classic"]
    header = ["Preset", "Algorithm", "Run (s)", "Scoring (s)", "Floors"]
    show("The mean processor time of a cell", header, [row for preset in presets for row in rows(preset)])
