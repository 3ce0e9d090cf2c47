"""What users wait for, beside an earlier commit. Usage: release.py [COMMIT]"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import pandas as pd
from harness import MANYFRONT, command, show, target

PROJECT, RELEASE = Path(__file__).resolve().parent.parent, "34d3aa1"


def run(source: Path, scratch: Path, *arguments: object) -> tuple[float, float]:
    """The wall seconds of the command, and the processor seconds of its cells with their scoring."""
    os.environ.update(PYTHONPATH=str(source), NUMBA_CACHE_DIR=str(scratch / f"kernels-of-{source.name}"))
    with tempfile.TemporaryDirectory() as out:
        wall = command(*MANYFRONT, "run", *arguments, "--out", out)[0]
        return wall, pd.read_parquet(f"{out}/summary.parquet")[["cpu_seconds", "scoring_seconds"]].sum().sum()


def compare(earlier: Path, scratch: Path) -> None:
    rows = []
    for case, which, least, *arguments in (
        ("quickstart, cold kernel cache", 0, 2, "quickstart"),
        ("quickstart, warm", 0, 1.5, "quickstart"),
        ("One seed of cec2017, processor time", 1, 1.8, "cec2017", "--seeds", 1, "--no-tracking"),
        ("One seed of wfg, processor time", 1, 1.8, "wfg", "--seeds", 1, "--no-tracking"),
    ):
        then, now = (run(source, scratch, *arguments)[which] for source in (earlier, PROJECT))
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
