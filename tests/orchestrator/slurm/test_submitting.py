"""On a real Slurm. Every result must have the bits of a serial run."""

import json
import os
import re
import shutil
import subprocess
import sys
import time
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


def test_baselines_are_not_submitted_until_their_fronts_are_wanted(slurm, cli):
    command = "submit", "real-world", "--algorithms", "nsga2", "--problems", "re21", "--no-tracking", "--wait"
    cli(*command, "--seeds", "11-12", "--baselines")
    assert open_results("results/real-world").runs["archive"].isna().to_list() == [True, False]
    cli(*command, "--seeds", "11-12")
    assert open_results("results/real-world").runs["archive"].notna().all()


def test_a_tuning_on_slurm_has_the_outcome_of_a_serial_one(slurm, write, cli):
    algorithms = "algorithms: [{name: nsga2, tune: {mutation_eta: [1, 50]}}]"
    write("c.yaml", f"{algorithms}\nproblems: zdt1-2\npopulation: 10\nevaluations: 100\nseeds: 5")
    command = "tune", "c.yaml", "--runs", 20, "--test", "zdt2", "--no-tracking", "--out"
    assert cli(*command, "slurm", "--jobs", 2).out == cli(*command, "serial", "--serial").out
    assert Path("slurm/race.json").read_text() == Path("serial/race.json").read_text()
    assert "Ran" in Path("slurm/trials/slurm/job-1.log").read_text()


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


def test_a_sites_variables_change_none_of_our_options_but_keep_its_own(study, slurm, monkeypatch):
    site = {
        "TIMELIMIT": "5",
        "ARRAY_INX": "1",
        "NO_REQUEUE": "1",
        "OUTPUT": "x",
        "ERROR": "y",
        "PARTITION": "urgent",
    }
    for name, value in site.items():
        monkeypatch.setenv(f"SBATCH_{name}", value)
    study(0, "--jobs", 3, "--time", "8h", "--sbatch=--hold", seeds=3)
    jobs = slurm.ask("scontrol", "--oneliner", "show", "job").splitlines()
    work, finish = (
        next(job for job in jobs if f"JobName={name} " in job and "=PENDING" in job)
        for name in ("study", "study-finish")
    )
    assert "ArrayTaskId=1-3" in work
    assert "ArrayTaskId" not in finish
    for job in (work, finish):
        assert {"TimeLimit=08:00:00", "Requeue=1", "Partition=urgent"} <= set(job.split())
        assert re.search(r"StdErr=.*\.log .*StdOut=.*\.log", job)


def test_submitting_from_inside_an_allocation_uses_all_nodes(study, until):
    study(0.05, "--dry-run", algorithms=ISLANDS)
    submit = sys.executable, "-m", "manyfront", "submit", "study.yaml", "--out", OUT, "--no-tracking"
    outer = "salloc", "--mem=1G", "env", "SLURM_ARRAY_JOB_ID=1", "SLURM_ARRAY_TASK_ID=7"
    subprocess.run([*outer, *submit, "--nodes=2", "--sbatch=--mem-per-cpu=1G"], check=True)
    until(lambda: set(study.calls()) == {"n1", "n2"})
    study.pause(0)
    until(study.is_over)
    assert "2 nodes with 2 CPUs" in study.logs()
    assert "1_7" not in study.logs()
    assert study.is_whole()


def test_a_node_that_does_not_join_is_named(study, write, monkeypatch):
    write("bin/srun", "#!/bin/sh\nexit 3\n").chmod(0o700)
    monkeypatch.setenv("PATH", f"{Path('bin').absolute()}:{os.environ['PATH']}")
    study(0, "--nodes", 2, "--no-tracking", "--wait")
    assert "The node n2 takes no part: its srun has ended with status 3" in study.logs()
    assert study.is_whole()


