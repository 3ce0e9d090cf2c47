"""Real MLflow: a sqlite store, and a server on loopback."""

import os
import shutil
import time
import urllib.request
from pathlib import Path

import pytest

from orchestrator import open_results
from orchestrator.tracking.dashboard import dashboard, free_port
from orchestrator.tracking.location import DEFAULTS, OFFLINE, local_uri

STUDY = """
name: study
algorithms: [{name: eps-moea, sweep: {ε: [[0.01, 0.03], [0.1, 0.3]]}}]
problems: zdt1
population: 10
evaluations: 200
seeds: 3
history: 4
"""


def client(uri):
    os.environ.update(DEFAULTS | OFFLINE)
    from mlflow import MlflowClient

    return MlflowClient(str(uri))


def runs(uri, level):
    store = client(uri)
    experiment = store.get_experiment_by_name("study")
    return (
        store.search_runs([experiment.experiment_id], f"tags.level = '{level}'", max_results=5000)
        if experiment
        else []
    )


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


def test_more_than_a_thousand_runs(write, cli, run):
    write(
        "study.yaml",
        "{algorithms: random, problems: zdt1, N: 2, evaluations: 2, seeds: 1005, indicators: gd}",
    )
    run("study.yaml")
    assert "1,006 runs were written" in cli("track", "results/study", "--per-seed").err
    assert "0 runs were written" in cli("track", "results/study", "--per-seed").err
    assert len(runs(local_uri(Path("results/study")), "seed")) == 1005


def test_a_server_that_dies_in_mid_campaign(write, spawn, until, cli, done, tmp_path):
    write(
        "gated.py",
        """
        import pathlib, time

        def evaluate(x):
            while len(x) == 10 and not pathlib.Path(__file__).with_name("go").exists():
                time.sleep(0.1)
            return x
    """,
    )
    gated = "{name: 'gated.py:evaluate', lower: [0, 0], upper: 1, objectives: 2}"
    write("study.yaml", STUDY.replace("problems: zdt1", f"problems: [zdt1, {gated}]"))
    (home := tmp_path / "server").mkdir()
    uri = f"http://127.0.0.1:{(port := free_port(0))}"
    with dashboard(home, port):
        child = spawn(
            "run", "study.yaml", "--serial", "--out", "out", env=os.environ | {"MLFLOW_TRACKING_URI": uri}
        )
        until(lambda: time.sleep(1) or len(runs(uri, "configuration")) == 2)
    until(lambda: "cannot be updated" in child.said(), 60)
    write("go", "")
    assert child.wait() == 0
    assert done() == 12
    assert "cannot be updated" in cli("track", "out", "--tracking-uri", uri, status=1).err
    with dashboard(home, port):
        cli("track", "out", "--tracking-uri", uri)
        assert [run.info.status for run in runs(uri, "configuration")] == ["FINISHED"] * 4


@pytest.fixture
def served(write, run, spawn, until, family):
    write("study.yaml", STUDY)
    run("study.yaml")
    child = spawn("ui", "results/study", "--port", free_port(0))
    address = until(
        lambda: [line for line in child.said().splitlines() if line.startswith("http://127.0.0.1:")]
    )[0]
    return child, family(child.pid), address.partition("?")[0]


def test_the_dashboard_leaves_no_process_behind(served, until):
    child, kin, address = served
    assert urllib.request.urlopen(address.partition("/#")[0] + "/health").read() == b"OK"
    assert 1 <= len(kin.living()) <= 3
    child.kill()
    until(lambda: not kin.living(), 20)


@pytest.mark.browser
def test_a_study_in_the_browser(served, until):
    from selenium import webdriver

    options, address = webdriver.ChromeOptions(), served[2]
    for (
        flag
    ) in "headless no-sandbox disable-gpu disable-background-networking disable-component-update".split():  # noqa: SIM905
        options.add_argument(f"--{flag}")
    options.add_argument("--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1")
    options.add_argument("--window-size=1600,1000")
    uri, driver = local_uri(Path("results/study")), shutil.which("chromedriver")
    assert driver, "install Chromium and its driver"
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as browser:

        def shows(page, *texts):
            browser.get(address + page)
            until(lambda: all(text in browser.find_element("tag name", "body").text for text in texts), 60)

        shows("", "study")
        child, parent = runs(uri, "configuration")[0], runs(uri, "campaign")[0]
        shows(f"/{child.info.run_id}", child.info.run_name, "epsilon_mean", "igd_median")
        shows(f"/{parent.info.run_id}/artifacts/figures/sweep-igd-M2.png", "sweep-igd-M2.png")
        until(
            lambda: browser.execute_script("return [...document.images].some(i => i.naturalWidth == 576)"), 60
        )
