import pytest

from orchestrator import open_results
from support.designs import calls, only_cell

ALGORITHMS = [{"name": "tessera-gp", "asynchronous": True}]


def test_it_spends_its_budget_and_goes_on_from_its_record(pump, run):
    for budget in (12, 18):
        run(pump(entry={"parallel": 3}, algorithms=ALGORITHMS, evaluations=budget, history=2), "--out", "out")
        assert only_cell()["evaluations"] == len(open_results("out").evaluations()) == budget
        assert len(set(calls())) == len(calls()) == budget + 1  # with the trial


STUCK = """
import pathlib, time

HOME = pathlib.Path({home!r})

def evaluate(a, b):
    (HOME / f"call-{{a}}-{{b}}").touch()
    if len(list(HOME.glob("call-*"))) == 4:
        # This design ends only when the other slot has taken five more.
        while len(list(HOME.glob("call-*"))) < 9:
            time.sleep(0.05)
    return a, 1 - a + b
"""


@pytest.mark.system
def test_a_slow_design_holds_up_no_other_slot(write, cli, tmp_path):
    write("stuck.py", STUCK.format(home=str(tmp_path)))
    problem = {"name": "stuck.py:evaluate", "variables": {"a": [0, 1], "b": [0, 1]}, "objectives": 2}
    problem |= {"parallel": 2, "evaluation_timeout": 120}
    write("c.yaml", f"algorithms: {ALGORITHMS}\nproblems: [{problem}]\nevaluations: 12")
    cli("run", "c.yaml", "--out", "out", "--backend", "local", "--workers", 3, "--no-tracking")
    assert (only_cell()["evaluations"], only_cell()["failed_evaluations"]) == (12, 0)
