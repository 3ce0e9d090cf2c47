from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from experiments.model.record import Entry
from orchestrator.store import checkpoint_files
from orchestrator.store.records import ProblemRecord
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
    (record,) = Path("out/records").glob("*.jsonl")
    recorded, before = record.read_text().count("\n"), len(calls())
    record.write_bytes(record.read_bytes() + record.read_bytes()[:40])
    monkeypatch.setattr(checkpoint_files, "versions", lambda: {"numpy": "99"})
    assert f"has {recorded} evaluations" in run("pump.yaml", "--out", "out").err
    assert recorded >= before - 2  # one was the trial, and one may have been under way
    assert len(calls()) - len(set(calls())) <= 1
    assert bits("out") == bits("whole")


def write_entries(path, *entries):
    (record := ProblemRecord(path, "pump")).add(entries)
    record.write()
    return record


def test_a_design_keeps_its_number_and_an_edited_line_is_passed_over(tmp_path, caplog):
    write_entries(tmp_path, Entry({"a": 1, "b": "x"}, {"f": 0.1}), Entry({"a": 2, "b": "x"}, {"f": 0.2}))
    record = write_entries(
        tmp_path, Entry({"a": 3, "b": "x"}, error="no"), Entry({"b": "x", "a": 1.0}, {"f": 0.3})
    )
    assert [each.id for each in record.entries] == [1, 2, 3, 1]
    record.path.write_bytes(record.path.read_bytes().replace(b"0.2", b"0.9"))
    assert [each.values for each in ProblemRecord(tmp_path, "pump").entries] == [{"f": 0.1}, None, {"f": 0.3}]
    assert "1 damaged line" in caplog.text


def test_writers_side_by_side_lose_nothing_and_share_no_number(tmp_path):
    with ThreadPoolExecutor(4) as threads:
        list(threads.map(lambda k: write_entries(tmp_path, Entry([k], [k])), range(40)))
    entries = ProblemRecord(tmp_path, "pump").entries
    assert sorted(each.design[0] for each in entries) == list(range(40))
    assert [each.id for each in entries] == list(range(1, 41))
