"""Tessera beside rivals that get the same last step, and what each of its ideas is worth.

    python benchmarks/tessera_study.py equal-terms [GROUND ...]   on the problems that were held out
    python benchmarks/tessera_study.py ablation [GROUND ...]      on those that it was developed on
    python benchmarks/tessera_study.py winner                     beside the winner of 2018, under its rules

The runs stay in results/tessera-study, so the command can be stopped and started again.
"""

import argparse
from collections import Counter
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import tessera_forms
from harness import show, target
from rotated import Rotated
from scipy.stats import gmean

import manyfront as mf
from algorithms import ALGORITHMS
from algorithms.tessera import Tessera
from experiments.analysis.statistics import stands

FLOOR = 1e-6  # on a front of few points, IGD+ can be 0
PROBLEM = ["instance", "objectives"]

_SPECIAL = ("tessera", "r-nsga2", "ccmo", "c-taea", "pps", "bico", "lmocso", "lsmof")
_PUBLISHED = {"normalize": False}  # as in the presets


class Ground(NamedTuple):
    evaluations: int
    rivals: list[Any]
    developed_on: list[Any]
    held_out: list[Any]
    most: float


def at(**by_count: str) -> list[dict[str, Any]]:
    """Return entries for names by their M, as in at(m3="dtlz2 wfg4")."""
    return [
        {"name": name, "objectives": int(m[1:])} for m, names in by_count.items() for name in names.split()
    ]


def rotated(distance: str, objectives: int, size: int, bend: int = 0) -> dict[str, Any]:
    return {"name": Rotated(distance, objectives, size, bend), "label": f"rotated {distance}"}


def numbered(suite: str, first: int, last: int) -> list[str]:
    return [f"{suite}{k}" for k in range(first, last + 1, 2)]


GROUNDS = {
    "general": Ground(
        25_000,
        [name for name, kind in ALGORITHMS.items() if name not in _SPECIAL and not kind.reads_known],
        [
            *at(m3="dtlz3 wfg1 wfg7 minus-dtlz1 minus-wfg3 minus-wfg5 minus-wfg9"),
            *at(m5="dtlz1 dtlz5 wfg3 wfg9 minus-dtlz3 minus-wfg1", m8="dtlz7 wfg5 minus-wfg7", m10="maf6"),
            *numbered("imop", 1, 7),
            *("re21", "re23", "re25", "re32", "re34", "re36", "re41", "re61"),
        ],
        [
            *at(m3="dtlz4 wfg6 minus-wfg2 minus-wfg8", m5="dtlz2 wfg2 wfg8 minus-dtlz4 minus-wfg4"),
            *at(m8="dtlz6 wfg4 minus-dtlz2 minus-wfg6"),
            *numbered("imop", 2, 8),
            *("re22", "re24", "re31", "re33", "re35", "re37", "re42"),
        ],
        0.95,
    ),
    "constrained": Ground(
        100_000,
        [
            *({"name": name} | _PUBLISHED for name in ("ccmo", "c-taea", "pps")),
            {"name": "ccmo", "operator": "de", "label": "ccmo-de"} | _PUBLISHED,
            "bico",
        ],
        [*numbered("mw", 1, 13), *numbered("lircmop", 1, 13), *numbered("dascmop", 1, 9)],
        [*numbered("mw", 2, 14), *numbered("lircmop", 2, 14), *numbered("dascmop", 2, 8)],
        1.1,
    ),
    "large": Ground(
        100_000,
        [{"name": "lmocso"} | _PUBLISHED, "lsmof"],
        at(m2="lsmop3 lsmop7", m3="lsmop1 lsmop5 lsmop9"),
        [
            {"name": name, "objectives": [2, 3], "variables": {2: 1000, 3: 300}}
            for name in numbered("lsmop", 2, 8)
        ],
        1.1,
    ),
    "rotated": Ground(
        50_000,
        ["moead-de", "gde3", "smpso"],
        [
            *numbered("uf", 1, 9),
            rotated("ellipsoid", 2, 10),
            rotated("rosenbrock", 3, 12),
            rotated("discus", 2, 20, 1),
        ],
        [
            *numbered("uf", 2, 10),
            rotated("cigar", 2, 15),
            rotated("powers", 3, 10, 1),
            rotated("ridge", 2, 12),
        ],
        0.9,
    ),
}


def scores(name: str, ground: Ground, algorithms: list[Any], problems: list[Any], seeds: str) -> pd.DataFrame:
    """Return each run with its IGD+. A run that finds nothing feasible has infinity."""
    campaign = {
        "algorithms": algorithms,
        "problems": problems,
        "evaluations": ground.evaluations,
        "seeds": seeds,
    }
    campaign["indicators"] = [{"name": "igd_plus", "normalize": True}]
    runs = mf.run_campaign(campaign, f"results/tessera-study/{name}", backend="local", tracking=False).runs
    return runs.assign(igd_plus=runs["igd_plus"].fillna(np.inf).clip(lower=FLOOR))


