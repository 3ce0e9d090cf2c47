import importlib
import inspect
import pkgutil
from pathlib import Path

import numpy as np
import pandas as pd
import pymoo.algorithms.moo
import pymoo.optimize
import pymoo.problems
import pytest
from pymoo.algorithms.moo.nsga2 import NSGA2, RankAndCrowding
from pymoo.constraints.as_obj import ConstraintsAsObjective
from pymoo.core import mixed, problem, variable
from pymoo.operators.crossover.pntx import TwoPointCrossover
from pymoo.operators.mutation.bitflip import BitflipMutation
from pymoo.operators.sampling.rnd import BinaryRandomSampling
from scipy.stats import mannwhitneyu

import manyfront as mf
from experiments.usercode.code_refs import CodeRef
from experiments.usercode.pymoo_bridge import _ALGORITHMS
from orchestrator import open_results


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_pymoo_algorithms_keep_the_budget_and_the_seed_and_refuse_islands(write, run, bits):
    text = "algorithms: [pymoo:nsga2, pymoo:moead]\nproblems: zdt1\npopulation: 20\nevaluations: 205\n"
    write("c.yaml", text)
    run("c.yaml", "--out", "a"), run("c.yaml", "--out", "b")
    assert bits("a") == bits("b")
    assert open_results("a").summary["evaluations"].to_list() == [205, 205]
    write("c.yaml", text.replace("pymoo:nsga2", "{name: 'pymoo:nsga2', islands: 2}"))
    assert "cannot run as islands" in run("c.yaml", status=2).err


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("name", _ALGORITHMS)
def test_a_pymoo_algorithm_gives_the_same_alone_and_after_other_runs(name):
    def solve(problem, seed):
        algorithm = CodeRef.named("algorithm", f"pymoo:{name}", Path()).given({"population": 15}).build()
        return mf.minimize(mf.get_problem(problem, objectives=3), algorithm, evaluations=120, seed=seed).f

    alone = solve("dtlz2", 3)
    solve("dtlz1", 1), solve("wfg4", 2)
    assert np.array_equal(alone, solve("dtlz2", 3))


def test_a_pymoo_operator_sees_the_real_problem(write, run):
    code = """
        import numpy as np
        from pymoo.algorithms.moo.nsga2 import NSGA2
        from pymoo.core.problem import Problem
        from pymoo.core.repair import Repair

        class Gridded(Problem):
            def __init__(self):
                super().__init__(n_var=2, n_obj=2, xl=0, xu=1, pitch=0.125)
            def snap(self, x):
                return np.round(x / self.data["pitch"]) * self.data["pitch"]
            def _evaluate(self, x, out, *args, **kwargs):
                out["F"] = np.c_[x[:, 0], 1 - x[:, 0] + x[:, 1]]

        class Snap(Repair):
            def _do(self, problem, x, **kwargs):
                return problem.snap(x)

        snapping = NSGA2(pop_size=8, repair=Snap())
    """
    (
        write("p.py", code),
        write("c.yaml", "algorithms: p.py:snapping\nproblems: p.py:Gridded\nevaluations: 40\n"),
    )
    run("c.yaml")
    assert not (np.stack(pd.read_parquet("results/c/archives")["x"]) % 0.125).any()


def test_a_problem_with_mixed_variables(write, run):
    code = """
        from pymoo.core.problem import ElementwiseProblem
        from pymoo.core.variable import Binary, Choice, Integer, Real

        class Mixed(ElementwiseProblem):
            def __init__(self):
                kinds = {"r": Real(bounds=(0, 1)), "n": Integer(bounds=(0, 9))}
                super().__init__(vars=kinds | {"c": Choice(options=["a", "b"]), "on": Binary()}, n_obj=2)

            def _evaluate(self, x, out, *_, **__):
                waste = abs(x["n"] - 4) + (x["c"] != "b") + (not x["on"])
                out["F"] = [x["r"] + waste, 1 - x["r"] + waste]
    """
    write("p.py", code)
    write("c.yaml", "algorithms: [nsga2, pymoo:nsga2]\nproblems: p.py:Mixed\nN: 20\nevaluations: 400\n")
    run("c.yaml")
    results = open_results("results/c")
    for cell in results.summary["cell_id"]:
        assert results.designs(cell)[["n", "c", "on"]].drop_duplicates().to_numpy().tolist() == [
            [4, "b", True]
        ]


