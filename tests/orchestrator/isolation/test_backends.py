import json
from pathlib import Path

import psutil

from support.designs import evaluations, only_cell

START = "bore,stages,alloy,gap\n" + "".join(f"0.2,{n},cast,0.01\n" for n in (7, 8, 9, 2, 3, 4, 5, 6))


def living_children():
    children = [int(path.name) for path in Path("children").iterdir()]
    return [
        each
        for each in psutil.process_iter(["status"])
        if each.pid in children and each.info["status"] != "zombie"
    ]


def test_an_exception_a_crash_and_a_hang_each_cost_one_evaluation(pump, write, run, cli):
    write("start.csv", START)
    entry = {"catch": True, "evaluation_timeout": 1.5}
    said = run(pump("flaky", entry, start="start.csv", evaluations=8, keep_evaluations=True), "--out", "out")
    assert "3 of 8 evaluations failed" in said.out
    errors = evaluations()["error"]
    assert [
        word in error
        for word, error in zip(("no conv", "signal 11", "timeout of 1.5 s"), errors[:3], strict=True)
    ] == [True] * 3
    assert errors[3:].isna().all()
    first = json.loads(only_cell()["notes"])["first_failure"]
    assert first["design"] == {"bore": 0.2, "stages": 7, "alloy": "cast", "gap": 0.01}
    assert 'raise ArithmeticError("no convergence")' in first["traceback"]
    assert "stages=7" in cli("status", "out").out
    assert not living_children()


def test_a_first_population_that_all_fails_ends_the_cell(pump, run):
    run(pump("broken", {"catch": True}), "--out", "out", status=1)
    assert "all of the first 8 evaluations failed, the first with OSError: no license" in only_cell()["error"]
    assert (
        'raise OSError("no license")'
        in json.loads(next(Path("out/failures").iterdir()).read_text())["traceback"]
    )


def test_without_catch_the_error_names_the_key(pump, write, run):
    run(pump("broken"), "--out", "out", status=1)
    assert "`catch: true`" in only_cell()["error"]
    write("start.csv", "bore,stages,alloy,gap\n0.2,9,cast,0.01\n")
    entry = {"evaluation_timeout": 0.2}
    run(pump("flaky", entry, start="start.csv"), "--out", "hung", status=1)
    assert "evaluation_timeout of 0.2 s. With `catch: true`" in only_cell("hung")["error"]
    assert not living_children()


def test_check_outlasts_a_solver_that_fails(pump, cli):
    out = cli("check", pump("flaky", {"catch": True, "evaluation_timeout": 1})).out
    assert "passed  gives numbers" in out