@pytest.mark.parametrize(
    ("record", "reason"),
    [
        ({}, "submitted to Slurm"),
        ({"uid": None, "user": "unknown"}, "is unknown: squeue: error: Invalid user"),
        ({"uid": 65534, "user": "nobody"}, "is unknown: they belong to nobody"),
        ({"cluster_name": "other"}, "is unknown: they are on the cluster other"),
    ],
)
def test_an_empty_reply_of_squeue_releases_no_folder(study, run, cli, monkeypatch, record, reason):
    monkeypatch.setenv("LOGNAME", "unknown")
    study(0, "--sbatch=--hold")
    path = OUT / "slurm/jobs.json"
    path.write_text(json.dumps(json.loads(path.read_text()) | record))
    assert reason in run("study.yaml", "--out", OUT, status=2).err
    assert "have ended before" not in cli("status", OUT).out
    assert not study.is_over()
    assert not list(OUT.glob("archives/*"))


def test_the_folder_is_released_after_its_owner_has_cancelled_the_jobs_by_hand(study, run, slurm, until):
    study(0, "--sbatch=--hold")
    slurm.ask("scancel", "--user=root"), until(study.is_over)
    run("study.yaml", "--out", OUT)
    assert study.is_whole()


def test_more_jobs_than_an_array_may_have_are_cut_and_slurm_is_rarely_asked(study, write, monkeypatch):
    log = Path("squeue.log").absolute()
    write("bin/squeue", f'#!/bin/sh\necho >> {log}\nexec {shutil.which("squeue")} "$@"\n').chmod(0o700)
    monkeypatch.setenv("PATH", f"{Path('bin').absolute()}:{os.environ['PATH']}")
    began = time.monotonic()
    said = study(0.03, "--jobs", 4, "--no-tracking", "--wait", seeds=4).err
    assert "MaxArraySize is 4" in said
    assert "Submitted 3 jobs" in said
    assert len(log.read_text()) <= 5 + (time.monotonic() - began) / 30
    assert study.is_whole()


def test_without_locks_a_requeued_campaign_has_the_serial_bits(study, no_locks, spawn, until, monkeypatch):
    study(0.25, "--dry-run", algorithms=f"nsga2, {ISLANDS}")
    no_locks(Path("lustre"))
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(Path("lustre/kernels").absolute()))
    child = spawn("submit", "study.yaml", "--out", "lustre/out", "--time", 1, "--cpus", 2, "--wait")
    until(lambda: study.calls() and "Requeuing" in Path("lustre/out/slurm/job-1.log").read_text(), 400)
    study.pause(0)
    assert child.wait(600) == 0, child.said()
    Path("lustre/out").rename(OUT)
    assert study.is_whole()
    assert len(runs(local_uri(OUT), "configuration")) == 2


@pytest.mark.parametrize("shape", ["--jobs=1", "--nodes=2"])
def test_a_problems_needs_reach_sbatch_and_its_code(slurm, write, cli, tmp_path, shape):
    write(
        "model.py",
        f"""
        import os, socket, time

        def evaluate(x):
            facts = [os.environ.get(name) for name in ("CUDA_VISIBLE_DEVICES", "SLURM_MEM_PER_NODE")]
            print(socket.gethostname(), *facts, file=open({str(tmp_path / "calls")!r}, "a"))
            time.sleep(0.5)
            return x
        """,
    )
    problem = "name: 'model.py:evaluate', lower: [0, 0], upper: 1, objectives: 2, gpus: 1, memory: 1000M"
    write(
        "a.yaml", f"algorithms: random\nproblems: [{{{problem}}}]\npopulation: 5\nevaluations: 150\nseeds: 6"
    )
    cli("submit", "a.yaml", shape, "--cpus", 2, "--no-tracking", "--wait")
    hosts = {line.split()[0] for line in Path("calls").read_text().splitlines()[1:]}
    assert len(hosts) == int(shape[-1])
    assert set(Path("calls").read_text().splitlines()[1:]) == {
        f"{host} {gpu} 3800" for host in hosts for gpu in "01"
    }
