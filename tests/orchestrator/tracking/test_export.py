import math
import shutil
import socket
from pathlib import Path

import pytest

from orchestrator import open_results
from orchestrator.tracking.location import local_uri
from support.reports import frame
from support.tracked import STUDY, client, runs


def test_the_export_is_laid_out_for_review_and_never_doubles(write, cli, run):
    write("study.yaml", STUDY)
    cli("run", "study.yaml", "--serial", "--out", "a b%20?")
    uri = local_uri(Path("a b%20?"))
    (parent,), children = runs(uri, "campaign"), runs(uri, "configuration")
    assert sorted(child.data.params["epsilon_mean"] for child in children) == ["0.02", "0.2"]
    assert {child.data.tags["mlflow.parentRunId"] for child in children} == {parent.info.run_id}
    assert "Wrote 0 runs" in cli("track", "a b%20?").err

    run("study.yaml", "--seeds", "4-5", "--out", "more")
    cli("merge", "more", "--out", "a b%20?")
    shutil.move("a b%20?", "moved")
    cli("track", "moved")
    uri, summary = local_uri(Path("moved")), open_results("moved").summary
    assert [run.info.run_id for run in runs(uri, "campaign")] == [parent.info.run_id]
    children = runs(uri, "configuration")
    assert len(children) == 2
    for child in children:
        own = summary[summary["label"] == child.data.tags["label"]]
        assert (child.data.metrics["seeds"], child.data.metrics["igd_median"]) == (
            5,
            pytest.approx(own["igd"].median()),
        )
        assert [point.step for point in client(uri).get_metric_history(child.info.run_id, "igd_curve")] == [
            50,
            100,
            150,
            200,
        ]
        assert child.data.tags["archives"].split() == own["archive"].to_list()
    assert [each.path for each in client(uri).list_artifacts(parent.info.run_id, "figures")] == [
        "figures/sweep-igd-M2.png"
    ]
    assert not Path("a b%20?").exists()

    write("study.yaml", STUDY.replace("200", "100"))
    run("study.yaml", "--out", "moved"), cli("track", "moved")
    assert [child.data.params["evaluations"] for child in runs(uri, "configuration")] == ["100", "100"]


@pytest.mark.system
def test_summaries_rank_the_points_of_a_sweep(write, run, cli):
    run(write("study.yaml", STUDY.replace("zdt1", "[zdt1, zdt2]"))), cli("track", "results/study")
    medians = open_results("results/study").summary.pivot_table("igd", "problem", "label", "median")
    for each in runs(local_uri(Path("results/study")), "summary"):
        label, metrics = each.data.tags["label"], each.data.metrics
        assert metrics["igd_rank"] == medians.rank(axis=1)[label].mean()
        assert metrics["igd_share"] == pytest.approx((medians.min(axis=1) / medians[label]).mean(), rel=1e-3)
        assert "problem" not in each.data.params
        medians = medians.rename(columns={label: each.data.params["epsilon_mean"]})
    assert sorted(medians) == ["0.02", "0.2"]


@pytest.mark.system
def test_a_team_shares_one_store(write, run, cli, tmp_path):
    def track(folder):
        cli("track", folder, "--tracking-uri", uri)

    def budgets():
        found = {
            each.name: each.experiment_id for each in store.search_experiments() if each.name != "Default"
        }
        current = "tags.level = 'configuration'"
        return {
            name: [r.data.params["evaluations"] for r in store.search_runs([k], current)]
            for name, k in found.items()
        }

    uri = f"sqlite:///{tmp_path}/team.db"
    run(write("a.yaml", STUDY), "--out", "a"), run(write("b.yaml", STUDY.replace("200", "100")), "--out", "b")
    track("a"), track("b"), shutil.move("a", "moved"), track("moved"), track("b")
    store = client(uri)
    assert budgets() == {"study": ["200"] * 2, "study (2)": ["100"] * 2}

    shutil.copytree("moved", "copy")
    run(write("c.yaml", STUDY.replace("200", "120")), "--out", "copy"), track("copy")
    old = runs(uri, "configuration")
    run(write("a.yaml", STUDY.replace("200", "140")), "--out", "moved"), track("moved")
    store.restore_run(old[0].info.run_id)
    assert store.get_run(old[0].info.run_id).info.run_name.endswith("(superseded)")
    store.delete_run(mistake := runs(uri, "configuration")[0].info.run_id)
    track("moved")
    store.restore_run(mistake)
    assert budgets() == {"study": ["140"] * 2, "study (2)": ["100"] * 2, "study (3)": ["120"] * 2}


