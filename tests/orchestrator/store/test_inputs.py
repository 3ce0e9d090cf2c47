import shutil
from pathlib import Path

import pyarrow.parquet as pq
import pytest

from orchestrator import open_results

MODEL = """
    from pathlib import Path
    import numpy as np
    from helper import twice

    SHIFT = float(Path(__file__).with_name("shift.txt").read_text())

    def evaluate(x):
        weight = np.loadtxt("data/weight.txt")
        return np.c_[twice(x[:, 0]) + SHIFT, weight * (1 - x[:, 0] + x[:, 1])]

    def broken(x):
        return np.loadtxt(Path.cwd() / "nothing.txt") if x[0, 0] > 0.7 else x

    def reach(f):
        return open(Path(__file__).with_name("none.txt"))
"""


@pytest.fixture
def project(write, tmp_path, monkeypatch):
    write("secret-client/lib/model.py", MODEL)
    write("secret-client/lib/helper.py", "def twice(a):\n    return 2 * a")
    write("secret-client/lib/shift.txt", "0.25")
    write("secret-client/data/weight.txt", "3")
    write("secret-client/studies/known.csv", "x1,x2\n0.5,0")
    monkeypatch.chdir(tmp_path / "secret-client")
    return tmp_path / "secret-client"


def files_that_name(folder, word):
    def contents(path):
        if path.suffix != ".parquet":
            return f"{path.relative_to(folder)} {path.read_bytes()}"
        return f"{(table := pq.read_table(path)).to_pylist()} {table.schema.metadata}"

    return [path for path in Path(folder).rglob("*") if path.is_file() and word in contents(path)]


@pytest.mark.parametrize("is_absolute", [False, True])
def test_the_kept_campaign_runs_elsewhere(project, write, run, cli, bits, monkeypatch, tmp_path, is_absolute):
    lib, studies = (f"{project}/lib", f"{project}/studies/") if is_absolute else ("../lib", "")
    entry = f"{{name: '{lib}/model.py:evaluate', lower: [0, 0], upper: 1, objectives: 2}}"
    text = f"algorithms: nsga2\nproblems: [{entry}]\nN: 8\nevaluations: 32\nstart: {studies}known.csv\n"
    run(write("secret-client/studies/c.yaml", text), "--out", "out")
    monkeypatch.chdir(tmp_path)
    cli("merge", project / "out", "--out", "received"), shutil.rmtree(project)
    assert not files_that_name("received", "secret-client")
    expected = bits("received")
    run("received/campaign.used.yaml", "--out", "again")
    run("again/campaign.used.yaml", "--out", "again", "--seeds", "2")
    (cell,) = expected
    assert bits("again")[cell][:3] == expected[cell][:3]
    assert len(bits("again")) == 2


def test_failures_name_no_folder_of_the_author(project, write, run, cli):
    entry = "{name: 'lib/model.py:broken', lower: [0, 0], upper: 1, objectives: 2, vectorized: true, %s}"
    problems = f"{entry % 'label: a'}, {entry % 'label: b, catch: true'}"
    text = f"algorithms: random\nproblems: [{problems}]\nN: 2\nevaluations: 60\nkeep_evaluations: true\n"
    run(
        write("secret-client/c.yaml", text + "indicators: [igd, 'lib/model.py:reach']"),
        "--out",
        "out",
        status=1,
    )
    cli("report", "out")
    assert open_results("out").summary["error"].str.contains("model.py:").tolist() == [True, True]
    assert files_that_name("out", "nothing.txt")
    assert not files_that_name("out", "secret-client")
    assert not files_that_name("out", str(Path(__file__).parents[3]))
