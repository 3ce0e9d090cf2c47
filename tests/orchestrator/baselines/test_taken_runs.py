"""What the commands do with a folder in which some runs are baselines."""

import json
import re
import shlex
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from orchestrator import open_results
from orchestrator.store import baselines
from orchestrator.tracking.location import local_uri
from orchestrator.verification.verifying import verify
from problems import InputError
from support.tracked import runs

OUT = Path("results/study")
FOOTNOTE = "The baselines that ship with manyfront gave 6 runs of NSGA-II."


@pytest.fixture
def mixed(real, run):
    """NSGA-II is taken, and random search has run."""
    run("study.yaml", "--algorithms", "random")
    assert "Took 6 cells" in run("study.yaml", "--baselines").err
    return real


def counts(path):
    return {check.title: dict(+check.counts) for check in verify(Path(path), 100, False)}


def change(how):
    held = baselines.read(path := OUT / "baselines.parquet").values()
    path.write_bytes(baselines.encode(map(how, held)))
    (OUT / "summary.parquet").unlink(missing_ok=True)


@pytest.mark.parametrize(
    "options", [(), ("--view", "friedman"), ("--at", 100), ("--indicator", "feasible_rate")], ids=str
)
def test_a_table_differs_only_by_one_footnote(mixed, cli, options):
    ours, theirs = (cli("table", folder, *options).out.splitlines() for folder in (OUT, mixed))
    assert [line for line in ours if not line.startswith(FOOTNOTE)] == theirs
    assert len(ours) == len(theirs) + 1


def test_no_time_of_a_baseline_is_shown(mixed):
    results = open_results(OUT)
    medians = results.table("cpu_seconds").frame.groupby("algorithm")["median"].count()
    assert medians.to_dict() == {"nsga2": 0, "random": 2}
    for kind, count in (("convergence", 2), ("time", 1)):
        assert len(results.plot(kind, problems=["zdt1"]).axes[0].lines) == count


def test_what_needs_a_front_names_the_cells_to_run(mixed, cli, run):
    needing = [
        ("plot", OUT, "--kind", "front", "--algorithms", "nsga2"),
        ("table", OUT, "--view", "merged"),
        ("table", OUT, "--indicator", "dominance_rank"),
    ]
    advice = "again without --baselines, and with --algorithms nsga2 --problems zdt1,mw5 --objectives 2"
    for command in needing:
        assert advice in cli(*command, status=2).err
    assert advice in cli("plot", OUT, "--kind", "front,attainment", "--format", "svg").err
    assert advice in cli("export", OUT).err
    assert pd.read_csv(OUT / "export/summary.csv").groupby("label")["file"].count().to_list() == [0, 6]
    cli("report", OUT)
    assert FOOTNOTE in (page := (OUT / "report.html").read_text("utf-8"))
    assert "--algorithms nsga2 --problems zdt1 --objectives 2" in page
    results = open_results(OUT)
    with pytest.raises(InputError, match="no fronts for 1 run"):
        results.designs(results.runs["cell_id"][0])
    run("study.yaml", *shlex.split(advice.partition("and with ")[2]))
    assert not (OUT / "baselines.parquet").exists()
    for command in needing[1:]:
        assert cli(*command).out == cli("table", mixed, *command[2:]).out


def test_a_baseline_stays_until_its_cell_has_run(mixed, run):
    run("study.yaml", "--problems", "zdt1")
    results = open_results(OUT)
    assert results.runs.groupby("instance")["archive"].count().to_dict() == {"zdt1": 6, "mw5": 3}
    assert len(baselines.read(OUT / "baselines.parquet")) == 3
    assert len(results.history()) == len(open_results(mixed).history())


