import numpy as np
import pandas as pd
import pytest

from algorithms import get_algorithm
from orchestrator import minimize, open_results
from problems import get_problem
from support.small_study import OUT, STUDY


def test_the_folder_is_plain_parquet_and_a_cell_is_what_minimize_gives(finished):
    summary, archives = pd.read_parquet(OUT / "summary.parquet"), pd.read_parquet(OUT / "archives")
    row = summary.query("algorithm == 'nsga2' and problem == 'wfg4' and objectives == 3 and seed == 2").iloc[
        0
    ]
    problem = get_problem("wfg4", objectives=3)
    result = minimize(problem, get_algorithm("nsga2", population=12), evaluations=240, seed=2)
    assert np.array_equal(np.stack(pd.read_parquet(OUT / row["archive"])["x"]), result.x)
    distances = np.linalg.norm(problem.reference_front()[:, None] - result.f, axis=2)
    assert (row["status"], row["evaluations"], row["igd"]) == (
        "done",
        240,
        pytest.approx(distances.min(1).mean()),
    )
    assert (len(summary), len(archives)) == (16, summary["points"].sum())
    history = open_results(OUT).history([row["cell_id"]]).query("indicator == 'igd'")
    assert history[["mark", "evaluations"]].to_numpy().tolist() == [[80, 84], [160, 168], [240, 240]]
    assert history["value"].iloc[-1] == row["igd"]


def test_the_offline_archive_can_be_scored_and_kept(write, run):
    write("c.yaml", STUDY + "scored: archive\nscored_size: 5\n")
    run("c.yaml", "--algorithms", "random", "--problems", "wfg4", "--objectives", 3, "--seeds", 1)
    cut = pd.read_parquet(OUT / "archives")
    write("c.yaml", STUDY + "scored: archive\nscored_size: 5\nkeep_archive: true\n")
    run("c.yaml", "--algorithms", "random", "--problems", "wfg4", "--objectives", 3, "--seeds", 1)
    whole = pd.read_parquet(OUT / "archives")
    assert np.array_equal(np.stack(whole.query("scored")["f"]), np.stack(cut["f"]))
    assert (len(cut), len(whole) > 12, whole["cell_id"].nunique()) == (5, True, 1)


def test_a_history_does_not_grow_with_the_budget(write, run):
    for evaluations in (1200, 12_000):
        write(
            "c.yaml",
            STUDY.replace("240", str(evaluations)).replace("history: 3", "history: {points: 3, fronts: yes}"),
        )
        run("c.yaml", "--algorithms", "nsga2", "--problems", "dtlz2", "--objectives", 3, "--out", evaluations)
        assert len(pd.read_parquet(f"{evaluations}/snapshots")) <= 2 * 3 * 12
