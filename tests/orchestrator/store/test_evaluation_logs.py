from pathlib import Path

import pytest

from orchestrator.store import folder
from support.designs import calls


@pytest.mark.parametrize("entry", [{}, pytest.param({"parallel": 2}, marks=pytest.mark.system)])
def test_paid_evaluations_outlive_a_kill_an_upgrade_and_a_torn_line(
    entry, pump, write, spawn, until, run, bits, monkeypatch
):
    run(pump("noisy", entry, evaluations=24), "--out", "whole")
    Path("calls").unlink(), write("pause", "0.5")
    child = spawn("run", "pump.yaml", "--out", "out", "--serial", "--no-tracking")
    until(lambda: len(calls()) > 3)
    child.kill(), child.wait(), Path("pause").unlink()
    (log,) = Path("out/evaluation-logs").glob("*.log")
    logged, before = log.read_text().count("\n"), len(calls())
    log.write_bytes(log.read_bytes() + log.read_bytes()[:40])
    monkeypatch.setattr(folder, "versions", lambda: {"numpy": "99"})
    assert f"reusing {logged} evaluations" in run("pump.yaml", "--out", "out").err
    assert logged >= before - 2  # one was the trial, and one may have been under way
    assert len(calls()) - len(set(calls())) <= 1
    assert bits("out") == bits("whole")
    assert not log.exists()
