"""What was written for a release, or by it, keeps working.

The expected output is that of release 0.1, but for the two lines of the script that run the revised picea-g.
"""

import json
import pkgutil
import runpy
import shutil
import sys
from pathlib import Path

import pytest

from experiments.usercode.fingerprints import Fingerprint
from orchestrator import open_results, run_campaign

RELEASE = Path(__file__).parent / "data/release-0.1"
SECOND_RELEASE = RELEASE.with_name("release-0.2")


def test_a_script_prints_what_it_printed(write, capsys):
    runpy.run_path(RELEASE / "script.py")
    assert capsys.readouterr().out == (RELEASE / "script.txt").read_text()


def test_an_interrupted_campaign_is_finished(write, run, bits):
    before = bits(shutil.copytree(RELEASE / "interrupted", "out"))
    said = run(RELEASE / "study.yaml", "--out", "out").err
    assert "2 cells, 1 already" in said
    assert "seed 2: its checkpoint is damaged or from other code, so it starts over" in said
    assert len(list(Path("out/checkpoints/set-aside").iterdir())) == 1
    run(RELEASE / "study.yaml", "--out", "fresh")
    assert bits("out") == bits("fresh")
    assert bits("out").items() > before.items()


def test_cells_whose_code_reads_data_open_and_are_redone_with_the_reason(write, run, bits):
    shutil.copytree(RELEASE / "priced", "a")
    before = bits("a/out")
    said = run("a/study.yaml", "--out", "a/out").err
    assert "the data file price.txt (not counted before)" in said
    assert "2 cells, 1 already" in said
    assert len(before) == 4
    assert bits("a/out").keys() > before.keys()
    shown = open_results("a/out").runs[["label", "problem"]].to_numpy().tolist()
    assert shown == [["nsga2", "zdt4"], ["nsga2", "model.py:evaluate"], ["random", "zdt4"]]


@pytest.mark.skipif(sys.version_info[:2] != (3, 11), reason="the ids of notebook code hash Python's bytecode")
def test_the_cells_of_notebook_code_keep_their_ids_and_results(write, bits):
    shutil.copytree(SECOND_RELEASE, ".", dirs_exist_ok=True)
    exec(Path("notebook.py").read_text(), scope := {"__name__": "__main__"})
    before, written = bits("out"), [path.stat().st_mtime_ns for path in Path("out/archives").iterdir()]
    for folder in ("out", "fresh"):
        run_campaign(scope["campaign"], folder, serial=True, tracking=False)
    assert len(before) == 4
    assert [path.stat().st_mtime_ns for path in Path("out/archives").iterdir()] == written
    assert {cell: own[:3] for cell, own in bits("fresh").items()} == {
        cell: own[:3] for cell, own in before.items()
    }


@pytest.mark.skipif(sys.version_info[:2] != (3, 11), reason="the ids of notebook code hash Python's bytecode")
def test_every_public_name_enters_ids_as_it_did():
    released = json.loads((SECOND_RELEASE / "fingerprints.json").read_text())
    assert {name: Fingerprint(pkgutil.resolve_name(name)).digest for name in released} == released
