from pathlib import Path

import numpy as np
import pandas as pd
import pytest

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
