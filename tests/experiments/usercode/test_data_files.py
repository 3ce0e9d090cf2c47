import shutil

import pytest

from experiments.config.campaign import load
from orchestrator import open_results
from problems import InputError
from support.campaign_files import ids
from support.own_code import BOX, CAMPAIGN

PROBLEM = """
import sqlite3
from pathlib import Path
import numpy as np, pandas as pd, manyfront as mf

HERE = Path(__file__).parent
{at_import}

class P(mf.Problem):
    def __init__(self):
        super().__init__([0, 0], [1, 1], 2)
        {at_build}

class A(mf.Algorithm):
    def resolve(self, problem):
        {at_build}
        return self
    def step(self, state, run):
        return run.evaluate(state.x)
"""
READS = [
    "(HERE / 'data/price.txt').read_text()",
    "np.loadtxt('a/data/price.txt')",
    "pd.read_csv(HERE / 'data/price.txt')",
]


@pytest.mark.parametrize(
    "entries", ["algorithms: nsga2\nproblems: p.py:P", "algorithms: p.py:A\nproblems: zdt1"]
)
@pytest.mark.parametrize("when", ["at_import", "at_build"])
@pytest.mark.parametrize("reading", READS)
def test_a_file_that_is_read_counts_as_code(write, reading, when, entries, monkeypatch):
    write("a/p.py", PROBLEM.format(**{"at_import": "", "at_build": "", when: reading}))
    write("a/c.yaml", entries), write("a/data/price.txt", "1"), write("a/other.txt", "1")
    first = ids(load("a/c.yaml"))
    write("a/other.txt", "2"), write("a/data/price.txt", "2")
    assert ids(load("a/c.yaml")) != first
    write("a/data/price.txt", "1")
    monkeypatch.chdir(shutil.copytree("a", "moved/a").rpartition("/")[0])
    assert ids(load("a/c.yaml")) == first


def test_what_the_code_writes_itself_is_no_data(write):
    write("p.py", PROBLEM.format(at_import="Path('a').write_text('1'); Path('a').read_text()", at_build=""))
    write("c.yaml", "algorithms: nsga2\nproblems: p.py:P")
    assert "data_files" not in load("c.yaml").configurations[0].settings["problem"]


def test_equal_code_in_two_folders_reads_its_own_data(write):
    for name in "ab":
        write(f"{name}/p.py", PROBLEM.format(at_import=f"PRICE = {READS[0]}", at_build="self.price = PRICE"))
        write(f"{name}/data/price.txt", name)
    write("c.yaml", "algorithms: nsga2\nproblems: [{name: a/p.py:P, label: a}, {name: b/p.py:P, label: b}]")
    assert [each.job.problem.build().price for each in load("c.yaml").configurations] == ["a", "b"]


def test_files_names_what_is_read_later(write, run):
    write("p.py", "import numpy as np\ndef evaluate(x):\n    return x + np.loadtxt('decks/a.inp')")
    write("decks/a.inp", "1"), write("c.yaml", CAMPAIGN.format("evaluate", BOX))
    assert "Add to its entry: files: [decks/a.inp]" in run("c.yaml").err
    write("c.yaml", CAMPAIGN.format("evaluate", BOX + ", files: decks/*.inp"))
    said = run("c.yaml").err
    assert ("the data file decks/a.inp (not counted before)" in said, "Add to" in said) == (True, False)
    write("decks/a.inp", "50")
    run("c.yaml", "--seeds", 3)
    results = open_results("results/c")
    assert [results.front(cell).min() // 10 for cell in results.runs["cell_id"]] == [5] * 3
    write("c.yaml", CAMPAIGN.format("evaluate", BOX + ", files: [mesh.dat]"))
    with pytest.raises(InputError, match=r"c.yaml:2: files: got mesh.dat, which matches no file"):
        load("c.yaml")
