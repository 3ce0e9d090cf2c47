"""Mixed variables beside the peers, and the gain of `parallel`. Usage: designs.py [quality] [parallel]"""

import contextlib
import math
import sys
import tempfile
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import moocore
import numpy as np
from harness import MANYFRONT, command, show, target
from scipy.stats import mannwhitneyu

import manyfront as mf
from problems.problem import traits
from problems.support.arrays import Floats

POPULATION, EVALUATIONS, SEEDS = 40, 1000, range(1, 12)
ALLOYS = {"cast": (1.0, 0.24), "bronze": (1.6, 0.34), "duplex": (2.5, 0.5)}
PLIES = np.random.default_rng(0).random((8, 6, 2))  # for each ply and material, a price and a compliance

Simulate = Callable[[dict[str, Any]], tuple[Floats, Floats]]


def pump(bore: float, stages: int, alloy: str, clearance: float) -> list[float]:
    """The model of examples/pump."""
    (price, quiet), sealed = ALLOYS[alloy], 1 - clearance / (clearance + 0.02 * bore)
    cost = 2 + stages * (40 * price * bore**2.5 + 0.008 / math.sqrt(clearance))
    noise = 74 + 40 * math.log10(bore / quiet) + 8 * math.log10(stages)
    return [cost, -900 * bore**2 * sealed * stages**0.9, noise - 80, 12 - 90 * bore * sealed]


def laminate(layers: int, thickness: float, **plies: int) -> list[float]:
    """Mostly choices."""
    price, compliance = PLIES[np.arange(8), list(plies.values())].sum(axis=0)
    return [price * thickness * layers**0.5, compliance / thickness / (1 + math.log(layers))]


def problems() -> dict[str, mf.Problem]:
    kinds = {"bore": [0.1, 0.5], "stages": {"integer": [2, 9]}, "alloy": {"choice": list(ALLOYS)}}
    plies = {f"ply{k}": {"choice": list(range(6))} for k in range(8)}
    return {
        "pump": mf.get_problem(
            pump, variables=kinds | {"clearance": {"log": [1e-5, 1e-2]}}, objectives=2, constraints=2
        ),
        "laminate": mf.get_problem(
            laminate, variables={"layers": {"integer": [1, 8]}, "thickness": [0.5, 2]} | plies, objectives=2
        ),
        **{name: mf.get_problem(name) for name in ("re23", "re25", "re35")},
    }


def recorded(problem: mf.Problem, feasible: list[Floats]) -> Simulate:
    """The peers get what we search: a logarithm for a log variable, and a place for a listed value."""
    count = iter(range(EVALUATIONS))

    def simulate(design: dict[str, Any]) -> tuple[Floats, Floats]:
        codes = np.array([[design[each.name] for each in traits(problem).schema.variables]], float)
        (f,), (g,) = problem.simulate(traits(problem).encoding.values(codes))
        if next(count, None) is not None and (g <= 0).all():
            feasible.append(f)
        return f, g

    return simulate


def space(problem: mf.Problem) -> dict[str, tuple[str, Any, Any]]:
    box = zip(
        traits(problem).schema.variables,
        traits(problem).encoding.lower,
        traits(problem).encoding.upper,
        strict=True,
    )
    return {
        each.name: ("real", low, high)
        if each.kind in ("real", "log")
        else (each.kind, math.ceil(low), math.floor(high))
        for each, low, high in box
    }


def ours(problem: mf.Problem, seed: int) -> Floats:
    algorithm = mf.get_algorithm("nsga2", population=POPULATION)
    return mf.minimize(problem, algorithm, evaluations=EVALUATIONS, seed=seed, scored="archive").f


def pymoo(problem: mf.Problem, seed: int) -> Floats:
    from pymoo.core import mixed, variable
    from pymoo.core.problem import ElementwiseProblem
    from pymoo.operators.survival.rank_and_crowding import RankAndCrowding
    from pymoo.optimize import minimize

    class Theirs(ElementwiseProblem):
        def _evaluate(self, x: dict[str, Any], out: dict[str, Any], *_: Any, **__: Any) -> None:
            out["F"], out["G"] = simulate(x)

    simulate = recorded(problem, feasible := [])
    kinds = {
        name: variable.Choice(options=list(range(high + 1)))
        if kind == "choice"
        else (variable.Real if kind == "real" else variable.Integer)(bounds=(low, high))
        for name, (kind, low, high) in space(problem).items()
    }
    theirs = Theirs(vars=kinds, n_obj=problem.objectives, n_ieq_constr=problem.n_constraints)
    algorithm = mixed.MixedVariableGA(POPULATION, survival=RankAndCrowding())
    minimize(theirs, algorithm, ("n_eval", EVALUATIONS), seed=seed)
    return np.array(feasible)