def equal_terms(names: list[str], seeds: str) -> None:
    rows, tiled = [], {"scored": "archive", "cut": "tiles", "scored_size": 100}
    for name in names:
        ground = GROUNDS[name]
        rivals = [(each if isinstance(each, dict) else {"name": each}) | tiled for each in ground.rivals]
        runs = scores(name, ground, ["tessera", *rivals], ground.held_out, seeds)
        found = runs.pivot_table("igd_plus", PROBLEM, "label", "median", sort=False)
        ranks, ours = found.rank(axis=1).mean(), found.pop("tessera")
        ratios = ours / found.min(axis=1)
        own = [[*key, ours[key], others.idxmin(), ratios[key]] for key, others in found.iterrows()]
        show(f"Median IGD+: {name}", ["Problem", "M", "Tessera", "Best rival", "Ratio"], own)
        second = ranks.drop("tessera").idxmin()
        ranked = [ranks["tessera"], f"{ranks[second]:.3g} ({second})"]
        mean = gmean(ratios)
        rows.append(
            [name, len(ratios), len(rivals), mean, ratios.max(), *ranked, target(mean, most=ground.most)]
        )
    header = [
        "Ground",
        "Problems",
        "Rivals",
        "Geometric mean",
        "Worst",
        "Mean rank",
        "Best rival's",
        "Target",
    ]
    show("Tessera's IGD+ over that of the best rival on each problem", header, rows)


def ablation(names: list[str], seeds: str) -> None:
    forms = [each for each in Tessera.__subclasses__() if each.__module__ == tessera_forms.__name__]
    columns = {}
    for name in names:
        own = [each for each in forms if name == "constrained" or each is not tessera_forms.OnePopulation]
        runs = scores(f"ablation-{name}", GROUNDS[name], ["tessera", *own], GROUNDS[name].developed_on, seeds)
        # Many problems have a good outcome and a bad one. A median of few runs jumps between them.
        logs = runs.assign(log=np.log(runs["igd_plus"])).groupby([*PROBLEM, "label"])["log"]
        means, variances = logs.mean().unstack(), logs.sem().unstack() ** 2
        ratios = np.exp(means.sub(means.pop("tessera"), axis=0).mean())
        errors = np.sqrt(variances.add(variances.pop("tessera"), axis=0).sum()) / len(means)
        columns[name] = {form: f"{ratio:.2f} ± {ratio * errors[form]:.2f}" for form, ratio in ratios.items()}
    rows = pd.DataFrame(columns).fillna("").reset_index().to_numpy().tolist()
    show("IGD+ over the whole Tessera's: geometric mean and standard error", ["Form", *names], rows)


def winner(seeds: str) -> None:
    def run(name: str, **options: Any) -> pd.DataFrame:
        out = f"results/tessera-study/2018-{name}"
        return mf.run_campaign(
            "cec2018", out, algorithms=[name], backend="local", tracking=False, **options
        ).runs

    both = run("tessera", add_algorithms=["tessera"], seeds=seeds), run("cvea3", baselines=True)
    ours, theirs = (runs.groupby(PROBLEM)[["igd", "hv"]].agg(list) for runs in both)
    rows = []
    for indicator, sign in (("igd", -1), ("hv", 1)):
        pairs = zip(ours[indicator], theirs[indicator], strict=True)
        losses = [(-sign * np.array(a), -sign * np.array(b)) for a, b in pairs]
        leads = np.array([b.mean() - a.mean() for a, b in losses])
        verdicts = Counter(stands(a, b) for a, b in losses)
        rows.append([indicator, sum(leads > 0), sum(leads < 0), verdicts["better"], verdicts["worse"]])
    header = ["Indicator", "Better mean", "Worse mean", "Better by rank sum", "Worse by rank sum"]
    show(f"Tessera against CVEA3, on {len(ours)} instances", header, rows)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("part", choices=["equal-terms", "ablation", "winner"])
    parser.add_argument("grounds", nargs="*", metavar="GROUND", help=f"default: {' '.join(GROUNDS)}")
    parser.add_argument(
        "--seeds", help="default: 201-205 on equal terms, 1-5 for the ablation, 201-220 for 2018"
    )
    given = parser.parse_args()
    grounds = given.grounds or list(GROUNDS)
    if given.part == "equal-terms":
        equal_terms(grounds, given.seeds or "201-205")
    elif given.part == "ablation":
        ablation(grounds, given.seeds or "1-5")
    else:
        winner(given.seeds or "201-220")