def test_minimize_takes_pymoos_objects_and_gives_them_each_constraint():
    class Checked(RankAndCrowding):
        def do(self, _, pop, *arguments, **options):
            assert np.allclose(pop.get("G"), theirs.evaluate(pop.get("X"), return_values_of=["G"]))
            return super().do(_, pop, *arguments, **options)

    theirs = pymoo.problems.get_problem("bnh")
    result = mf.minimize(theirs, NSGA2(pop_size=10, survival=Checked()), evaluations=55)
    assert result.evaluations == 55
    assert np.array_equal(result.f, mf.get_problem(theirs).evaluate(result.x))
    assert mf.minimize(ConstraintsAsObjective(theirs), "nsga2", evaluations=100).f.shape[1] == 3


class Bits(problem.Problem):
    def __init__(self):
        super().__init__(n_var=4, n_obj=2, xl=0, xu=1, vtype=bool)

    def _evaluate(self, x, out, *_, **__):
        out["F"] = np.c_[x.sum(axis=1), 4 - x.sum(axis=1)]


def test_a_run_ends_when_the_algorithm_can_make_nothing_new(write):
    everything = NSGA2(20, BinaryRandomSampling(), crossover=TwoPointCrossover(), mutation=BitflipMutation())
    campaign = {"algorithms": [everything], "problems": [Bits()], "evaluations": 200, "history": 4}
    results = mf.run_campaign(campaign, "out", serial=True, tracking=False)
    assert results.summary["evaluations"].item() == 16
    assert set(results.front(results.summary["cell_id"].item())[:, 0]) == {0, 1, 2, 3, 4}
    assert "could make no new solution" in str(results.table())


def test_an_algorithm_that_cannot_take_a_problem_is_refused_before_any_cell(write, run):
    write("c.yaml", "{algorithms: [nsga2, 'pymoo:moead'], problems: c2-dtlz2, objectives: 3}")
    assert (
        "pymoo:moead: pymoo cannot run it on a problem with M = 3 and constraints"
        in run("c.yaml", status=2).err
    )
    assert not Path("results").exists()


def test_check_passes(cli):
    assert "failed " not in cli("check", "pymoo:nsga2").out.replace("ranks failed", "")


class Mixed(problem.ElementwiseProblem):
    def __init__(self):
        kinds = {"r": variable.Real(bounds=(0, 1)), "n": variable.Integer(bounds=(0, 30))}
        super().__init__(vars=kinds | {"c": variable.Choice(options=list("abcd"))}, n_obj=2)

    def _evaluate(self, x, out, *_, **__):
        waste = abs(x["n"] - 4) / 10 + (x["c"] != "b")
        out["F"] = [x["r"] + waste, 1 - x["r"] + waste]


class Whole(problem.Problem):
    def __init__(self):
        super().__init__(n_var=4, n_obj=2, xl=0, xu=40, vtype=int)

    def _evaluate(self, x, out, *_, **__):
        x = np.rint(x)
        waste = np.abs(x[:, 1:] - 13).sum(axis=1) / 40
        out["F"] = np.c_[x[:, 0] / 40 + waste, 1 - x[:, 0] / 40 + waste]


def mixed_variable_ga():
    return mixed.MixedVariableGA(pop_size=21, survival=RankAndCrowding())


def test_pymoos_algorithm_for_mixed_variables_runs():
    designs = mf.minimize(Mixed(), mixed_variable_ga(), evaluations=630).designs()
    assert designs[["n", "c"]].mode().to_numpy().tolist() == [[4, "b"]]


