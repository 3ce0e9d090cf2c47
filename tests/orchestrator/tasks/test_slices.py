import gc
import json
from collections import Counter
from pathlib import Path

import pandas as pd
import pytest

from algorithms.core.search import Search
from orchestrator import open_results
from orchestrator.scheduling.pool import SerialPool
from support.designs import NAMES, calls, evaluations, only_cell

ALGORITHMS = [
    "nsga2",
    "smpso",
    "moead",
    {"name": "nsga2", "label": "islands", "islands": {"count": 2, "interval": 8}},
]


@pytest.mark.system
def test_parallel_on_ray_gives_the_bits_of_one_at_a_time(pump, run, cli, bits):
    run(pump("noisy", algorithms=ALGORITHMS, history=3), "--out", "one")
    alone = calls()
    said = cli(
        "run",
        pump("noisy", {"parallel": 9}, algorithms=ALGORITHMS, history=3),
        "--no-tracking",
        "--out",
        "many",
    )
    assert len(bits("one")) == 4
    assert bits("many") == bits("one")
    together = Counter(calls()[len(alone) :])
    assert together >= Counter(alone)
    # The cells share their first population, and two that run at once may both make such a quick call.
    assert set(together - Counter(alone)) <= set(alone[:9])
    assert "moead asks for one point at a time" in said.err
    assert "nsga2 asks for 8 points at a time" in said.err


@pytest.mark.system
def test_cells_that_run_at_once_share_their_slow_calls(pump, write, cli):
    write("pause", "0.55")
    campaign = pump("noisy", algorithms=["nsga2", "smpso"], population=6, evaluations=6)
    cli("run", campaign, "--no-tracking", "--backend", "local", "--workers", 2)
    assert len(calls()) == 1 + 6  # the trial, and one population for both cells


@pytest.mark.system
@pytest.mark.parametrize("parallel", [1, 3])
def test_a_kill_in_mid_generation_loses_and_repeats_nothing(
    parallel, pump, write, run, cli, spawn, until, bits
):
    campaign = pump(entry={"parallel": parallel}, population=4, evaluations=12, keep_evaluations=True)
    run(campaign, "--out", "whole")
    wanted = calls()
    Path("calls").unlink(), write("pause", "0.55")
    driver = spawn("run", campaign, "--serial", "--no-tracking", "--out", "out")
    until(lambda: list(Path("out").glob("evaluations/*.parquet")) and len(evaluations()) >= 5)
    driver.kill(), driver.wait(), Path("pause").unlink()

    (so_far,) = open_results("out").unfinished()
    assert 5 <= so_far.evaluations < 12
    assert f"{so_far.evaluations} of 12" in cli("status", "out").out
    assert "so-far-M2.png" in cli("plot", "out").out
    cli("export", "out", "--variables")
    front = pd.read_csv(next(Path("out/export/so-far").rglob("*.csv")))
    assert list(front) == ["cost", "head", *NAMES, "noise"]
    assert front["head"].max() == pytest.approx(evaluations().query("feasible")["head"].max())

    run(campaign, "--out", "out")
    assert bits("out") == bits("whole")
    assert calls() == wanted
    assert evaluations().drop(columns="seconds").equals(evaluations("whole").drop(columns="seconds"))
    assert not list(Path("out/unfinished").iterdir())


@pytest.mark.parametrize("pause", [0.02, 0.55])
def test_a_time_budget_ends_a_cell_with_all_that_it_evaluated(pause, pump, write, run):
    write("pause", str(pause))
    said = run(pump(time_budget="1.5s", evaluations=10_000, keep_evaluations=True), "--out", "out")
    cell, tried = only_cell(), evaluations()
    assert cell["status"] == "done"
    assert 2 <= cell["evaluations"] == len(tried) < 500
    assert len(calls()) - 1 == (~tried["repeat"]).sum()
    assert f"after {len(tried)} evaluations" in said.out
    assert "not repeatable" in said.out
    assert open_results("out").designs(cell["cell_id"])["cost"].min() == tried.query("feasible")["cost"].min()


SLOW_AT_FIRST = """
import pathlib, time

def evaluate(x):
    if not (mark := pathlib.Path({mark!r})).exists():
        mark.touch(), time.sleep(0.6)
    return x * [1, -1]
"""


def test_a_slow_first_call_does_not_make_each_later_one_a_task(write, run, tmp_path, monkeypatch):
    write("model.py", SLOW_AT_FIRST.format(mark=str(tmp_path / "mark")))
    problem = "{name: model.py:evaluate, lower: [0, 0], upper: [1, 1], objectives: 2}"
    tasks, submit = [], SerialPool.submit
    monkeypatch.setattr(SerialPool, "submit", lambda *given: tasks.append(submit(*given)))
    run(write("c.yaml", f"algorithms: [moead]\nproblems: [{problem}]\npopulation: 10\nevaluations: 200"))
    assert 1 < len(tasks) < 10


def test_a_search_is_freed_when_its_task_ends_without_the_garbage_collector(write, run):
    campaign = {"algorithms": ALGORITHMS, "problems": ["zdt1"], "seeds": 1, "evaluations": 800}

    def searches():
        return sum(type(each) is Search for each in gc.get_objects())

    run(write("study.yaml", json.dumps(campaign)), "--out", "compiled")  # Compiling leaves cycles of its own.
    gc.disable()
    try:
        before = searches()
        run("study.yaml", "--out", "out")
        assert searches() == before
    finally:
        gc.enable()
    assert list(open_results("out").runs["status"]) == ["done"] * 4
