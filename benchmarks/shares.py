"""Where a preset's time goes, and how quickly commands answer. Usage: shares.py PRESET [RESULTS_DIR]

The shares come from profiling one seed of every configuration in this process.
"""

import cProfile
import pstats
import sys
import tempfile

from harness import MANYFRONT, command, show, target

from orchestrator import run_campaign

# A kernel counts for the step that calls it, so a steady-state sweep is a part of its own.
PARTS = {
    "evaluation": ["_simulate"],
    "variation": ["breed", "_exploit", "random_points"],
    "steady-state sweeps (all three)": ["steady_state"],
    "scoring and cutting the archive": ["finish"],
}


def shares(preset: str) -> None:
    for _ in range(2):  # the first pass warms kernels and reference fronts
        with tempfile.TemporaryDirectory() as out, cProfile.Profile() as profile:
            run_campaign(preset, out, seeds=1, serial=True, tracking=False)
    stats, inclusive = pstats.Stats(profile), {}
    for (file, _, name), (*_, cumulative, _) in stats.stats.items():
        if "site-packages" not in file or "/algorithms/" in file or "/orchestrator/" in file:
            inclusive[name] = inclusive.get(name, 0) + cumulative
    seconds = {part: sum(inclusive.get(name, 0) for name in names) for part, names in PARTS.items()}
    seconds["selection"] = inclusive["_advance"] - sum(seconds.values())
    seconds["orchestration, without Ray"] = stats.total_tt - inclusive["_advance"]
    rows = [[part, f"{value / stats.total_tt:.0%}"] for part, value in seconds.items()]
    show(f"{preset}: shares of {stats.total_tt:.0f} s for one seed", ["Part", "Share"], rows)


def answers(folder: str) -> None:
    rows = []
    for arguments, most in ((["--help"], 0.5), (["table", folder], 5)):
        seconds = min(command(*MANYFRONT, *arguments)[0] for _ in range(3))
        rows.append([arguments[0], seconds, target(seconds, most=most)])
    show("Seconds to answer", ["Command", "Seconds", "Target"], rows)


if __name__ == "__main__":
    shares(sys.argv[1])
    if len(sys.argv) > 2:
        answers(sys.argv[2])