MODULES = pkgutil.iter_modules(pymoo.algorithms.moo.__path__, "pymoo.algorithms.moo.")
EVERY_ALGORITHM = [
    f"{module.name}:{name}"
    for module in MODULES
    for name, kind in inspect.getmembers(importlib.import_module(module.name), inspect.isclass)
    if kind.__module__ == module.name and hasattr(kind, "ask")
]


def is_not_clearly_worse(ours, theirs):
    """Clearly worse means by a fifth in the median, and by a rank-sum test at 1%."""
    return (
        np.median(ours) < 1.2 * np.median(theirs)
        or mannwhitneyu(ours, theirs, alternative="greater").pvalue > 0.01
    )


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("kind", ["real", "integer", "mixed", "constrained"])
@pytest.mark.parametrize("name", [*EVERY_ALGORITHM, "MixedVariableGA"])
def test_every_algorithm_does_as_well_as_under_pymoos_own_minimize_or_is_refused(name, kind, request):
    if name.endswith("GDE32NN") and kind == "mixed":
        reason = "pymoo's own 2nn crowding fails on a front that has duplicates and only two distinct points"
        request.applymarker(pytest.mark.xfail(raises=ValueError, reason=reason))
    real = pymoo.problems.get_problem("zdt1", n_var=6)
    theirs = {
        "real": real,
        "integer": Whole(),
        "mixed": Mixed(),
        "constrained": pymoo.problems.get_problem("bnh"),
    }[kind]
    ours, line = mf.get_problem(theirs), np.linspace([0, 1], [1, 0], 41)
    front = ours.reference_front() if kind in ("real", "constrained") else line
    if name == "MixedVariableGA":
        algorithm = inner = mixed_variable_ga()
    else:
        settings = {"population": 21} | ({"ref_points": [[0.5, 0.5]]} if ":RNSGA" in name else {})
        settings |= {"pop_per_ref_point": 21} if ":RNSGA3" in name else {}
        algorithm = CodeRef.named("algorithm", name, Path()).given(settings).build()
        inner = algorithm.make(ours)

    def distance(f):
        return np.linalg.norm(front[:, np.newaxis] - np.atleast_2d(f), axis=2).min(axis=1).mean()

    def through_the_bridge(seeds):
        return [distance(mf.minimize(ours, algorithm, evaluations=630, seed=seed).f) for seed in seeds]

    def under_pymoo(seeds):
        return [
            distance(pymoo.optimize.minimize(theirs, inner, ("n_eval", 630), seed=seed).F) for seed in seeds
        ]

    try:
        bridged = through_the_bridge(range(7))
    except mf.InputError:
        is_for_this = kind != "constrained" or not any(
            part in name for part in (":MOEAD", "lMOEAD", "DNSGA2", "KGB")
        )
        assert not is_for_this or "PINSGA2" in name
        return
    if (kind == "mixed") != (name == "MixedVariableGA"):  # pymoo itself cannot run this pair
        assert np.isfinite(bridged).all()
        return
    own = under_pymoo(range(7))
    # Among so many pairs, some look worse by chance. Such a pair is judged on 50 new seeds.
    if not is_not_clearly_worse(bridged, own):
        bridged, own = through_the_bridge(range(7, 57)), under_pymoo(range(7, 57))
    print(f"{name} {kind}: {np.median(bridged):.4g} against {np.median(own):.4g}")
    assert is_not_clearly_worse(bridged, own)


def test_a_steady_state_algorithm_reports_no_member_that_it_has_replaced():
    from pymoo.algorithms.moo.moead import MOEAD

    sizes, weights = [], np.c_[np.linspace(0, 1, 10), np.linspace(1, 0, 10)]
    line = mf.get_problem(lambda x: np.c_[x[:, 0], 1 - x[:, 0]], lower=[0, 0], upper=1, objectives=2)
    mf.minimize(line, MOEAD(weights, 3), evaluations=95, callback=lambda now: sizes.append(len(now.f)))
    assert 5 < max(sizes) <= 10
