import io

import pandas as pd
import pytest

import manyfront as mf

LAB = """
problems:
  - name: oven
    variables: {heat: [100, 300], flour: {choice: [rye, "=1+1"]}}
    objectives: {cost: min, taste: max}
"""
# On the scale of the front, the third is at (0.2, 0.2).
ROWS = [
    [100, "rye", 0, 0],
    [150, "rye", 1, 50],
    [200, "=1+1", 2, 80],
    [250, "rye", 10, 100],
    [300, "rye", 9, 60],
]


@pytest.mark.parametrize("sheet", ["week.csv", "week.xlsx"])
def test_a_sheet_is_filled_in_over_two_days(write, cli, sheet):
    read, save = (pd.read_csv, "to_csv") if sheet.endswith("csv") else (pd.read_excel, "to_excel")
    cli("ask", write("lab.yaml", LAB), "-n", 4, "--out", "lab", "--sheet", sheet)
    table = read(sheet)
    assert list(table) == ["id", "heat", "flour", "cost", "taste"]
    for rows, still_open in (([3, 0], 2), ([1, 2], 0)):
        table.loc[rows, ["cost", "taste"]] = table.loc[rows, ["heat", "heat"]].to_numpy()
        getattr(table, save)(sheet, index=False)
        assert f"Stored 2 results. Still open: {still_open} designs" in cli("tell", "lab", sheet).err
    assert sorted(mf.Optimizer("lab").designs()["flour"]) == ["=1+1", "=1+1", "rye", "rye"]
    assert "told already" in cli("tell", "lab", sheet, status=2).err
    assert "a new name" in cli("ask", "lab", "--sheet", sheet, status=2).err
    assert pd.read_csv(io.StringIO(cli("ask", "lab", "-n", 2).out))["id"].tolist() == [5, 6]


@pytest.fixture
def choose(write, cli):
    cli("ask", write("lab.yaml", LAB), "-n", 0, "--out", "lab")
    mf.Optimizer("lab").tell(pd.DataFrame(ROWS, columns=["heat", "flour", "cost", "taste"]))
    return lambda *flags, **expected: cli("choose", "lab", "--format", "csv", *flags, **expected)


@pytest.mark.parametrize(
    ("flags", "ids"),
    [
        ([], [3, 2, 1, 4]),
        (["--by", "taste"], [4, 3, 2, 1]),
        (["--by", "cost=4,taste=1"], [2, 3, 1, 4]),
        (["--by", "cost", "--where", "taste >= 55 and flour == rye"], [5, 4]),
    ],
)
def test_choose(choose, flags, ids):
    found = pd.read_csv(io.StringIO(choose(*flags).out))["id"].tolist()
    assert (found[0], sorted(found)) == (ids[0], sorted(ids))


@pytest.mark.parametrize(
    "flags",
    [
        ["--by", "tast"],
        ["--by", "cost=-1"],
        ["--where", "cost < cheap"],
        ["--where", "exit()"],
        ["--where", "flour > rye"],
    ],
)
def test_a_rule_that_cannot_be_read_is_refused(choose, flags):
    assert flags[0] in choose(*flags, status=2).err


def test_a_condition_that_nothing_meets_shows_what_there_is(choose):
    assert "4 feasible, non-dominated designs" in choose("--where", "taste > 100", status=1).err


def test_a_run_of_one_design_problem_ends_with_its_designs(pump, run):
    said = run(pump()).out
    assert "non-dominated designs" in said
    assert "IGD" not in said
