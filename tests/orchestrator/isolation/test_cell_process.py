import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import manyfront as mf
from orchestrator import open_results
from orchestrator.tasks import checkpoints
from support.own_code import BOX, CAMPAIGN

STATEFUL = """
import itertools, random, threading
import numpy as np
import manyfront as mf

LOCK, rng, calls, ticks = threading.Lock(), np.random.default_rng(), 0, itertools.repeat(1)
draw = rng.random

def counter():
    count = 0
    def next_count():
        nonlocal count
        count += 1
        return count
    return next_count

in_closure = counter()

def in_default(seen=[]):
    seen.append(1)
    return len(seen)

class Drifts(mf.Problem):
    shared = {"calls": 0}

    def __init__(self):
        super().__init__([0, 0], [1, 1], 2)
        self.offset, self.field = np.random.random(), np.zeros(2)

    def evaluate(self, x):
        global calls
        calls += 1
        self.shared["calls"] += 1
        self.field += 1
        self.late = getattr(self, "late", 0) + 1
        counts = calls + self.shared["calls"] + self.field[0] + self.late + in_closure() + in_default()
        return x + self.offset + draw() + rng.random() + random.random() + np.random.random() - 10 * counts

class Cools(mf.Algorithm):
    _steps: int = 0

    def step(self, state, run):
        self._steps += 1
        return run.evaluate(np.random.random(state.x.shape) / self._steps)
"""


@pytest.mark.parametrize("live", [False, True])
def test_what_code_keeps_for_itself_belongs_to_one_cell_and_survives_checkpoints(write, monkeypatch, live):
    write("p.py", STATEFUL)
    exec(
        STATEFUL.replace("threading.Lock()", "0").replace("rng()", "rng(1)"),
        scope := {"__name__": "__main__"},
    )
    problem, algorithm = (scope[name] if live else f"p.py:{name}" for name in ("Drifts", "Cools"))
    islands = {"name": "nsga2", "islands": {"count": 2, "interval": 20}}
    campaign = {"algorithms": [algorithm, islands], "problems": [problem], "N": 10, "evaluations": 100}

    def fronts(out, seeds):
        results = mf.run_campaign(campaign, out, seeds=seeds, serial=True, tracking=False)
        return [results.front(cell).tolist() for cell in results.summary.query("seed == 3")["cell_id"]]

    after_others = fronts("all", 3)
    monkeypatch.setattr(checkpoints, "SLICE_SECONDS", 0)
    assert fronts("alone", [3]) == after_others
    assert -600 < np.min(after_others[0]) < -594  # six counts of ten calls


SOLVER = """
import os, subprocess, tempfile
from pathlib import Path

Path("made.txt").write_text("0")

def evaluate(x):
    deck = {deck}
    deck.write_text(f"{{x[0]}} {{x[1]}}")
    answer = subprocess.run(["./solve.sh", deck], capture_output=True, text=True, check=True).stdout
    a, b, *zeros = map(float, answer.split())
    return a + b + sum(zeros), 1 - a + b
"""


@pytest.mark.system
def test_solvers_that_run_at_once_keep_to_their_own_files(write, spawn):
    decks = "Path('deck.txt')", "Path(__file__).with_name('deck.in')", "Path(tempfile.gettempdir(), 'deck')"
    for k, deck in enumerate(decks):
        write(f"work/p{k}.py", SOLVER.format(deck=deck))
    script = '#!/bin/sh\nsleep 0.01; cat "$1"; echo; cat made.txt; echo; cat ../up.txt in/down.txt\n'
    write("work/solve.sh", script).chmod(0o755), write("up.txt", "0\n"), write("work/in/down.txt", "0\n")
    own = write("work/deck.txt", "from a run by hand")
    entries = ", ".join(f"{{name: 'p{k}.py:evaluate', {BOX}, vectorized: false}}" for k in range(3))
    write("work/c.yaml", f"algorithms: random\nproblems: [{entries}]\nseeds: 4\nN: 10\nevaluations: 20\n")
    child = spawn("run", "c.yaml", "--no-tracking", "--workers", 2, cwd="work")
    assert child.wait() == 0, child.said()
    rows = pd.read_parquet("work/results/c/archives")
    assert np.stack(rows["x"]).sum(axis=1) == pytest.approx(np.stack(rows["f"])[:, 0])
    assert "warning" not in child.said()
    assert own.read_text() == "from a run by hand"


def test_a_cell_finds_nothing_of_the_one_before_and_a_shared_file_is_named(write, run, tmp_path):
    code = f"""
        from pathlib import Path

        def evaluate(x):
            Path({str(tmp_path / "shared")!r}).write_text("1"), Path({str(tmp_path / "shared")!r}).read_text()
            count = int(Path("count.txt").read_text()) + len(list(Path().glob("run*")))
            Path("count.txt").write_text(str(count + 1)), Path(f"run{{count}}").mkdir()
            return x * 0 - count
    """
    write("code/p.py", code), write("count.txt", "0")
    write("c.yaml", CAMPAIGN.format("evaluate", BOX).replace("p.py", "code/p.py").replace("200", "30"))
    assert "shared, which all cells share" in run("c.yaml").err
    assert np.stack(pd.read_parquet("results/c/archives")["f"]).tolist() == [[-5, -5]] * 2
    assert Path("count.txt").read_text() == "0"


def test_a_data_file_that_is_edited_during_the_run_stays_as_it_was(write, run, tmp_path):
    code = f"""
        import numpy as np
        from pathlib import Path

        def evaluate(x):
            if len(x) == 10:
                Path({str(tmp_path / "price.txt")!r}).write_text("50")
            return x * 0 + np.loadtxt(Path(__file__).with_name("price.txt"))
    """
    write("p.py", code), write("price.txt", "1")
    write("c.yaml", CAMPAIGN.format("evaluate", BOX + ", files: price.txt"))
    assert "a data file changed while it ran" in run("c.yaml").err
    assert np.stack(pd.read_parquet("results/c/archives")["f"]).tolist() == [[1, 1]] * 2


def test_the_compiling_of_a_users_numba_function_is_not_measured(write, run):
    code = """
        import time, numba
        from numba.extending import overload
        from manyfront import Algorithm

        def same(x): ...

        @overload(same)
        def slow_to_compile(x):
            time.sleep(0.6)
            return lambda x: x

        compiled = numba.njit(lambda x: same(x))

        class Mine(Algorithm):
            def step(self, state, run):
                began = time.perf_counter()
                x = compiled(state.x)
                run.notes["compiling"] = time.perf_counter() - began
                return run.evaluate(x)
    """
    write("m.py", code)
    run(write("c.yaml", "{algorithms: 'm.py:Mine', problems: zdt1, N: 4, evaluations: 8}"), "--out", "out")
    row = open_results("out").summary.iloc[0]
    assert row["seconds"] < json.loads(row["notes"])["compiling"]
