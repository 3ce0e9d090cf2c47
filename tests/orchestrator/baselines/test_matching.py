"""A cell is taken from the baselines only if a run would give the same row."""

from pathlib import Path

import pandas as pd
import pytest
import yaml

from experiments.model.revisions import REVISIONS
from experiments.scoring.indicators import Igd
from orchestrator import open_results, run_campaign

TIMES = ["seconds", "cpu_seconds", "scoring_seconds"]


def edited(**changes):
    keys = yaml.safe_load(Path("study.yaml").read_text()) | changes
    Path("study.yaml").write_text(yaml.safe_dump({key: keys[key] for key in keys if keys[key] is not None}))


def rows(results):
    own = ["archive", "kept", "stamp", *TIMES]
    return results.summary.drop(columns=own).sort_values("cell_id", ignore_index=True)


def curves(results):
    history = results.history().drop(columns="cpu_seconds")
    return history.sort_values(["cell_id", "mark", "indicator"], ignore_index=True)


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"indicators": ["hv"]},
        {"indicators": [{"name": "hv", "label": "hv_2"}, "igd"]},
        {"history": 2},
        {"history": None},
        {"seeds": [2], "algorithms": [{"name": "nsga2", "label": "mine", "crossover_eta": 20}]},
    ],
    ids=str,
)
def test_taken_cells_have_the_scores_and_histories_of_real_runs(real, changes):
    edited(**changes)
    taken = run_campaign("study.yaml", "taken", serial=True, tracking=False, baselines=True)
    ran = run_campaign("study.yaml", "ran", serial=True, tracking=False)
    assert not Path("taken/archives").exists()
    for results in (taken, open_results("taken")):
        pd.testing.assert_frame_equal(rows(results), rows(ran))
        pd.testing.assert_frame_equal(curves(results), curves(ran))
    stored = pd.read_parquet("taken/summary.parquet")
    assert len(stored) == len(ran.summary)
    assert stored[["archive", *TIMES]].isna().all().all()


@pytest.mark.parametrize(
    ("changes", "taken", "reason"),
    [
        ({"evaluations": 100}, 0, "evaluations is 100 where the baselines have 200"),
        ({"population": 12}, 0, "population is 12 where the baselines have 10"),
        ({"algorithms": ["random", {"name": "nsga2", "crossover_eta": 5}]}, 6, "crossover_eta is 5"),
        ({"problems": ["zdt1", {"name": "mw5", "variables": 7}]}, 6, "variables is 7 where"),
        ({"problems": ["zdt1", "zdt2"]}, 6, "no run of this algorithm on these instances"),
        ({"seeds": 4}, 12, "the baselines have the seeds 1 to 3"),
        ({"indicators": ["igd", "gd"]}, 0, "the baselines have no gd"),
        ({"indicators": [{"name": "igd", "normalize": True}]}, 0, "igd with other options"),
        ({"problems": [{"name": "zdt1", "reference_front": "front.csv"}, "mw5"]}, 6, "a reference_front"),
        ({"history": 5}, 0, "no such history"),
        ({"history": {"at": [100], "scored": "archive"}}, 0, "no such history"),
        ({"history": {"at": [100], "fronts": True}}, 0, "keeps more than scores"),
        ({"keep_archive": True}, 0, "keeps more than scores"),
    ],
    ids=str,
)
def test_nothing_is_matched_loosely(real, write, run, monkeypatch, changes, taken, reason):
    monkeypatch.setattr("orchestrator.cli.running._estimate", lambda *_: "")  # it would start a worker
    write("front.csv", "0,1\n1,0\n")
    edited(**changes)
    plan = run("study.yaml", "--baselines", "--dry-run").out
    assert f"The baselines give {taken} cells" in plan
    assert reason in plan
    assert not Path("results").exists()
    run("study.yaml", "--baselines")
    summary = open_results("results/study").summary
    assert (summary["status"] == "done").all()
    assert summary["archive"].isna().sum() == taken


def test_a_newer_revision_is_run_afresh(real, run, monkeypatch):
    monkeypatch.setattr("orchestrator.cli.running._estimate", lambda *_: "")
    monkeypatch.setitem(REVISIONS, "nsga2", 2)
    plan = run("study.yaml", "--baselines", "--dry-run").out
    assert "The baselines give 6 cells" in plan
    assert "the baselines are of another revision" in plan
    monkeypatch.setattr(Igd, "revision", 3)
    assert "The baselines give 0 cells" in run("study.yaml", "--baselines", "--dry-run").out


def test_an_upgrade_alone_reruns_no_taken_cell(real, run, monkeypatch, tmp_path):
    run("study.yaml", "--baselines")
    monkeypatch.setitem(REVISIONS, "nsga2", 2)
    monkeypatch.setattr("orchestrator.baselines.shipped.PIECES", tmp_path / "none")
    assert "nsga2 ran at revision 1" in run("study.yaml", "--baselines").out
    assert not Path("results/study/archives").exists()
    run("study.yaml", "--baselines", "--refresh")
    assert len(list(Path("results/study/archives").iterdir())) == 6


def test_a_users_class_is_never_taken_for_a_built_in_one(real, write, run, cli):
    write("mine.py", "from algorithms import ALGORITHMS\nclass Mine(ALGORITHMS['nsga2']): pass")
    said = cli("submit", "study.yaml", "--baselines", "--add-algorithm", "mine.py:Mine", "--dry-run").err
    assert "18 cells, 6 to run" in said
    assert "they run code that is not built in" in said
