"""What was written for release 0.1, or by it, keeps working. Its own output is the expected one."""

import runpy
import shutil
from pathlib import Path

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
