"""A user's code gives the same in a campaign as in a fresh Python process, and their files do not change."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

from orchestrator import open_results
from support.idioms import FILES, IDIOMS

MAKE_MODEL = """
import pathlib, pickle, surrogate
model = surrogate.Model()
model.gain = 4
pathlib.Path("model.pickle").write_bytes(pickle.dumps(model))
"""
PLAIN = """
import importlib, json, sys
evaluate = importlib.import_module(sys.argv[1]).evaluate
print(json.dumps([evaluate(x)[0] for x in json.loads(sys.argv[2])]))
"""


def contents(folder):
    return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}


@pytest.fixture
def project_files(write, tmp_path):
    for name, text in (FILES | {f"{name}.py": code for name, code in IDIOMS.items()}).items():
        write(f"project/{name}", text)
    (folder := tmp_path / "project").joinpath("solve.sh").chmod(0o755)
    subprocess.run([sys.executable, "-B", "-c", MAKE_MODEL], cwd=folder, check=True)
    entry = {"lower": [0, 0], "upper": [1, 1], "objectives": 2, "vectorized": False}
    campaign = {
        "algorithms": "nsga2",
        "problems": [{"name": f"{name}.py:evaluate"} | entry for name in IDIOMS],
        "population": 4,
        "evaluations": 12,
        "seeds": 2,
        "keep_evaluations": True,
    }
    write("project/c.yaml", json.dumps(campaign))
    return folder


@pytest.fixture(scope="module")
def plain_python(tmp_path_factory):
    """What a module gives for some designs, in a new interpreter and a new copy of its folder."""
    known = {}

    def plain_python(folder, name, designs):
        if (key := (name, json.dumps(designs))) not in known:
            copy = shutil.copytree(folder, tmp_path_factory.mktemp("plain") / "project")
            said = subprocess.check_output([sys.executable, "-c", PLAIN, *key], cwd=copy, text=True)
            known[key] = json.loads(said.splitlines()[-1])
        return known[key]

    return plain_python


@pytest.mark.system
@pytest.mark.parametrize("way", ["serial", "ray", "killed"])
def test_ordinary_idioms_give_the_answers_of_plain_python(way, project_files, plain_python, spawn, until):
    before, out = contents(project_files), project_files.with_name("out")
    variables = os.environ | {"PYTHONDONTWRITEBYTECODE": "1"}
    command = "run", "c.yaml", "--out", out, "--no-tracking", "--workers=2" if way == "ray" else "--serial"
    options = {"cwd": project_files, "env": variables}
    if way == "killed":  # each cell's process is killed in the middle of a step, and the campaign once
        Path("tally").mkdir()
        variables["KILL_TALLY"], options["slice"] = str(Path("tally").absolute()), 0
        first = spawn(*command, **options)
        until(lambda: len(list(out.glob("archives/*"))) > 10 or first.poll() is not None)
        first.kill(), first.wait()
    child = spawn(*command, **options)
    assert child.wait() == 0, child.said()
    assert ("its worker died" in child.said()) == (way == "killed")
    made_by_the_import = {project_files / "runs.db", project_files / "solver.log"}
    after = contents(project_files)
    assert {path: after[path] for path in after.keys() - made_by_the_import} == before

    cells, differing = open_results(out).summary, set()
    assert len(cells) == 2 * len(IDIOMS)
    for cell in cells.itertuples():
        rows, name = pd.read_parquet(out / f"evaluations/{cell.cell_id}.parquet"), cell.problem.split(".")[0]
        if [f[0] for f in rows["f"]] != plain_python(project_files, name, [x.tolist() for x in rows["x"]]):
            differing.add(name)
    assert not differing
