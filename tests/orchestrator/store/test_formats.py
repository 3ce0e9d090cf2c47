import json
import shutil

import pandas as pd
import pytest

from orchestrator import Optimizer, open_results
from support.small_study import OUT


def test_a_folder_of_format_1_opens_whole(project, tmp_path, cli):
    folder = shutil.copytree(project / "tests/data/format-1", tmp_path / "old")
    stored, results = pd.read_parquet(folder / "summary.parquet"), open_results(folder)
    pd.testing.assert_frame_equal(results.summary[stored.columns.drop("stamp")], stored.drop(columns="stamp"))
    assert results.summary["status"].value_counts().to_dict() == {"done": 5, "failed": 2}
    done = results.summary.query("status == 'done'")
    assert [len(results.solutions(cell)[1]) for cell in done["cell_id"]] == done["points"].to_list()
    assert (len(results.history()), len(results.migrations())) == (16, 8)
    assert "older revision of igd" in cli("table", folder).out  # it was unscaled on a pooled front
    cli("score", folder, "--indicator", "{name: igd, normalize: false}")
    assert open_results(folder).summary["igd"].to_list() == pytest.approx(
        stored["igd"].to_list(), nan_ok=True
    )


def test_a_folder_of_format_2_opens_whole(project, tmp_path):
    folder = shutil.copytree(project / "tests/data/format-2", tmp_path / "old")
    stored, results = pd.read_parquet(folder / "summary.parquet"), open_results(folder)
    pd.testing.assert_frame_equal(results.summary[stored.columns.drop("stamp")], stored.drop(columns="stamp"))
    assert list(results.runs["label"]) == ["nsga2", "nsga2", "islands", "random", "A"]
    assert [len(results.designs(cell)) for cell in stored["cell_id"]] == [n or 10 for n in stored["points"]]
    assert (len(results.history()), len(results.migrations())) == (16, 2)


def test_a_folder_of_format_2_keeps_its_names(project, tmp_path):
    results = open_results(shutil.copytree(project / "tests/data/format-2-named", tmp_path / "old"))
    first = results.designs(results.summary["cell_id"][0]).iloc[0].to_dict()
    design = {"bore": 0.22, "stages": 4, "alloy": "cast", "clearance": 0.0004}
    assert first == design | {"cost": 7.23226, "head": 139.044, "noise": 77.3049, "flow": 18.15}


def test_a_folder_of_format_3_opens_whole(project, tmp_path, cli):
    folder = shutil.copytree(project / "tests/data/format-3", tmp_path / "old")
    stored, results = pd.read_parquet(folder / "summary.parquet"), open_results(folder)
    pd.testing.assert_frame_equal(results.summary[stored.columns.drop("stamp")], stored.drop(columns="stamp"))
    assert [len(results.designs(cell)) for cell in stored["cell_id"]] == stored["points"].to_list()
    assert (len(results.history()), len(results.migrations())) == (16, 4)
    cli("score", folder, "--indicator", "delta_p")
    assert "against the given front" in cli("table", folder, "--indicator", "delta_p", "--at", 12).out


def test_the_records_and_baselines_of_format_3_open_whole(project, tmp_path):
    folder = shutil.copytree(project / "tests/data/format-3-records", tmp_path / "old")
    assert open_results(folder).runs.query("problem == 're21'")["hv"].tolist() == [
        pytest.approx(0.888, abs=1e-3)
    ]
    before = open_results(folder).evaluations("beam.py:evaluate")
    assert before["mass"].tolist() == (before["width"] * before["layers"]).tolist()
    assert before[["id", "note"]].to_numpy().tolist() == [[k, "undeclared"] for k in range(1, 9)]
    lab = Optimizer(shutil.copytree(project / "tests/data/format-3-by-hand", tmp_path / "lab"))
    assert [each["id"].tolist() for each in (lab.designs(), lab.pending(), lab.ask())] == [[1, 2], [4], [5]]


def test_a_newer_format_is_refused(finished, cli):
    (OUT / "manifest.json").write_text(json.dumps({"format": 99, "indicators": {}}))
    assert "format 99" in cli("table", OUT, status=2).err
