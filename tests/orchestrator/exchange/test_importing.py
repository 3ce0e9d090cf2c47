from pathlib import Path

import numpy as np
import pytest

from orchestrator import open_results
from support.reports import frame


def test_import_is_all_or_nothing_and_sees_copies(write, cli, run):
    for seed in range(1, 32):
        write(f"in/A_ZDT1_M2_{seed}.txt", "0 1\n1 0\n1 1\n")
    write("in/A_ZDT1_M2_9.txt", "0 1\n1 x\n")
    assert "A_ZDT1_M2_9.txt:2" in cli("import", "in", "--algorithm", "A", "--out", "out", status=2).err
    assert not Path("out").exists()
    write("in/A_ZDT1_M2_9.txt", "1 0\n0 1\n")
    assert "30 of A's 31 runs are copies" in cli("import", "in", "--algorithm", "A", "--out", "out").err
    assert "Imported 0 new" in cli("import", "in", "--algorithm", "A", "--out", "out").err
    assert open_results("out").summary[["points", "hv"]].to_numpy() == pytest.approx(
        np.full((31, 2), [2, 0.21 / 1.21])
    )
    write("c.yaml", "algorithms: random\nproblems: zdt1\nseeds: 8\nevaluations: 100\n")
    run("c.yaml", "--out", "out")
    assert frame(cli("table", "out", "--format", "csv"))["against_control"][1] == "too few runs"
    write("in/A_ZDT1_M2_9.txt", "0.5 0.5\n")
    assert "imported already" in cli("import", "in", "--algorithm", "A", "--out", "out", status=2).err


@pytest.fixture
def bring(cli):
    return lambda *arguments, **expected: cli("import", *arguments, "--out", "out", **expected).err


def held(*columns):
    return open_results("out").summary[list(columns)].to_numpy().tolist()


def test_jmetals_tree_gives_each_algorithm_its_own_label(write, bring):
    for k, name in enumerate(("NSGAII", "SMPSO")):
        for file in ("FUN0.csv", "FUN1.csv", "BEST_HV_FUN.csv"):
            write(f"data/{name}/DTLZ2/{file}", f"0.6,0.8,0.{k}{len(file)}\n")
        write(f"data/{name}/DTLZ2/VAR0.csv", "0.5,0.5,0.5,0.5\n"), write(f"data/{name}/DTLZ2/HV", "0.4\n")
    assert "of NSGAII, SMPSO" in bring("data", "--algorithm", "Mine", status=2)
    assert "SMPSO on dtlz2, M = 3: 2 runs of 1 point." in bring("data", "--algorithm", "NSGA-II")
    assert held("label", "seed") == [["NSGA-II", 0], ["NSGA-II", 1], ["SMPSO", 0], ["SMPSO", 1]]


def test_a_lookalike_is_never_scored_as_its_namesake(write, bring):
    path = write("A_Rotated-DTLZ2_M2_1.txt", "-2.5 -1.5\n-1.5 -2.5\n")
    assert "rotated-dtlz2 is not built in" in bring(path, status=2)
    assert "it is of rotated-dtlz2" in bring(path, "--problem", "dtlz2", status=2)
    assert "pooled front" in bring(path, "--problem", "rotated-dtlz2")
    assert "below the ideal point" in bring(path.rename("A_DTLZ2_M2_1.txt"))


def test_a_variant_that_is_built_in_is_scored_against_its_own_front(write, bring):
    assert "A on minus-dtlz2" in bring(write("A_Minus-DTLZ2_M2_1.txt", "-2.5 -1.5\n-1.5 -2.5\n"))
    assert "true front" in held("conventions")[0][0]


def test_runs_with_another_number_of_variables_are_another_instance(write, bring, run):
    write("c.yaml", "algorithms: random\nproblems: [{name: wfg4, k: 4, l: 20}]\nM: 2\nevaluations: 100\n")
    run("c.yaml", "--out", "out")
    bring(*(write(f"A_WFG4_M2_D{d}_1.txt", "0.5 4.5\n2.5 0.5\n") for d in (24, 14)))
    assert held("label", "instance", "variables")[1:] == [["A", "wfg4", 24], ["A", "wfg4 variables=14", 14]]