def test_a_score_on_another_convention_is_dropped_and_never_mixed(mixed, cli, run):
    before = open_results(OUT).runs["igd"]
    cli("score", OUT)
    assert open_results(OUT).runs["igd"].equals(before)
    said = cli("score", OUT, "--indicator", "{name: igd, normalize: true}", "--indicator", "gd").err
    assert "taken from the baselines has no front" in said
    results = open_results(OUT)
    taken = results.runs.query("label == 'nsga2'")
    assert taken[["igd", "gd"]].isna().all().all()
    assert set(results.history(taken["cell_id"])["indicator"]) == {"hv"}
    assert counts(OUT)["Baselines"] == {"same bits": 6}
    run("study.yaml", "--baselines")
    assert open_results(OUT).runs["igd"].equals(before)


def test_shards_merge(real, cli, run):
    run("study.yaml", "--baselines", "--shard", "1/2", "--out", "a")
    run("study.yaml", "--shard", "2/2", "--out", "b")
    assert "Added 12 cells" in cli("merge", "a", "b", "--out", "all").err
    assert open_results("all").runs["igd"].equals(open_results(real).runs["igd"])
    assert "6 cells taken from the baselines" in cli("status", "all").out
    cli("merge", real, "a", "--out", "all")
    assert open_results("all").runs["archive"].notna().all()


def test_a_lost_plan_and_manifest_are_rebuilt(real, run):
    run("study.yaml", "--baselines")
    for name in ("plan.parquet", "manifest.json", "summary.parquet"):
        (OUT / name).unlink()
    assert len(open_results(OUT).runs) == 12


@pytest.mark.parametrize("harm", ["cut", "edited"])
def test_a_damaged_file_is_set_aside_and_taken_again(mixed, run, harm):
    path = OUT / "baselines.parquet"
    if harm == "cut":
        path.write_bytes(path.read_bytes()[:-100])
    else:
        frame = pd.read_parquet(path)
        frame.assign(scores=frame["scores"] / 2).to_parquet(path)
    assert len(open_results(OUT).runs) == 6
    assert "damaged" in run("study.yaml", "--baselines").err
    assert (OUT / "damaged/baselines.parquet").exists()
    assert open_results(OUT).runs["igd"].equals(open_results(mixed).runs["igd"])


def test_mlflow_has_the_same_scores_and_curves(mixed, cli):
    ran = shutil.copytree(mixed, "ran")
    found = []
    for folder in (OUT, Path(ran)):
        cli("track", folder)
        found.append(
            {
                run.info.run_name: {k: v for k, v in run.data.metrics.items() if "seconds" not in k}
                for run in runs(local_uri(folder.absolute()), "configuration")
            }
        )
    assert found[0] == found[1]
    assert "igd_curve" in found[0]["NSGA-II on ZDT1, M = 2"]
    assert "6 runs of NSGA" in runs(local_uri(OUT.absolute()), "campaign")[0].data.tags["mlflow.note.content"]


def test_a_pack_holds_the_baselines_and_verify_runs_them_again(mixed, cli):
    cli("pack", OUT, "--out", "study.zip")
    assert cli("table", "study.zip").out == cli("table", OUT).out
    found = counts("study.zip")
    assert (found["Baselines"], found["Reruns"]) == ({"same bits": 6}, {"same bits": 12})


def test_verify_finds_a_changed_score_or_history(mixed, cli):
    change(lambda each: each._replace(history=each.history + 1))
    assert counts(OUT)["Baselines"] == {"altered": 6}
    # With other versions, nothing ships to compare them with, but the rerun still tells.
    other = {"code": "other"}
    change(lambda each: each._replace(versions=json.dumps(json.loads(each.versions) | other)))
    assert counts(OUT)["Reruns"] == {"same bits": 12}
    change(lambda each: each._replace(scores=np.nan_to_num(each.scores) + 1))
    found = counts(OUT)
    assert (found["Baselines"], found["Reruns"]) == ({"not checked": 6}, {"same bits": 6, "altered": 6})
    assert re.search(
        "Altered: nsga2 on .* gives other scores", cli("verify", OUT, "--rerun", 12, status=1).out
    )
