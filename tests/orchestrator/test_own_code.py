from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from orchestrator import open_results

CAMPAIGN = """
algorithms: [nsga2]
problems: [{{name: "p.py:{}", {}}}]
population: 10
evaluations: 200
seeds: 2
"""
BOX = "lower: [0, 0], upper: [1, 1], objectives: 2"
CODE = """
import threading
import numpy as np
from helper import offset
from problems import Problem

def batch(x):
    return np.column_stack((x[:, 0], offset - x[:, 0] + x[:, 1]))

def point(x):
    return x[0], offset - x[0] + x[1]

class Locked(Problem):
    def __init__(self, objectives, top=1):
        super().__init__([0, 0], [top, top], objectives)
        self.lock = threading.Lock()

    def evaluate(self, x):
        return batch(x)

def flipped(x):
    return batch(x).T

def fragile(x):
    return {}["missing"]

def hopeless(x):
    return batch(x), x[:, 0] + 1

def patchy(x):
    return np.where(x[:, :1] > 0.5, np.nan, batch(x))
"""


@pytest.fixture
def solve(write, run):
    write("p.py", CODE)
    write("helper.py", "offset = 1\n")

    def solve(name, keys=BOX, **expected):
        write(f"{name}.yaml", CAMPAIGN.format(name, keys))
        return run(f"{name}.yaml", "--out", name, **expected)

    return solve


def test_a_function_of_a_batch_or_a_point_and_a_class_agree(solve):
    solve("batch"), solve("point", BOX + ", vectorized: false"), solve("Locked", "objectives: 2, top: 1")
    first, *others = (open_results(name) for name in ("batch", "point", "Locked"))
    for other in others:
        assert np.array_equal(*(each.solutions(each.summary["cell_id"][0])[0] for each in (first, other)))


def test_editing_a_neighbor_makes_cells_stale(solve, write):
    solve("batch")
    assert "2 already" in solve("batch").err
    write("helper.py", "offset = 5\n")
    assert "0 already" in solve("batch").err
    results = open_results("batch")
    assert results.front(results.runs["cell_id"][0]).sum(axis=1).min() >= 5


def test_a_wrong_shape_is_one_error_before_anything_starts(solve, tmp_path):
    assert "shape (2, 3); expected shape (3, 2)" in solve("flipped", status=2).err
    assert "lower 2 and upper 1" in solve("batch", "lower: [2], upper: [1], objectives: 2", status=2).err
    assert "Did you mean 'top'" in solve("Locked", "objectives: 2, tpo: 1", status=2).err
    assert "It defines: batch, point" in solve("bach", status=2).err
    assert not list(tmp_path.rglob("manifest.json"))


def test_a_failing_cell_shows_the_users_line_and_the_others_go_on(solve, write, run, cli):
    write("c.yaml", CAMPAIGN.format("fragile", BOX).replace("}]", "}, zdt1]"))
    run("c.yaml", status=1)
    assert open_results("results/c").summary["status"].to_list() == ["failed", "failed", "done", "done"]
    assert "p.py:24: return {}" in cli("status", "results/c").out
    assert "2 failed" in cli("table", "results/c").out
    cli("report", "results/c")
    assert "KeyError" in Path("results/c/report.html").read_text()


def test_runs_without_a_feasible_solution_stay_in_the_table(solve, cli):
    assert "2 infeasible" in solve("hopeless", BOX + ", constraints: 1").out
    cli("report", "hopeless")


def test_failed_evaluations_are_counted_and_never_reported(solve):
    solve("patchy")
    summary = open_results("patchy").summary
    assert (summary["failed_evaluations"] > 0).all()
    assert np.isfinite(summary[["igd", "hv"]]).all(axis=None)
    assert np.stack(pd.read_parquet("patchy/archives")["f"])[:, 0].max() <= 0.5


def test_maximized_objectives_keep_their_sign_and_the_pooled_front_is_renewed(solve, run, cli, tmp_path):
    solve("batch", BOX + ", maximize: [false, true]")
    run("batch.yaml", "--out", "batch", "--seeds", 4)
    cli("export", "batch")
    fronts = [
        pd.read_csv(f"batch/export/{name}").to_numpy()
        for name in pd.read_csv("batch/export/summary.csv")["file"]
    ]
    pool = np.unique(np.vstack(fronts), axis=0)
    assert pool[:, 1].min() > 1.5
    best = np.array([p for p in pool if ((pool[:, 0] <= p[0]) & (pool[:, 1] >= p[1])).sum() == 1])
    expected = [np.linalg.norm(best[:, None] - f, axis=2).min(axis=1).mean() for f in fronts]
    assert open_results("batch").summary["igd"].to_list() == pytest.approx(expected)


def test_a_module_and_an_entry_point(write, run, project, tmp_path, monkeypatch):
    write("site/acme.py", (project / "examples/own_code/mine.py").read_text())
    write("site/acme-1.dist-info/METADATA", "Name: acme\nVersion: 1\n")
    write("site/acme-1.dist-info/entry_points.txt", "[manyfront.algorithms]\nacme-de = acme:Mine\n")
    monkeypatch.syspath_prepend(tmp_path / "site")
    write("c.yaml", "algorithms: [acme-de, acme:Mine]\nproblems: zdt1\nevaluations: 300\n")
    run("c.yaml")
    assert open_results("results/c").summary["igd"].nunique() == 1


def test_check_reports_what_fails(write, cli, project):
    source = (project / "examples/own_code/mine.py").read_text()
    write("good.py", source), write("bad.py", source.replace("run.rng.random", "np.random.random"))
    assert "failed " not in cli("check", "good.py:Mine").out.replace("ranks failed ", "")
    assert "failed  depends only on its seed" in cli("check", "bad.py:Mine", status=1).out


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_pymoo_algorithms_keep_the_budget_and_the_seed_and_refuse_islands(write, run, bits):
    text = "algorithms: [pymoo:nsga2, pymoo:moead]\nproblems: zdt1\npopulation: 20\nevaluations: 205\n"
    write("c.yaml", text)
    run("c.yaml", "--out", "a"), run("c.yaml", "--out", "b")
    assert bits("a") == bits("b")
    assert open_results("a").summary["evaluations"].to_list() == [205, 205]
    write("c.yaml", text.replace("pymoo:nsga2", "{name: 'pymoo:nsga2', islands: 2}"))
    assert "cannot run as islands" in run("c.yaml", status=2).err
