"""Tessera-GP beside its rivals on the preset `expensive`, and how busy asynchronous slots are.

    python benchmarks/expensive.py                                prints the tables from expensive.csv
    python benchmarks/expensive.py --run tessera-gp --seeds 1 3   first runs these, and renews their rows

GPSampler takes many minutes for each seed, so the shares are kept in expensive.csv. Its rows are renewed
seed by seed, and the runs are kept in --work, so the command can be stopped and started again.
"""

import argparse
import contextlib
import functools
import os
import tempfile
from pathlib import Path

import moocore
import numpy as np
import pandas as pd
import yaml
from harness import MANYFRONT, command, show, target
from scipy.stats import wilcoxon

import manyfront as mf
from experiments.config.presets import PRESETS
from problems.problem import traits
from problems.support.arrays import Floats

SHARES = Path(__file__).with_suffix(".csv")
OURS, RIVAL = "tessera-gp", "optuna:gp"
MARKS = 40, 100, 200
_KEYS = ["algorithm", "problem", "seed", "evaluations"]
_KEEP_MEMORY = "glibc.malloc.hugetlb=1:glibc.malloc.mmap_max=0:glibc.malloc.trim_threshold=8000000000"
"""With these settings, the workers reuse freed memory. Else GPSampler may lose most of its time to paging."""


@functools.cache
def scale_of(name: str, objectives: int) -> tuple[Floats, Floats, float]:
    """Return a front's ideal point, its extent, and its hypervolume up to 1.1 on that scale.

    Where the true front is not known, it is that of two long runs.
    """
    problem = mf.get_problem(name, objectives=objectives)
    if (front := problem.reference_front()) is None:
        runs = (
            mf.minimize(problem, each, evaluations=50_000, scored="archive", scored_size=1000)
            for each in ("nsga2", "gde3")
        )
        front = moocore.filter_dominated(np.vstack([each.f for each in runs]))
    published = traits(problem).ideal_and_nadir
    ideal, nadir = (front.min(axis=0), front.max(axis=0)) if published is None else published
    return ideal, nadir - ideal, moocore.hypervolume((front - ideal) / (nadir - ideal), ref=1.1)


def run(algorithm: str, seed: int, work: Path, workers: int | None, problems: list[str]) -> pd.DataFrame:
    campaign = yaml.safe_load(PRESETS["expensive"].read_bytes())
    entries = (each if isinstance(each, dict) else {"name": each} for each in campaign["algorithms"])
    entry = next(each for each in entries if each["name"] == algorithm)
    # The first sample of K-RVEA and ParEGO depends on the budget, so they get a run for each.
    budgets = {"k-rvea": (40, 100), "parego": (40, 100), "nsga2": (200,), "random": (200,)}.get(
        algorithm, (100,)
    )
    rows = {}
    for budget in reversed(budgets):
        own = campaign | {"algorithms": [entry], "evaluations": budget, "indicators": ["hv"]}
        out = work / f"{algorithm.replace(':', '-')}-{budget}"
        results = mf.run_campaign(
            own, out, problems=problems, seeds=[seed], backend="local", workers=workers, tracking=False
        )
        for cell in results.runs.query("seed == @seed and status == 'done'").itertuples():
            ideal, extent, best = scale_of(cell.problem, cell.objectives)
            fronts, history = (
                results.snapshots(cell.cell_id),
                results.history([cell.cell_id]).set_index("mark"),
            )
            for mark in (mark for mark in MARKS if mark <= budget):
                share = (
                    moocore.hypervolume((fronts[mark] - ideal) / extent, ref=1.1) / best
                    if mark in fronts
                    else 0
                )
                rows[algorithm, cell.problem, seed, mark] = (
                    round(share, 4),
                    round(history["cpu_seconds"][mark], 2),
                )
    return pd.DataFrame(
        [(*key, *values) for key, values in rows.items()], columns=[*_KEYS, "share", "cpu_seconds"]
    )


def _means(shares: pd.DataFrame) -> pd.Series:
    """Return the mean share of each algorithm and budget. Each problem counts alike."""
    return shares.pivot_table("share", "problem", ["algorithm", "evaluations"]).mean()


def show_shares(shares: pd.DataFrame) -> None:
    """Show all algorithms but GPSampler, which lacks a problem."""
    others = shares[shares["algorithm"] != RIVAL]
    means, at_end = _means(others), others.query("evaluations == 100").groupby("algorithm")
    rows = [
        [name, len(own), *(means.get((name, mark), "") for mark in MARKS), own["cpu_seconds"].mean() / 100]
        for name, own in sorted(at_end, key=lambda pair: -means[pair[0], 100])
    ]
    header = ["Algorithm", "Runs", *map(str, MARKS), "Seconds for a design"]
    show("Mean share of the front's hypervolume", header, rows)


def show_losses(shares: pd.DataFrame) -> None:
    each = shares.query("evaluations <= 100").pivot_table("share", ["problem", "evaluations"], "algorithm")
    rows = [
        [*place, own[OURS], name, share]
        for place, own in each.iterrows()
        for name, share in own[own > own[OURS]].items()
    ]
    show("Where Tessera-GP loses", ["Problem", "Evaluations", "Its share", "Ahead of it", "Share"], rows)


