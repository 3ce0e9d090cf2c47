import openpyxl
import pandas as pd
import pytest

from orchestrator import open_results
from orchestrator.driver import load_campaign
from support.designs import NAMES, calls, evaluations, only_cell

CLEAN = "bore,stages,alloy,gap\n0.25,3,duplex,0.001\n0.5,2,cast,1e-5\n"
DESIGNS = [[0.25, 3, 1, 0.001], [0.5, 2, 0, 1e-5]]


@pytest.fixture
def start(pump):
    return lambda name: load_campaign(pump(start=name)).configurations[0].job.start.tolist()


@pytest.mark.parametrize(
    "saved",
    [
        CLEAN,
        CLEAN.replace("\n", "\r\n").encode("utf-8-sig"),
        CLEAN.replace(",", "\t").encode("utf-16"),
        "sep=;\nbore;stages;alloy;gap\n0,25;3;duplex;0,001\n0,5;2;cast;1,00E-05\n;;;\n",
        "Pumps of 2025\n\n,Gap (m),Alloy,note,BORE [m],stages\n"
        '0,0.001, Duplex ,"a, b",0.25,3.0\n1,1e-05,cast,,.5,2',
        CLEAN + "0.25,3,duplex,0.001\n",
    ],
)
def test_a_file_as_people_save_it(saved, start, write):
    write("start.csv", saved)
    assert start("start.csv") == DESIGNS


def test_a_workbook(start):
    book = openpyxl.Workbook()
    book.active.append(["Read me"])
    sheet = book.create_sheet("designs")
    for row in ([], [None, *NAMES], [None, 0.25, "3", "duplex", 0.001], [None, 0.5, 2, "cast", 1e-5]):
        sheet.append(row)
    book.save("start.xlsx")
    assert start("start.xlsx") == DESIGNS


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("0.5,2", "0.6,2", "start.csv, row 3, column bore: got '0.6'; allowed: 0.1 to 0.5"),
        ("0.5,2", "0.5,2.5", "row 3, column stages: got '2.5'; it must be whole"),
        ("duplex", "steel", "row 2, column alloy: got 'steel'; allowed: cast, duplex"),
        ("0.001", "", "row 2, column gap: got nothing"),
        ("0.25", "0,25", "row 2: got 5 fields"),
        ("gap", "clearance", "no header has a column for gap"),
    ],
)
def test_a_mistake_is_refused_by_row_and_column(old, new, message, pump, write, run):
    write("start.csv", CLEAN.replace(old, new))
    assert message in run(pump(start="start.csv"), status=2).err
    assert not calls()


def test_a_run_starts_from_the_front_of_a_folder_or_its_export(pump, run, cli):
    run(pump(), "--out", "first")
    cell = only_cell("first")["cell_id"]
    designs = open_results("first").designs(cell)
    assert list(designs) == [*NAMES, "cost", "head", "noise"]
    front = pd.read_parquet(f"first/archives/{cell}.parquet").query("scored")[list(designs)]
    cli("export", "first", "--variables")
    exported = f"first/export/{pd.read_csv('first/export/summary.csv')['file'][0]}"
    for source in ("first", exported):
        run(pump(start=source, keep_evaluations=True), "--out", out := f"from-{len(source)}")
        first = evaluations(out)[: len(front)][list(front)]
        assert sorted(first.to_numpy().tolist()) == sorted(front.to_numpy().tolist())
