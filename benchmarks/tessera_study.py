"""What each of Tessera's ideas is worth, and how it does on problems that it was not developed on.

Usage: tessera_study.py [ablation] [held_out]. The runs stay in results/tessera-study, and resume.
"""

import sys

import pandas as pd
from harness import show
from scipy.stats import gmean

import manyfront as mf
from algorithms import ALGORITHMS
from algorithms.tessera import Tessera
from experiments.published.leaderboard import standings


class NoLeak(Tessera):
    leak = 0.0


class NoCorners(Tessera):
    keeps_corners = False


class CornersBreedLikeTheRest(Tessera):
    corner_share = 0.0


class NoCrossover(Tessera):
    moves = (0.0, 0.25, 0.75)


class NoSteps(Tessera):
    moves = (0.47, 0.0, 0.53)


class NoLeaps(Tessera):
    moves = (0.73, 0.27, 0.0)


class NoTiling(Tessera):
    tile_shares = ()


class TilesByIgdPlusAlone(Tessera):
    tile_shares = (1.0, 0.0, 0.0)


def run(name: str, **campaign: object) -> mf.Results:
    return mf.run_campaign(campaign, f"results/tessera-study/{name}", tracking=False)


def ablation() -> None:
    """On the instances and seeds of development: alone among the 2017 entrants, and on short budgets."""
    forms, rows = [Tessera, *Tessera.__subclasses__()], []
    many = ("dtlz1", "dtlz3", "dtlz5", "dtlz6", "dtlz7", "idtlz1", "maf3", "maf6")
    short = run(
        "short",
        algorithms=forms,
        problems=["zdt2", "zdt4", "zdt6", *({"name": name, "objectives": [3, 5, 8]} for name in many)],
        seeds=7,
        indicators=[{"name": "igd_plus", "normalize": True}],
    ).runs.pivot_table("igd_plus", ["instance", "objectives"], "label")
    for form in forms:
        results = run(
            form.__name__,
            algorithms=[form],
            problems="maf1-13",
            edition=2017,
            objectives=[5, 10],
            seeds=3,
            population="25*M",
            evaluations="max(100000, 10000*D)",
            indicators=["igd", {"name": "hv", "method": "sampled"}],
        )
        board, ranks, _ = standings(results)
        label = board["alone"].first_valid_index()
        points = (1 / ranks[label]).groupby("indicator").sum()
        rows.append(
            [
                form.__name__,
                points["igd"],
                points["hv"],
                points.sum(),
                gmean(short[label] / short["tessera"]),
            ]
        )
    show("Ablation", ["Form", "IGD points", "HV points", "Both, of 52", "Short runs' IGD+"], rows)


def held_out() -> None:
    """Beside every built-in algorithm with its defaults. AGE-II is left out, for the time that it takes."""
    problems = [
        *({"name": f"wfg{k}", "objectives": (2, 3, 5, 8)[k % 4]} for k in range(1, 10)),
        *({"name": f"minus-wfg{k}", "objectives": m} for k, m in ((1, 3), (2, 5), (4, 8), (6, 4), (9, 6))),
        *("re21", "re22", "re23", "re24", "re31", "re32", "re33", "re34", "re37", "re41", "re42", "re61"),
    ]
    runs = run(
        "held-out",
        algorithms=[name for name, kind in ALGORITHMS.items() if name != "age2" and not kind.reads_known],
        problems=problems,
        seeds="101-105",
        scored_size=100,
        indicators=[{"name": "igd_plus", "normalize": True}],
    ).runs
    medians = runs.pivot_table("igd_plus", ["instance", "objectives"], "label", "median", sort=False)
    ours: pd.Series = medians.pop("tessera")
    rows = [
        [*key, ours[key], others.idxmin(), ours[key] / others.min()] for key, others in medians.iterrows()
    ]
    show("Median IGD+", ["Problem", "M", "Tessera", "Best other", "Ratio"], rows)


if __name__ == "__main__":
    for part in (ablation, held_out):
        if part.__name__ in (sys.argv[1:] or [part.__name__]):
            part()
