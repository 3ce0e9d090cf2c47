"""What a second run pays for."""

import subprocess
import sys
from pathlib import Path

import pytest

from orchestrator import open_results
from support.designs import ENTRY, NAMES, calls, only_cell


@pytest.fixture
def cost(run):
    """Runs a campaign into `out`, and returns the calls that this has made."""

    def cost(*arguments, **expected):
        before = len(calls())
        cost.said = run(*arguments, "--out", "out", **expected).err
        return calls()[before:]

    return cost


def edit(old, new):
    assert old in (text := Path("pump.py").read_text())
    Path("pump.py").write_text(text.replace(old, new))


def test_a_larger_budget_costs_only_what_is_new_and_gives_what_a_fresh_run_gives(pump, cost, run, bits):
    cost(pump("noisy", evaluations=24))
    assert 0 < len(cost(pump("noisy", evaluations=40))) <= 16
    assert len(calls()) == len(set(calls()))
    run("pump.yaml", "--out", "fresh")
    assert bits("fresh").items() <= bits("out").items()


@pytest.mark.parametrize(
    ("entry", "keys"),
    [
        ({"catch": True}, {}),
        ({"evaluation_timeout": 60}, {}),
        ({}, {"keep_evaluations": True, "time_budget": "1h"}),
    ],
)
def test_a_key_that_changes_no_call_costs_nothing(pump, cost, entry, keys):
    cost(pump("noisy"))
    assert cost(pump("noisy", entry, **keys)) == []
    assert only_cell()["evaluations"] == 40


def test_an_edit_to_comments_or_layout_keeps_the_cell(pump, cost):
    cost(pump())
    before = only_cell()["cell_id"]
    edit(
        "def evaluate(bore, stages, alloy, gap):",
        'def evaluate(bore,stages,  alloy, gap):  # why\n    """A pump."""',
    )
    assert cost("pump.yaml") == []
    assert only_cell()["cell_id"] == before
    assert len(cost(pump(evaluations=48))) <= 8
    assert "1 configuration: evaluations. " in cost.said


def test_another_edit_is_paid_for_after_a_warning_unless_it_is_assumed_harmless(pump, cost, write):
    write("pause", "0.1")  # the warning is only for a second of evaluations or more
    first = cost(pump(evaluations=16))
    edit("70 + 2 * stages", "2 * stages + 70")
    assert cost("pump.yaml", "--assume-unchanged") == []
    assert cost("pump.yaml") == []
    edit("2 * stages + 70", "2 * stages + 71")
    cost("pump.yaml", "--dry-run")
    assert "--assume-unchanged" in cost.said
    assert len(cost("pump.yaml")) >= len(first) - 2


def test_with_reuse_no_design_is_evaluated_twice_whatever_changes(pump, cost):
    few = {
        "variables": ENTRY["variables"] | {"bore": {"listed": [0.1, 0.3]}, "gap": {"listed": [0.01]}},
        "reuse": True,
    }
    cost(pump(entry=few | {"objectives": ["cost", "noise"], "constraints": 0}, seeds=2))
    cost(pump(entry=few, algorithms=["nsga2", "spea2"], seeds=3))
    cost(pump(entry=few | {"constraints": {"noise": {"at_most": 76}}}, algorithms=["tessera"]))
    assert 16 < len(calls()) == len(set(calls())) <= 32
    results = open_results("out")
    assert sorted(results.evaluations()["id"]) == list(range(1, len(calls()) + 1))
    assert results.designs()["noise"].max() == 76


def test_the_designs_are_the_front_of_all_that_was_evaluated(pump, cost):
    made = cost(pump(seeds=2, evaluations=80))[1:]  # without the trial
    f = {
        (b, s, a, g): (b * s * (2 if a == "duplex" else 1), -(b**0.5) * s * (1 - g))
        for b, s, a, g in made
        if s <= 5
    }
    front = {
        x for x, (c, h) in f.items() if not any(d <= c and i <= h and (d, i) != (c, h) for d, i in f.values())
    }
    assert len(front) > 16  # more than the two populations hold
    assert set(map(tuple, open_results("out").designs()[NAMES].to_numpy())) == front


DOWN = """
def licensed(**design):
    with open(HOME / "tries", "a") as log:
        log.write("x")
    if (HOME / "down").exists() and (HOME / "tries").stat().st_size in eval((HOME / "down").read_text()):
        raise OSError("no license")
    return evaluate(**design)
"""


def test_an_outage_stops_the_cell_and_costs_nothing_of_its_budget(pump, cost, write, run, bits):
    write("pump.py", Path("pump.py").read_text() + DOWN), write("down", "range(12, 1000)")
    cost(pump("licensed", {"stop_after_failures": 3}), status=1)
    assert "3 evaluations in a row failed" in cost.said
    assert len(Path("tries").read_text()) == 14
    write("down", "()"), cost("pump.yaml", "--assume-unchanged")
    assert len(calls()) == len(set(calls()))
    assert only_cell()["failed_evaluations"] == 0
    run("pump.yaml", "--out", "fresh")
    assert list(bits("fresh").values()) == list(bits("out").values())


def test_a_call_is_tried_again(pump, cost, write):
    write("pump.py", Path("pump.py").read_text() + DOWN), write("down", "(5, 6, 20)")
    cost(pump("licensed", {"retries": 2}))
    assert len(Path("tries").read_text()) == len(calls()) + 3
    assert only_cell()["failed_evaluations"] == 0


SCRIPT = """
import sys
import manyfront as mf
from prices import cost

def evaluate(a):
    return cost(a, PRICE), 1 - a

PRICE = float(sys.argv[1])
problem = {"name": evaluate, "variables": {"a": [0.5, 1]}, "objectives": ["cost", "loss"]}
campaign = {"algorithms": ["nsga2"], "problems": [problem], "population": 4, "evaluations": 8}
mf.run_campaign(campaign, "out", serial=True, tracking=False)
"""


def test_another_value_in_a_script_is_no_harmless_edit(write):
    write("study.py", SCRIPT), write("prices.py", "def cost(a, price):\n    return a * price")
    for price in "27":
        subprocess.run([sys.executable, "study.py", price], check=True)
    designs = open_results("out").designs()
    assert designs["cost"].tolist() == (7 * designs["a"]).tolist()
