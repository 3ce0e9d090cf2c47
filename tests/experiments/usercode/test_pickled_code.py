import subprocess
import sys
import threading

import pytest

import manyfront as mf
from experiments.config.campaign import load
from support.campaign_files import ids

SCRIPT = """
import functools, sys
import numba, numpy as np
import manyfront as mf
from helper import offset

SCALE = {"a": 1.0, "b": {1, 2, "three"}}

@functools.lru_cache
def cached():
    return SCALE["a"]

@numba.njit
def compiled(x):
    return x[:, 1:].sum(axis=1)

def evaluate(x):
    return np.column_stack((x[:, 0], offset() + cached() - x[:, 0] + compiled(x)))

class Mine(mf.GeneticAlgorithm):
    pressure: int = 2

    def step(self, state, run):
        children = self.offspring(state, run.rng.permutation(len(state)), run)
        mf.survive(state, children, lambda f, n: mf.pareto_ranks(f).argsort(kind="stable")[:n])
        return state

class Curve(mf.Problem):
    def __init__(self):
        super().__init__([0, 0], [1, 1], 2)

    def evaluate(self, x):
        return evaluate(x) ** 2

box = {"lower": 0, "upper": 1, "variables": 3, "objectives": 2}
campaign = {
    "algorithms": ["nsga2", Mine, {"name": Mine, "pressure": 3}],
    "problems": [{"name": evaluate, **box}, {"name": lambda x: x[:, :2] * [1, -1], **box}, Curve],
    "population": 10,
    "evaluations": 100,
}
"""


def cells(source, helper="def offset(): return 1"):
    scope = {"__name__": "__main__"}
    exec(helper, scope)
    exec(source.replace("from helper import offset", ""), scope)
    return ids(load(scope["campaign"]))


@pytest.mark.system
def test_the_code_of_a_script_runs_on_ray_and_resumes_in_another_session(write, bits):
    write("helper.py", "def offset(): return 1")
    ending = "print(mf.run_campaign(campaign, sys.argv[1], serial=sys.argv[1] == 'here', tracking=False))"
    for folder, padding in (("ray", ""), ("here", "# moved down\n\n")):
        write("script.py", padding + SCRIPT + ending)
        said = subprocess.run([sys.executable, "script.py", folder], capture_output=True, text=True)
        assert "9 cells" in said.stdout, said.stderr
    assert len(bits("ray")) == 9
    assert bits("ray") == bits("here")


@pytest.mark.parametrize(
    ("old", "new", "kept"),
    [
        ("import functools", "\n\n# A comment\nimport functools", 9),
        ('"a": 1.0', '"a": 2.0', 3),
        ("x[:, 1:].sum", "x[:, 2:].sum", 3),
        ("[1, -1]", "[1, -2]", 6),
        ("** 2", "** 3", 6),
        ("pressure: int = 2", "pressure: int = 4", 3),
        ('kind="stable"', 'kind="heapsort"', 3),
    ],
)
def test_an_edit_makes_new_cells_only_where_the_code_is_used(old, new, kept):
    assert len(cells(SCRIPT) & cells(SCRIPT.replace(old, new))) == kept


def test_what_cannot_travel_is_refused_by_name():
    lock = threading.Lock()

    def guarded(x):
        with lock:
            return x

    with pytest.raises(mf.InputError, match="guarded cannot be sent to a worker"):
        load(
            {
                "algorithms": ["nsga2"],
                "problems": [{"name": guarded, "lower": 0, "upper": 1, "objectives": 2}],
            }
        )