def optuna(problem: mf.Problem, seed: int) -> Floats:
    import optuna

    def objective(trial: Any) -> list[float]:
        design = {
            name: trial.suggest_categorical(name, range(high + 1))
            if kind == "choice"
            else (trial.suggest_float if kind == "real" else trial.suggest_int)(name, low, high)
            for name, (kind, low, high) in space(problem).items()
        }
        f, g = simulate(design)
        trial.set_user_attr("g", g.tolist())
        return f.tolist()

    simulate = recorded(problem, feasible := [])
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    constraints = (lambda trial: trial.user_attrs["g"]) if problem.n_constraints else None
    with warnings.catch_warnings(action="ignore"):
        sampler = optuna.samplers.NSGAIISampler(
            population_size=POPULATION, seed=seed, constraints_func=constraints
        )
    optuna.create_study(directions=["minimize"] * problem.objectives, sampler=sampler).optimize(
        objective, EVALUATIONS
    )
    return np.array(feasible)


def quality() -> None:
    rows = []
    for name, problem in problems().items():
        runs = {tool: [tool(problem, seed) for seed in SEEDS] for tool in (ours, pymoo, optuna)}
        pooled = moocore.filter_dominated(np.concatenate([f for own in runs.values() for f in own]))
        scale = traits(problem).ideal_and_nadir
        ideal, nadir = (pooled.min(axis=0), pooled.max(axis=0)) if scale is None else scale
        mine, *peers = (
            [moocore.hypervolume((f - ideal) / (nadir - ideal), ref=1.1) for f in own]
            for own in runs.values()
        )
        rows.append([name, f"{np.median(mine):.4f}"])
        for theirs in peers:
            p = mannwhitneyu(mine, theirs).pvalue
            mark = "=" if p >= 0.05 else "+" if np.median(theirs) > np.median(mine) else "−"
            rows[-1].append(f"{np.median(theirs):.4f} {mark} (p = {p:.2g})")
    show("Median hypervolume; + is better than ours", ["Problem", "Ours", "pymoo", "Optuna"], rows)


SLEEPER = """
import time

def evaluate(x):
    time.sleep(0.2)
    with open({log!r}, "a") as log:
        print(time.time(), file=log)
    return x[0], 1 - x[0] + x[1:].sum()
"""
SLEEPING = """
algorithms: nsga2
problems:
  - name: sleeper.py:evaluate
    lower: 0
    upper: 1
    variables: 10
    vectorized: false
    objectives: 2
    parallel: {}
evaluations: 2000
"""


def parallel() -> None:
    """On a Ray that is told it has 16 CPUs."""
    times = []
    for count in (16, 1):
        # A large working folder would slow the run, since it is looked through after each evaluation.
        with tempfile.TemporaryDirectory(dir=Path.cwd()) as name, contextlib.chdir(name):
            Path("sleeper.py").write_text(SLEEPER.format(log=str(Path(name, "log"))))
            Path("c.yaml").write_text(SLEEPING.format(count))
            whole = command(*MANYFRONT, "run", "c.yaml", "--workers", 16, "--no-tracking")[0]
            ends = np.sort(np.loadtxt("log"))[-2000:]  # without the trial call
            times.append((whole, ends[-1] - ends[0] + 0.2))
    rows = [
        [span, one, many, one / many, target(one / many, least=14)]
        for span, many, one in zip(("Command to table", "First evaluation to last"), *times, strict=True)
    ]
    show("A solver that sleeps 0.2 s", ["From", "parallel: 1 (s)", "16 (s)", "Speed-up", "Target"], rows)


if __name__ == "__main__":
    for part in (quality, parallel):
        if part.__name__ in (sys.argv[1:] or [part.__name__]):
            part()