def test_a_problem_of_ones_own_is_scored_against_the_pooled_front(write, bring):
    write("A_pump_1.csv", "cost,head\n100,1\n300,3\n"), write("B_pump_1.csv", "head,cost\n1,200\n0.5,400\n")
    bring("A_pump_1.csv", "--problem", "pump", "--maximize", 2)
    bring("B_pump_1.csv", "--problem", "pump")
    # Scaled, the front is (0, 1) and (1, 0), and B's one point is (0.5, 1).
    assert held("points", "igd") == [[2, 0], [1, pytest.approx((0.5 + 1.25**0.5) / 2)]]
    assert "Did you mean 'dtlz2'" in bring(write("f.csv", "1,2\n"), "--problem", "dtzl2", status=2)


def test_a_run_with_nothing_feasible_stays_in_the_table(write, bring, cli):
    said = bring(write("A_ZDT1.csv", "run,f1,f2,CV\n1,0.5,0.5,0\n1,0.1,0.1,2\n2,0.1,0.1,1\n3,0.1,0.1,1\n"))
    assert "A on zdt1, M = 2: 3 runs of 0 to 1 points; 3 infeasible rows left out." in said
    assert "[2 infeasible]" in cli("table", "out").out


def test_a_first_row_of_0_and_1_is_a_point_only_where_it_can_be(write, bring):
    bring(write("A_ZDT1_1.csv", "0,1\n0.25,0.5\n1,0\n"), write("A_WFG4_M2_1.csv", "0,1\n0,4.5\n2.5,0.5\n"))
    assert held("problem", "points") == [["zdt1", 3], ["wfg4", 2]]


def test_named_objectives_are_found_by_name(pump, write, run, bring):
    run(pump(), "--out", "out")
    for seed in (1, 2):
        bring(
            write(f"A_{seed}.csv", "bore,head,cost\n0.2,3.5,1.5\n0.3,4.5,2.5\n"),
            "--problem",
            "pump.py:evaluate",
            "--algorithm",
            "A",
        )
    results = open_results("out")
    for cell in results.summary.query("label == 'A'")["cell_id"]:
        assert results.designs(cell).to_dict("list") == {"cost": [1.5, 2.5], "head": [3.5, 4.5]}


@pytest.fixture
def fan(write, run):
    write("m.py", "def fan(speed):\n    return {'power': speed, 'flow': speed, 'noise': speed}")
    names = "objectives: {power: min, flow: max}, constraints: {noise: {at_most: 62}, flow: {at_least: 2}}"
    entry = f"{{name: 'm.py:fan', label: fan, variables: {{speed: [0, 9]}}, {names}}}"
    run(write("c.yaml", f"{{algorithms: random, problems: [{entry}], N: 4, evaluations: 4}}"), "--out", "out")


@pytest.mark.parametrize(
    "header",
    [
        "trial_index,trial_status,flow,power,noise",
        "number,state,values_flow,values_power,user_attrs_noise",
        "id,Status,Flow [l/s],Power (W),Noise [dB]",
    ],
)
def test_columns_are_read_by_name_with_the_problems_own_limits(fan, write, bring, header):
    rows = "0,COMPLETED,20,3,50\n1,ABANDONED,90,1,50\n2,COMPLETED,30,5,62\n3,OK,40,7,70\n4,OK,1,1,9"
    said = bring(write("t.csv", f"{header}\n{rows}"), "--algorithm", "Ax", "--problem", "fan")
    assert "1 unfinished row left out; 2 infeasible rows left out" in said
    results = open_results("out")
    assert sorted(results.front(results.runs.query("label == 'Ax'")["cell_id"].item()).tolist()) == [
        [3, 20],
        [5, 30],
    ]


def test_a_column_that_is_missing_is_named(fan, write, bring):
    options = "--algorithm", "Ax", "--problem", "fan"
    assert "none for power" in bring(write("a.csv", "flow,watts\n20,3.5"), *options, status=2)
    assert "no column for noise" in bring(write("b.csv", "flow,power\n20,3.5"), *options)