@pytest.mark.slow
def test_more_than_a_thousand_runs(write, cli, run):
    write(
        "study.yaml",
        "{algorithms: random, problems: zdt1, N: 2, evaluations: 2, seeds: 1005, indicators: gd}",
    )
    run("study.yaml")
    assert "Wrote 1,007 runs" in cli("track", "results/study", "--per-seed").err
    assert "Wrote 0 runs" in cli("track", "results/study", "--per-seed").err
    assert len(runs(local_uri(Path("results/study")), "seed")) == 1005


FRAGILE = """
    from manyfront import Algorithm

    class Fragile(Algorithm):
        def step(self, state, run):
            if run.problem.variables < 30:
                raise ValueError("too few variables")
            return run.evaluate(state.x * ([1] + [0] * 29))
"""


def test_all_views_show_one_ranking_with_what_failed(write, run, cli):
    write("m.py", FRAGILE)
    text = (
        "{name: study, algorithms: [nsga2, random, 'm.py:Fragile'], problems: [zdt1, zdt4, zdt6], seeds: 4, "
    )
    run(write("c.yaml", text + "N: 8, evaluations: 160, indicators: igd}"), "--out", "out", status=1)
    cli("track", "out"), cli("report", "out")
    uri, table = local_uri(Path("out")), frame(cli("table", "out", "--format", "csv"))
    friedman = frame(cli("table", "out", "--view", "friedman", "--format", "csv")).set_index("Algorithm")
    summaries = {each.data.tags["label"]: each for each in runs(uri, "summary")}
    for label, own in table.groupby("algorithm"):
        mean_rank = pytest.approx(own["rank"].mean(), abs=1e-3)
        assert [summaries[label].data.metrics["igd_rank"], friedman["Mean rank"][label]] == [mean_rank] * 2
    for each in runs(uri, "configuration"):
        row = table.set_index(["algorithm", "problem"]).loc[
            each.data.tags["label"], each.data.tags["instance"]
        ]
        assert each.data.metrics["igd_rank"] == row["rank"]
        assert each.data.metrics.get("igd_ranked_value", math.nan) == pytest.approx(
            row["ranked_value"], nan_ok=True
        )
        files = [file.path for file in client(uri).list_artifacts(each.info.run_id, "front")]
        assert files == ([] if row["failed"] else ["front/median.csv", "front/median.png"])
    assert (summaries["Fragile"].info.status, summaries["Fragile"].data.metrics["failed"]) == ("FAILED", 8)
    (parent,) = runs(uri, "campaign")
    headline = parent.data.tags["mlflow.note.content"].partition(". ")[0]
    assert (parent.info.status, parent.data.metrics["cells_failed"]) == ("FAILED", 8)
    assert headline in Path("out/report.html").read_text()


@pytest.mark.system
def test_after_an_edit_and_a_move_nothing_is_stale(write, run, cli, tmp_path):
    uri, text = (
        f"sqlite:///{tmp_path}/team.db",
        "{name: study, problems: dtlz2, N: 8, evaluations: 16, history: 2, ",
    )
    run(write("c.yaml", text + "algorithms: [nsga2], objectives: [2, 3]}"), "--out", "old/out")
    cli("track", "old/out", "--per-seed", "--tracking-uri", uri)
    store = client(uri)
    theirs = store.create_run(runs(uri, "campaign")[0].info.experiment_id).info.run_id
    run(write("c.yaml", text + "algorithms: [nsga2], objectives: [2, 4], seeds: 2}"), "--out", "old/out")
    shutil.move("old", "new"), cli("track", "new/out", "--tracking-uri", uri)
    (parent,), seeds = runs(uri, "campaign"), runs(uri, "seed")
    parents = sorted(each.info.run_id for each in runs(uri, "configuration"))
    assert sorted(each.data.tags["mlflow.parentRunId"] for each in seeds) == sorted(parents * 2)
    assert all(store.list_artifacts(each.info.run_id, "front") for each in seeds)
    figures = [each.path for each in store.list_artifacts(parent.info.run_id, "figures")]
    assert figures == ["figures/box-igd-M2.png", "figures/box-igd-M4.png"]
    assert store.get_run(theirs).info.lifecycle_stage == "active"
    assert not Path("old").exists()


@pytest.mark.system
def test_another_host_shares_the_experiment_only_for_the_same_folder(write, run, cli, tmp_path, monkeypatch):
    def track(folder, host):
        monkeypatch.setattr(socket, "gethostname", lambda: host)
        cli("track", folder, "--tracking-uri", uri := f"sqlite:///{tmp_path}/team.db")
        return sorted(each.name for each in client(uri).search_experiments() if each.name != "Default")

    run(write("c.yaml", STUDY), "--out", "a"), track("a", "login")
    run("c.yaml", "--seeds", 4, "--out", "a")
    assert track("a", "node") == ["study"]
    shutil.copytree("a", "b"), run(write("c.yaml", STUDY.replace("200", "100")), "--out", "b")
    assert track("b", "laptop") == track("a", "login") == ["study", "study (2)"]
