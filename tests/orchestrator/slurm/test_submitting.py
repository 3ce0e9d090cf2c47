"""On a real Slurm. Every result must have the bits of a serial run."""

import re
import subprocess
from pathlib import Path

import pytest

from orchestrator import open_results, run_campaign
from orchestrator.tracking.location import local_uri
from support.tracked import runs

pytestmark = pytest.mark.cluster

OUT = Path('it\'s "a" $HOME; x')
MODEL = """
import socket, time
from pathlib import Path
import numpy as np

PRICE = float(Path("price.txt").read_text())
HERE = Path({here!r})

def evaluate(x):
    if len(x) == 10:
        with (HERE / "calls.log").open("a") as log:
            print(socket.gethostname(), file=log)
        time.sleep((HERE / "pause").stat().st_size / 100)
    return np.column_stack((PRICE * x[:, 0], 1 - x[:, 0] + x[:, 1] + np.random.random(len(x))))
"""
STUDY = """
name: study
algorithms: [{algorithms}]
problems: [{{name: "model.py:evaluate", lower: [0, 0], upper: 1, objectives: 2}}]
population: 10
evaluations: 4000
history: 3
seeds: {seeds}
"""
ISLANDS = "{name: nsga2, label: islands, islands: {count: 4, interval: 100}}"


@pytest.fixture
def study(slurm, write, tmp_path, bits, cli):
    """Cells of 400 calls. A call takes 10 ms for each byte of the file `pause`."""

    class Study:
        def __call__(self, pause, *options, seeds=2, algorithms="nsga2", status=0):
            if not Path("serial").exists():
                write("model.py", MODEL.format(here=str(tmp_path))), write("price.txt", "2"), self.pause(0)
                write("study.yaml", STUDY.format(algorithms=algorithms, seeds=seeds))
                run_campaign("study.yaml", "serial", serial=True, tracking=False)
                write("calls.log", "")
            self.pause(pause)
            return cli("submit", "study.yaml", "--out", OUT, *options, status=status)

        def pause(self, seconds):
            # The model asks only for the file's size. If it read the file, a change would count as an edit.
            write("pause.new", "." * round(100 * seconds)).replace("pause")

        def calls(self):
            return Path("calls.log").read_text().split()

        def logs(self):
            return "".join(path.read_text() for path in sorted(OUT.glob("slurm/*.log")))

        def is_over(self):
            return not slurm.ask("squeue", "-h")

        def is_whole(self):
            assert bits(OUT) == bits("serial"), self.logs()
            assert cli("table", OUT).out == cli("table", "serial").out
            return True

    return Study()


def test_one_command_leaves_one_scored_and_tracked_folder(study, cli):
    answer = study(0, "--jobs", 3, "--cpus", 2, "--wait", seeds=4, algorithms=f"nsga2, {ISLANDS}")
    assert study.is_whole()
    assert answer.out == cli("table", OUT).out
    assert len(runs(local_uri(OUT), "configuration")) == 2
    assert len(list(OUT.glob("slurm/job-?.log"))) == 3
    assert "Nothing is left" in study(0, "--no-tracking").err


def test_a_percent_sign_in_the_path_is_no_pattern(study, cli, bits):
    study(0, "--dry-run")
    cli("submit", "study.yaml", "--out", "100%a", "--no-tracking", "--wait")
    assert bits("100%a") == bits("serial")
    assert "Ran 2 cells" in Path("100%a/slurm/job-1.log").read_text()


def test_sbatchs_refusal_reaches_the_user_and_leaves_nothing(study, slurm):
    said = study(0, "--sbatch", "--partition=none", status=2).err
    assert "invalid partition specified: none" in said
    assert not OUT.exists()
    assert study.is_over()


def test_at_the_time_limit_a_job_checkpoints_and_requeues_itself(study, until, write):
    study(0.25, "--time", 1, "--cpus", 2, "--no-tracking")
    write("price.txt", "99"), Path("model.py").unlink()  # the jobs have their own copies
    until(lambda: "Requeuing this job" in study.logs())
    study.pause(0)
    until(study.is_over)
    assert study.logs().count("resuming from its checkpoint") == 2
    assert study.is_whole()
    assert len(study.calls()) <= 2 * (400 + 4)


