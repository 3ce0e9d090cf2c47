"""What users wait for, beside an earlier commit. Usage: release.py [COMMIT]"""

import os
import statistics
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pandas as pd
from harness import MANYFRONT, command, show, target

PROJECT, RELEASE = Path(__file__).resolve().parent.parent, "34d3aa1"


def run(source: Path, scratch: Path, *arguments: object) -> tuple[float, float]:
    """The wall seconds of the command, and the processor seconds of its cells with their scoring."""
    variables = f"PYTHONPATH={source}", f"NUMBA_CACHE_DIR={scratch / f'kernels-of-{source.name}'}"
    with tempfile.TemporaryDirectory() as out:
        wall = command("env", *variables, *MANYFRONT, "run", *arguments, "--out", out)[0]
        return wall, pd.read_parquet(f"{out}/summary.parquet")[["cpu_seconds", "scoring_seconds"]].sum().sum()


def quickstart(sources: list[Path], scratch: Path, turns: int) -> list[float]:
    times = [[run(source, scratch, "quickstart")[0] for source in sources] for _ in range(turns)]
    return [statistics.median(own) for own in zip(*times, strict=True)]


def one_seed(sources: list[Path], scratch: Path, preset: str) -> list[float]:
    """Both at once on one core, since each core of a virtual machine drifts on its own."""

    def seconds(source: Path) -> float:
        os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])  # of this thread, and so of its child
        return run(source, scratch, preset, "--seeds", 1, "--serial", "--no-tracking")[1]

    with ThreadPoolExecutor() as threads:
        return list(threads.map(seconds, sources))


def compare(earlier: Path, scratch: Path) -> None:
    rows = []
    for case, least, measure, argument in (
        ("quickstart, cold kernel cache", 2, quickstart, 1),
        ("quickstart, warm", 1.5, quickstart, 3),
        ("One seed of cec2017, processor time", 1.8, one_seed, "cec2017"),
        ("One seed of wfg, processor time", 1.8, one_seed, "wfg"),
    ):
        then, now = measure([earlier, PROJECT], scratch, argument)
        rows.append([case, then, now, then / now, target(then / now, least=least)])
    show(f"Beside {earlier.name}", ["Case", "Then (s)", "Now (s)", "Speed-up", "Target"], rows)


if __name__ == "__main__":
    commit = sys.argv[1] if len(sys.argv) > 1 else RELEASE
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        (earlier := Path(folder, commit.replace("/", "-"))).mkdir()
        files = subprocess.run(["git", "-C", PROJECT, "archive", commit], check=True, stdout=subprocess.PIPE)
        subprocess.run(["tar", "-x", "-C", earlier], input=files.stdout, check=True)
        subprocess.run([sys.executable, "-m", "compileall", "-q", earlier], check=True)
        compare(earlier, Path(folder))
