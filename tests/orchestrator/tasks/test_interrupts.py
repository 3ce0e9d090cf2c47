import os
import pickle
import signal
import time
from pathlib import Path

import pytest

from orchestrator.isolation.failures import SIGNAL_DELAY
from orchestrator.tasks.interrupts import _StopRequest
from support.small_study import RUN

CRAWLS = """
import pathlib, time

def evaluate(x):
    if len(x) == 10 and (log := pathlib.Path(__file__).with_name("calls")).exists():
        print(file=log.open("a"), flush=True)
        time.sleep(0.1)
    return x
"""


def freeze_within_a_cell(child):
    """Whether it now stands still with a checkpoint of a cell that has no archive. Otherwise it goes on."""
    child.send_signal(signal.SIGSTOP)
    os.waitpid(child.pid, os.WUNTRACED)
    finished = {path.stem for path in Path("out").glob("archives/*.parquet")}
    if {path.stem for path in Path("out").glob("checkpoints/*.pickle")} - finished:
        return True
    child.send_signal(signal.SIGCONT)
    return False


@pytest.mark.system
def test_killed_and_interrupted_and_resumed(study, spawn, until, done, family, bits, run):
    expected = study()
    for number in (signal.SIGKILL, signal.SIGINT):
        before, child = done(), spawn(*RUN, "out", "--serial", slice=0.1)
        until(lambda: done() > before and freeze_within_a_cell(child))
        child.send_signal(number)
        child.send_signal(signal.SIGCONT)
        assert child.wait() == (-9 if number == signal.SIGKILL else 130), child.said()
        assert "Traceback" not in child.said()
    assert "resuming from its checkpoint" in child.said()
    Path("slow").unlink()
    run("study.yaml", "--out", "out")
    assert bits("out") == expected
    assert not list(Path("out").glob("checkpoints/*"))


@pytest.fixture
def crawling(write, spawn, until, family):
    """A run in the first minute of its one cell, and so without a periodic checkpoint."""

    def crawling(*options):
        write("p.py", CRAWLS), write("calls", "")
        entry = "{name: p.py:evaluate, lower: [0, 0], upper: 1, objectives: 2}"
        write("study.yaml", f"algorithms: nsga2\nproblems: [{entry}]\npopulation: 10\nevaluations: 5000\n")
        child = spawn(*RUN, "out", *options, start_new_session=True)
        until(lambda: Path("calls").stat().st_size > 20)
        (kin := family(child.pid)).living()
        return child, kin

    return crawling


@pytest.mark.parametrize(("number", "options"), [(signal.SIGTERM, ()), (signal.SIGHUP, ("--serial",))])
@pytest.mark.system
def test_a_signal_takes_a_fresh_checkpoint(crawling, until, run, bits, number, options):
    if signal.getsignal(number) is signal.SIG_IGN:
        pytest.skip("under nohup, the run is meant to ignore this signal")
    child, kin = crawling(*options)
    child.send_signal(number)
    assert child.wait() == 130, child.said()
    until(lambda: not kin.living(), 20)
    (saved,) = Path("out").glob("checkpoints/*.pickle")
    assert pickle.loads(saved.read_bytes()[20:]).spent >= 10 * (Path("calls").stat().st_size - 12)
    Path("calls").unlink()
    assert "resuming" in run("study.yaml", "--out", "out").err
    run("study.yaml", "--out", "fresh")
    assert bits("out") == bits("fresh")


@pytest.mark.slow
def test_the_driver_does_not_wait_for_a_ray_that_has_ended_with_it(crawling):
    child, kin = crawling()
    os.kill(child.pid, signal.SIGTERM)
    for member in kin.living():
        kin.ask(member.terminate)
    assert child.wait(28) == 130, child.said()


def test_offers_in_quick_succession_do_not_displace_the_last_sound_one():
    stop_request = _StopRequest()
    stop_request.record("sound"), time.sleep(1.1 * SIGNAL_DELAY)
    for _ in range(3):
        stop_request.record("doubtful")
    stop_request.since = stop_request.recorded[1][0]
    assert stop_request.safe_progress() == "sound"
