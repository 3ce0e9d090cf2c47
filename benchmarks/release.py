"""What users wait for, beside an earlier commit. Usage: release.py [COMMIT [CASE ...]]

A case is named by its function, such as quickstart or demo.
"""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pandas as pd
from harness import MANYFRONT, command, show, target

PROJECT, RELEASE = Path(__file__).resolve().parent.parent, "3292080"
PLAIN = "--serial", "--no-tracking"
COMMIT, *WANTED = sys.argv[1:] or [RELEASE]


def kernels(source: Path, scratch: Path) -> str:
    return str(scratch / f"kernels-of-{source.name}")


def run(source: Path, scratch: Path, *arguments: object) -> tuple[float, float]:
    """The wall seconds from the command to its table, and the processor seconds of cells and scoring."""
    variables = f"PYTHONPATH={source}", f"NUMBA_CACHE_DIR={kernels(source, scratch)}"
    with tempfile.TemporaryDirectory() as out:
        words = "env", "PYTHONUNBUFFERED=1", *variables, *MANYFRONT, "run", *arguments, "--out", out
        began = time.perf_counter()
        with subprocess.Popen([*map(str, words)], stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as child:
            child.stdout.readline()
            wall = time.perf_counter() - began
            child.stdout.read()
        if child.returncode:
            raise SystemExit(f"failed: {words}")
        return wall, pd.read_parquet(f"{out}/summary.parquet")[["cpu_seconds", "scoring_seconds"]].sum().sum()


def in_turns(seconds: Callable[[Path], float], sources: list[Path], turns: int) -> list[float]:
    """The median for each source. They take turns, so that all meet the same machine."""
    times = [list(map(seconds, sources)) for _ in range(turns)]
    return [statistics.median(own) for own in zip(*times, strict=True)]


def quickstart(sources: list[Path], scratch: Path, turns: int) -> list[float]:
    return in_turns(lambda source: run(source, scratch, "quickstart")[0], sources, turns)


def one_seed(sources: list[Path], scratch: Path, preset: str) -> list[float]:
    """Both at once on one core, since each core of a virtual machine drifts on its own."""

    def seconds(source: Path) -> float:
        os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])  # of this thread, and so of its child
        return run(source, scratch, preset, "--seeds", 1, *PLAIN)[1]

    with ThreadPoolExecutor() as threads:
        return list(threads.map(seconds, sources))


def own_code(sources: list[Path], scratch: Path, turns: int) -> list[float]:
    """The wall time that one more cell of a user's code costs, from campaigns of 1 and of 201 tiny cells."""
    (scratch / "project").mkdir()
    os.chdir(scratch / "project")
    Path("p.py").write_text("def evaluate(x):\n    return x\n")
    entry = "{name: 'p.py:evaluate', lower: [0, 0], upper: 1, objectives: 2}"
    Path("c.yaml").write_text(f"algorithms: nsga2\nproblems: [{entry}]\nevaluations: 200\n")

    def per_cell(source: Path) -> float:
        few, many = (run(source, scratch, "c.yaml", "--seeds", n, *PLAIN)[0] for n in (1, 201))
        return (many - few) / 200

    return in_turns(per_cell, sources, turns)


ONE_POINT = """
import peers
problem = peers.in_numpy(7)
peers.ours(problem, "moead", 924, 0, 3000)
print(min(peers.cpu(peers.ours, problem, "moead", 924, 1, 10_000)[0] for _ in range(2)))
"""


def one_point(sources: list[Path], scratch: Path, turns: int) -> list[float]:
    """The processor seconds of 10,000 evaluations of MOEA/D, which calls a numpy problem for each."""

    def seconds(source: Path) -> float:
        own = {"PYTHONPATH": f"{source}:{source}/benchmarks", "NUMBA_CACHE_DIR": kernels(source, scratch)}
        return float(subprocess.check_output([sys.executable, "-c", ONE_POINT], env=os.environ | own))

    return in_turns(seconds, sources, turns)


def demo(sources: list[Path], scratch: Path, turns: int) -> list[float]:
    """The wall seconds of `make demo` on a fresh clone, with no package and no kernel in any cache."""

    def seconds(source: Path) -> float:
        with tempfile.TemporaryDirectory(dir=scratch) as fresh:
            export("HEAD" if source == PROJECT else COMMIT, clone := Path(fresh, "clone"))
            caches = (f"{name}_CACHE_DIR={fresh}/{name}" for name in ("NUMBA", "PIP", "UV"))
            return command("env", *caches, "make", "--directory", clone, "demo")[0]

    return in_turns(seconds, sources, turns)


def export(commit: str, folder: Path) -> None:
    folder.mkdir()
    files = subprocess.run(["git", "-C", PROJECT, "archive", commit], check=True, stdout=subprocess.PIPE)
    subprocess.run(["tar", "-x", "-C", folder], input=files.stdout, check=True)


def compare(earlier: Path, scratch: Path) -> None:
    rows = []
    for case, measure, argument, least in (
        ("make demo, on a fresh clone", demo, 1, 2),
        ("quickstart, cold kernel cache", quickstart, 1, 1.3),
        ("quickstart, warm", quickstart, 3, 1.6),
        ("A numpy problem, one point at a time", one_point, 3, 2),
        ("One seed of cec2017, processor time", one_seed, "cec2017", None),
        ("One seed of wfg, processor time", one_seed, "wfg", None),
        ("One more cell of a user's code", own_code, 3, None),
    ):
        if not WANTED or measure.__name__ in WANTED:
            then, now = measure([earlier, PROJECT], scratch, argument)
            rows.append([case, then, now, then / now, target(then / now, least=least) if least else ""])
    show(f"Beside {earlier.name}", ["Case", "Then (s)", "Now (s)", "Speed-up", "Target"], rows)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        export(COMMIT, earlier := Path(folder, COMMIT.replace("/", "-")))
        subprocess.run([sys.executable, "-m", "compileall", "-q", earlier], check=True)
        compare(earlier, Path(folder))
