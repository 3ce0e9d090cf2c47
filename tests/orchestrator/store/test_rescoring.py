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
    expected = [np.linalg.norm(best[:, None] - f, axis=2).min(axis=1).mean() for f in fronts]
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
