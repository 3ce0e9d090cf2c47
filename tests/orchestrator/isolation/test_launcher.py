import psutil
import pytest

from orchestrator.isolation import child_process, launcher
from orchestrator.isolation.child_process import ChildProcess, ProcessLost


@pytest.fixture
def own_launcher(monkeypatch):
    started = []

    def start(method):
        monkeypatch.setattr(launcher, "START_METHOD", method)
        started.append(launcher.Launcher.start())
        monkeypatch.setattr(child_process, "_launcher", started[-1])
        return started[-1]

    yield start
    started[-1].line.close()


def test_spawned_cells_give_the_bits_of_forked_ones(own_launcher, pump, run, bits):
    run(pump("noisy", {"catch": True}, evaluations=16), "--out", "forked")
    own_launcher("spawn")
    run("pump.yaml", "--out", "spawned")
    assert bits("spawned") == bits("forked") != {}


def test_a_crash_is_described_and_programs_end_with_whoever_asked_for_them(own_launcher, until):
    child = ChildProcess(started := own_launcher("fork"))
    with pytest.raises(ProcessLost, match="exited with status 3"):
        child.call(eval, "__import__('os')._exit(3)")
    start = "__import__('subprocess').Popen(['sleep', '100'], start_new_session=True).pid"
    program = psutil.Process(ChildProcess(started).call(eval, start))
    started.line.close()
    until(
        lambda: not (program.is_running() and program.status() != "zombie") and not started.scratch.exists()
    )
