"""What was written for release 0.1, or by it, keeps working.

Its own output is the expected one, but for the two lines of the script that run a revised algorithm, picea-g.
"""

import runpy
import shutil
from pathlib import Path

from orchestrator import open_results

RELEASE = Path(__file__).parent / "data/release-0.1"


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
