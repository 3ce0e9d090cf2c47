"""The results folder: resuming, changed settings, damage, shards and formats."""

import json
import resource
import shutil
import signal
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from filelock import FileLock

from algorithms import get_algorithm
from orchestrator import minimize, open_results
from problems import get_problem

STUDY = """
name: study
algorithms: [nsga2, random]
problems: [dtlz2, wfg4]
objectives: [2, 3]
seeds: 2
population: 12
evaluations: 240
history: 3
"""
OUT = Path("results/study")


@pytest.fixture
def study(write, run):
    write("study.yaml", STUDY)
    run("study.yaml")


def stamps(folder=OUT):
    return {path.name: path.stat().st_mtime_ns for path in folder.glob("archives/*")}


def test_the_folder_is_plain_parquet_and_a_cell_is_what_minimize_gives(study):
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


def test_running_again_does_only_what_is_missing(study, run, write, bits):
    before, cells = stamps(), bits(OUT)
    assert "16 already" in run("study.yaml").err
    run("study.yaml", "--seeds", "3", "--add-algorithm", "smpso")
    assert stamps().items() > before.items()
    assert len(stamps()) == 36
    write("reversed.yaml", STUDY.replace("nsga2, random", "random, smpso, nsga2").replace("2, 3", "3, 2"))
    run("reversed.yaml", "--out", "other")
    assert bits("other").items() > cells.items()


def test_changed_settings_are_never_pooled_and_never_lost(study, run, cli, write):
    write("changed.yaml", STUDY.replace("[nsga2,", "[{name: nsga2, crossover_eta: 5},"))
    assert "changed in 4 configurations" in run("changed.yaml", "--problems", "dtlz2").err
    table = cli("table", OUT, "--format", "csv").out
    assert "dtlz2,2,nsga2,2," in table
    assert "wfg4,2,nsga2" not in table
    assert open_results(OUT).summary["label"].str.contains("superseded").sum() == 8
    assert "16 already" in run("study.yaml").err


def test_a_new_label_or_indicator_runs_nothing(study, run, cli, write):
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


def test_a_moved_folder_is_rebuilt_from_its_archives(study, cli):
    before = open_results(OUT).summary.drop(columns="stamp").sort_values("cell_id", ignore_index=True)
    shutil.copytree(OUT / "archives", "moved/archives")
    after = open_results("moved").summary.sort_values("cell_id", ignore_index=True)
    pd.testing.assert_frame_equal(after[before.columns], before)


@pytest.mark.parametrize(
    "harm", [lambda data: data[:200], lambda data: data[:300] + b"\xff" * 8 + data[308:]]
)
def test_a_damaged_archive_is_named_and_made_again(study, run, cli, bits, harm):
    cells, victim = bits(OUT), sorted(OUT.glob("archives/*"))[0]
    victim.write_bytes(harm(victim.read_bytes()))
    answer = cli("status", OUT)
    assert f"{victim.name} is damaged" in answer.err
    assert "15 of 16" in answer.out
    run("study.yaml")
    assert bits(OUT) == cells


def test_a_full_disk_gives_a_message_and_loses_nothing(study, spawn, run, bits):
    def small_files():
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        resource.setrlimit(resource.RLIMIT_FSIZE, (3000, 3000))

    cells = bits(OUT)
    child = spawn("run", "study.yaml", "--seeds", 3, "--serial", "--no-tracking", preexec_fn=small_files)
    assert child.wait() == 1
    assert "error: cannot write" in child.said()
    assert "Traceback" not in child.said()
    assert bits(OUT) == cells
    assert not list(OUT.rglob("*.tmp"))


def test_a_second_campaign_on_one_folder_is_refused(study, run):
    with FileLock(OUT / ".lock"):
        assert "in use by another manyfront" in run("study.yaml", status=2).err


def test_shards_merge_into_the_whole(study, run, cli, write, bits):
    for number in (1, 2, 3):
        run("study.yaml", "--shard", f"{number}/3", "--out", f"s{number}")
    assert "10 of 16" in cli("merge", "s1", "s2", "--out", "all").out
    assert "Added 6 cells" in cli("merge", "s1", "s2", "s3", "--out", "all").err
    assert "Added 0 cells" in cli("merge", "s3", "all", "--out", "all").err
    assert bits("all") == bits(OUT)
    write("study.yaml", STUDY.replace("240", "120"))
    run("study.yaml", "--out", "short")
    assert "conflict: nsga2 on dtlz2, M = 2" in cli("merge", "short", "--out", "all", status=1).err
    assert set(open_results("all").runs["evaluations"]) == {240}


def test_the_offline_archive_can_be_scored_and_kept(write, run):
    write("c.yaml", STUDY + "scored: archive\nscored_size: 5\n")
    run("c.yaml", "--algorithms", "random", "--problems", "wfg4", "--objectives", 3, "--seeds", 1)
    cut = pd.read_parquet(OUT / "archives")
    write("c.yaml", STUDY + "scored: archive\nscored_size: 5\nkeep_archive: true\n")
    run("c.yaml", "--algorithms", "random", "--problems", "wfg4", "--objectives", 3, "--seeds", 1)
    whole = pd.read_parquet(OUT / "archives")
    assert np.array_equal(np.stack(whole.query("scored")["f"]), np.stack(cut["f"]))
    assert (len(cut), len(whole) > 12, whole["cell_id"].nunique()) == (5, True, 1)


def test_filters_keep_an_added_algorithm_and_the_population_in_use_is_shown(write, run, cli):
    write("study.yaml", STUDY)
    answer = run("study.yaml", "--algorithms", "random", "--add-algorithm", "NSGA-III", "--problems", "dtlz2")
    assert "nsga3 uses a population of 10, not 12, at M = 3." in answer.err
    assert open_results(OUT).summary.groupby("label")["population"].min().to_dict() == {
        "nsga3": 10,
        "random": 12,
    }
    assert (
        "no hv_ratio: the problem declares no anti-ideal" in cli("score", OUT, "--indicator", "hv_ratio").err
    )


def test_a_history_does_not_grow_with_the_budget(write, run):
    for evaluations in (1200, 12_000):
        write(
            "c.yaml",
            STUDY.replace("240", str(evaluations)).replace("history: 3", "history: {points: 3, fronts: yes}"),
        )
        run("c.yaml", "--algorithms", "nsga2", "--problems", "dtlz2", "--objectives", 3, "--out", evaluations)
        assert len(pd.read_parquet(f"{evaluations}/snapshots")) <= 2 * 3 * 12


def test_a_folder_of_format_1_opens_whole(project, tmp_path, cli):
    folder = shutil.copytree(project / "tests/data/format-1", tmp_path / "old")
    stored, results = pd.read_parquet(folder / "summary.parquet"), open_results(folder)
    pd.testing.assert_frame_equal(results.summary[stored.columns.drop("stamp")], stored.drop(columns="stamp"))
    assert results.summary["status"].value_counts().to_dict() == {"done": 5, "failed": 2}
    done = results.summary.query("status == 'done'")
    assert [len(results.solutions(cell)[1]) for cell in done["cell_id"]] == done["points"].to_list()
    assert (len(results.history()), len(results.migrations())) == (16, 8)
    cli("score", folder)
    assert open_results(folder).summary["igd"].to_list() == pytest.approx(
        stored["igd"].to_list(), nan_ok=True
    )


def test_a_newer_format_is_refused(study, cli):
    (OUT / "manifest.json").write_text(json.dumps({"format": 99, "indicators": {}}))
    assert "format 99" in cli("table", OUT, status=2).err