def test_a_job_that_gets_nowhere_stops_and_the_rest_is_named(study):
    answer = study(1000, "--time", 1, "--no-tracking", "--wait", seeds=1, status=1)
    assert "No cell got further in 2 starts" in study.logs()
    assert re.search(r"nsga2 +model.py:evaluate +2 +1\n", answer.out)


def test_a_preempted_job_loses_next_to_nothing(study, until):
    study(0.25, "--jobs", 2, "--no-tracking")
    until(lambda: len(study.calls()) > 60)
    subprocess.run(
        ["sbatch", "-p", "urgent", "-N2", "-c2", "-o/dev/null", "--wait", "--wrap", "true"], check=True
    )
    study.pause(0)
    until(study.is_over)
    assert study.is_whole()
    assert "resuming from its checkpoint" in study.logs()
    assert len(study.calls()) <= 2 * (400 + 4)


def test_a_lost_node_costs_only_time(study, slurm, until):
    study(0.25, "--jobs", 2, "--cpus", 2, "--no-tracking")
    until(lambda: set(study.calls()) == {"n1", "n2"})
    slurm.nodes["n2"].pull_the_plug()
    study.pause(0)
    until(study.is_over)
    assert study.is_whole()


def test_status_and_cancel_and_submitting_only_the_rest(study, cli, until, run):
    study(0, "--seeds", 1, "--no-tracking", "--wait", seeds=4)
    study(0.25, "--jobs", 3, "--cpus", 2, "--no-tracking")
    until(lambda: len(study.calls()) > 400 + 40 and len(set(study.calls()[400:])) == 2)
    assert re.search(r"Running +Queued +Missing\n.*\nnsga2 +1 +0 +2 +1 +0\n", cli("status", OUT).out)
    assert "submitted to Slurm" in run("study.yaml", "--out", OUT, status=2).err
    assert "submitted to Slurm" in study(0.25, status=2).err
    assert "1 of 4 cells done" in cli("cancel", OUT).out
    assert study.is_over()
    assert "2 cells with a checkpoint" in cli("status", OUT).out
    assert "Submitted 3 jobs" in study(0, "--jobs", 9, "--no-tracking", "--wait").err
    assert study.is_whole()
    assert len(study.calls()) <= 4 * 400 + 2 * 4


def test_cells_that_fail_do_not_stop_the_others(study, write, cli):
    study(0, "--dry-run")
    write(
        "mine.py", "import os, manyfront\nclass Dies(manyfront.Algorithm):\n    def step(*_): os._exit(1)\n"
    )
    answer = study(0, "--add-algorithm", "mine.py:Dies", "--jobs", 2, "--no-tracking", "--wait", status=1)
    assert "its worker died (4 tries)" in answer.out
    assert list(open_results(OUT).summary["status"]) == ["done", "done", "failed", "failed"]
    assert open_results(OUT).summary["igd"][:2].notna().all()


def test_ray_across_two_nodes_needs_a_token_and_outlasts_a_time_limit_and_a_node(study, slurm, until):
    study(0.5, "--nodes", 2, "--cpus", 2, "--time", 2, "--no-tracking", seeds=3, algorithms=ISLANDS)
    until(lambda: set(study.calls()) == {"n1", "n2"})
    assert "2 nodes with 4 CPUs: n1 (2), n2 (2)" in study.logs()
    (server,) = slurm.nodes["n1"].processes("gcs_server --")
    assert (server.environ()["RAY_AUTH_MODE"], len(token := server.environ()["RAY_AUTH_TOKEN"])) == (
        "token",
        64,
    )
    assert not slurm.nodes["n2"].processes(token)
    assert not [path for path in OUT.rglob("*") if path.is_file() and token.encode() in path.read_bytes()]
    until(lambda: "Requeuing this job" in study.logs())
    before = len(study.calls())
    until(lambda: set(study.calls()[before + 8 :]) == {"n1", "n2"})
    slurm.nodes["n2"].pull_the_plug()
    study.pause(0)
    until(study.is_over)
    assert "resuming from its checkpoint" in study.logs()
    assert study.is_whole()