def show_beside_rival(shares: pd.DataFrame) -> None:
    """Show Tessera-GP and GPSampler on the runs that both have made."""
    both = shares.pivot_table(["share", "cpu_seconds"], _KEYS[1:], "algorithm").swaplevel(axis=1)
    pairs = both[[OURS, RIVAL]].dropna()
    by_run = pairs.xs("share", axis=1, level=1)
    by_problem = by_run.groupby(["problem", "evaluations"]).mean().unstack()
    columns = [(name, mark) for mark in MARKS[:2] for name in (OURS, RIVAL)]
    rows = [[problem, *own] for problem, own in by_problem[columns].iterrows()]
    rows.append(["Mean", *by_problem[columns].mean()])
    tests = (wilcoxon(by_problem[OURS, mark], by_problem[RIVAL, mark]).pvalue for mark in MARKS[:2])
    rows.append(["p, by signed rank", *(cell for p in tests for cell in (p, ""))])
    last = pairs.xs(100, level="evaluations")
    show(
        f"On the {len(last)} runs that both have made",
        ["Problem", *(f"{name} at {mark}" for name, mark in columns)],
        rows,
    )
    ahead = by_run[by_run[RIVAL] > by_run[OURS]].groupby(["evaluations", "problem"]).size()
    rows = [[problem, mark, seeds] for (mark, problem), seeds in ahead.items()]
    show("Where GPSampler is ahead, seed by seed", ["Problem", "Evaluations", "Seeds"], rows)
    seconds = last.xs("cpu_seconds", axis=1, level=1).mean() / 100
    show("Time on those runs", ["Algorithm", "Seconds for a design"], [*map(list, seconds.items())])
    means = _means(shares)
    ratios = {
        "Share at 40, over GPSampler's": by_problem[OURS, 40].mean() / by_problem[RIVAL, 40].mean(),
        "Share at 100, over GPSampler's": by_problem[OURS, 100].mean() / by_problem[RIVAL, 100].mean(),
        "Share at 40, over NSGA-II's at 200": means[OURS, 40] / means["nsga2", 200],
    }
    time = seconds[OURS] / seconds[RIVAL]
    rows = [[name, ratio, target(ratio, least=1)] for name, ratio in ratios.items()]
    show(
        "Tessera-GP",
        ["Ratio", "Value", "Target"],
        [*rows, ["Time, over GPSampler's", time, target(time, most=0.2)]],
    )


SOLVER = """
import random, time

def evaluate(a, b, c, d):
    began = time.time()
    time.sleep({shortest} * 10 ** random.random())
    with open({log!r}, "a") as log:
        print(began, time.time(), file=log)
    return {{"cost": a + (c - 0.3) ** 2, "loss": 1 - a**0.5 + b * d}}
"""


def show_busy_slots(shortest: float = 0.5, slots: int = 8) -> None:
    """Measure from the first evaluation's start to the last one's. After that, no slot can be refilled."""
    rows = []
    for is_asynchronous in (False, True):
        with tempfile.TemporaryDirectory(dir=Path.cwd()) as folder, contextlib.chdir(folder):
            Path("solver.py").write_text(SOLVER.format(shortest=shortest, log=str(Path(folder, "log"))))
            problem = {"name": "solver.py:evaluate", "variables": {name: [0, 1] for name in "abcd"}}
            problem |= {"objectives": ["cost", "loss"], "parallel": slots}
            algorithm = {"name": OURS, "asynchronous": is_asynchronous}
            Path("c.yaml").write_text(
                yaml.safe_dump({"algorithms": [algorithm], "problems": [problem], "evaluations": 160})
            )
            options = "--backend", "local", "--workers", slots + 1, "--no-tracking"
            command(*MANYFRONT, "run", "c.yaml", *options)
            starts, ends = np.loadtxt("log")[1:].T  # without the trial call
        busy = (ends.clip(max=starts.max()) - starts).sum() / (slots * np.ptp(starts))
        rows.append([str(is_asynchronous).lower(), busy, target(busy, least=0.85) if is_asynchronous else ""])
    show(
        f"{slots} slots, with {shortest:g} to {10 * shortest:g} s for a design",
        ["asynchronous", "Busy", "Target"],
        rows,
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--run", type=lambda text: text.split(","), default=[], metavar="A,B")
    parser.add_argument("--seeds", type=int, nargs=2, default=(1, 10), metavar=("FIRST", "LAST"))
    parser.add_argument("--problems", type=lambda text: text.split(","), default=[], metavar="P,Q")
    parser.add_argument("--workers", type=int)
    parser.add_argument("--work", type=Path, default=Path("build/expensive"), help="where the runs are kept")
    given = parser.parse_args()
    if given.run:
        os.environ.setdefault("GLIBC_TUNABLES", _KEEP_MEMORY)
    for seed in range(given.seeds[0], given.seeds[1] + 1):
        for algorithm in given.run:
            new = run(algorithm, seed, given.work, given.workers, given.problems)
            both = pd.concat([pd.read_csv(SHARES), new]) if SHARES.exists() else new
            both.drop_duplicates(_KEYS, keep="last").sort_values(_KEYS).to_csv(SHARES, index=False)
    shares = pd.read_csv(SHARES)
    show_shares(shares)
    show_losses(shares)
    if RIVAL in shares["algorithm"].array:
        show_beside_rival(shares)
    if not given.run:
        show_busy_slots()


if __name__ == "__main__":
    main()
