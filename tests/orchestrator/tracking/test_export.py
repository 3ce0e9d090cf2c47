import shutil
from pathlib import Path

import pytest

from orchestrator import open_results
from orchestrator.tracking.location import local_uri
from support.tracked import STUDY, client, runs


def test_the_export_is_laid_out_for_review_and_never_doubles(write, cli, run):
    write("study.yaml", STUDY)
    cli("run", "study.yaml", "--serial", "--out", "a b%20?")
    uri = local_uri(Path("a b%20?"))
    (parent,), children = runs(uri, "campaign"), runs(uri, "configuration")
    assert sorted(child.data.params["epsilon_mean"] for child in children) == ["0.02", "0.2"]
    assert {child.data.tags["mlflow.parentRunId"] for child in children} == {parent.info.run_id}
    assert "0 runs were written" in cli("track", "a b%20?").err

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


@pytest.mark.slow
def test_more_than_a_thousand_runs(write, cli, run):
    write(
        "study.yaml",
        "{algorithms: random, problems: zdt1, N: 2, evaluations: 2, seeds: 1005, indicators: gd}",
    )
    run("study.yaml")
    assert "1,006 runs were written" in cli("track", "results/study", "--per-seed").err
    assert "0 runs were written" in cli("track", "results/study", "--per-seed").err
    assert len(runs(local_uri(Path("results/study")), "seed")) == 1005
