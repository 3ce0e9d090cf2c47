import numpy as np
import pandas as pd
import pytest

from orchestrator import open_results
from support.own_code import BOX
from support.small_study import OUT, STUDY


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
    span = np.where(np.ptp(best, axis=0) > 1e-12, np.ptp(best, axis=0), np.abs(best[0]) + (best[0] == 0))
    expected = [np.linalg.norm((best[:, None] - f) / span, axis=2).min(axis=1).mean() for f in fronts]
    assert open_results("batch").summary["igd"].to_list() == pytest.approx(expected)


def test_a_new_label_or_indicator_runs_nothing(finished, run, cli, write):
    write(
        "study.yaml",
        STUDY.replace("[nsga2,", "[{name: nsga2, label: N},").replace("history: 3", "indicators: gd"),
    )
    assert "16 already" in run("study.yaml").err
    cli("score", OUT, "--indicator", "IGD+,{name: hv, label: hv_raw, reference: 7}")
    summary = open_results(OUT).summary
    assert set(summary["label"]) == {"N", "random"}
    assert (summary["igd_plus"] <= summary["igd"]).all()
    assert summary["hv_raw"].min() > 1
    assert summary["gd"].notna().all()


def ends_of_history(folder=OUT):
    results = open_results(folder)
    last = results.history().query("mark == 240").pivot(index="cell_id", columns="indicator", values="value")
    return last, results.summary.set_index("cell_id").loc[last.index, last.columns]


def test_the_history_follows_every_change_of_indicator(finished, cli, run, write):
    cli("score", OUT, "--indicator", "gd,{name: hv, reference: 9}")
    last, final = ends_of_history()
    assert list(last) == ["gd", "hv", "igd"]
    assert np.array_equal(last, final)
    assert last["hv"].min() > 1
    write("study.yaml", STUDY + "indicators: [epsilon, hv]\n")
    assert "16 already" in run("study.yaml").err
    last, final = ends_of_history()
    assert (np.array_equal(last, final), last["hv"].max() < 1, "epsilon" in last) == (True, True, True)


def test_a_history_without_fronts_is_dropped_rather_than_left_stale(write, run, cli):
    write("study.yaml", STUDY.replace("history: 3", "history: {points: 3, fronts: false}"))
    run("study.yaml")
    assert "hv has no history there" in cli("score", OUT, "--indicator", "{name: hv, reference: 9}").err
    assert list(ends_of_history()[0]) == ["igd"]
    assert "0 already" in run("study.yaml").err
    assert np.array_equal(*ends_of_history())


def test_another_true_front_of_the_same_size_is_another_reference(write, run):
    code = """
        import numpy as np, manyfront as mf

        class P(mf.Problem):
            def __init__(self):
                super().__init__([0, 0], [1, 1], 2)
            def evaluate(self, x):
                return x + 5
            def reference_front(self):
                return np.loadtxt("front.txt", ndmin=2)
    """
    write("p.py", code), write("front.txt", "5 5")
    write("c.yaml", "algorithms: nsga2\nproblems: p.py:P\npopulation: 10\nevaluations: 500\n")
    run("c.yaml", "--out", "out")
    write("front.txt", "2 1")
    assert "1 already" in run("c.yaml", "--out", "out", "--seeds", 2).err
    assert open_results("out").summary["igd"].to_list() == pytest.approx([5, 5], abs=0.1)
