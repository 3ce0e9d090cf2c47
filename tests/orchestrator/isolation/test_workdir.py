from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from orchestrator.isolation import files_to_copy

CODE = """
import os, subprocess
from pathlib import Path

def evaluate(a):
    subprocess.run(f"cp -r template run; echo {a} > run/deck; cp run/deck curve; rm -r run", shell=True)
    return float(Path("curve").read_text()), 1 - a
"""


@pytest.fixture
def campaign(write):
    write("p.py", CODE), write("template/deck", "mine")

    def campaign(more=""):
        entry = f"name: 'p.py:evaluate', variables: {{a: [0, 1]}}, objectives: [u, v], {more}"
        return write("c.yaml", f"algorithms: random\nproblems: [{{{entry}}}]\nN: 3\nevaluations: 3\nseeds: 2")

    yield campaign
    rows = pd.read_parquet("results/c/archives")
    assert np.stack(rows["x"])[:, 0].tolist() == np.stack(rows["f"])[:, 0].tolist()
    assert Path("template/deck").read_text() == "mine"


def test_output_that_is_not_kept_is_named_once(campaign, run):
    assert run(campaign()).err.count("writes curve in its private folder, which is not kept") == 1
    assert not Path("curve").exists()


def test_keep_stores_each_evaluations_output_and_merge_takes_it_along(campaign, run, cli):
    assert "not kept" not in run(campaign("workdir: keep")).err
    cli("merge", "results/c", "--out", "joined")
    kept = sorted(float(path.read_text()) for path in Path("joined/workdirs").glob("*/*/curve"))
    assert kept == sorted(np.stack(pd.read_parquet("results/c/archives")["x"])[:, 0])


def test_shared_runs_where_manyfront_was_started(campaign, run):
    assert "curve, which all cells share" in run(campaign("workdir: shared")).err
    assert Path("curve").exists()


def test_a_folder_that_is_too_large_is_used_in_turns(campaign, run, monkeypatch):
    monkeypatch.setattr(files_to_copy, "MAX_BYTES", 100)
    said = run(campaign()).err
    assert said.count("too large to be copied") == said.count("evaluations run one at a time") == 1
    assert "all cells share" not in said
    assert Path("curve").exists()


def test_a_link_in_the_users_folder_becomes_a_copy(campaign, run, write):
    write("elsewhere/precious", "mine"), Path("curve").symlink_to("elsewhere/precious")
    run(campaign())
    assert Path("elsewhere/precious").read_text() == "mine"


def test_the_results_may_lie_in_the_working_folder_itself(campaign, run, cli):
    run(campaign(), "--out", ".")
    cli("merge", ".", "--out", "results/c")
