from pathlib import Path

import numpy as np
import pytest
from scipy.io import savemat

from orchestrator.exchange.front_files import Hints, hints, read_front
from problems import InputError

POINTS = [[0.5, 1.25], [2, 0.001]]


@pytest.mark.parametrize(
    "text",
    [
        "0.5,1.25\n2,1e-3\n",
        "0.5, 1.25,\r\n\r\n2, 0.001,\r\n,,\r\n",
        "   5.0000000e-01   1.2500000e+00\n   2.0000000e+00   1.0000000e-03\n",
        "0.5\t1.25\t\n2\t0.001\t\n",
        "\ufefff1;f2\n0,5;1,25\n2;0,001\n",
        "sep=;\n0,5;1,25\n2;1,0E-3",
        "0,5 1,25\n2 0,001\n",
        '"cost","mass"\n"0,5","1,25"\n"2","0,001"\n',
        "Final front\nf1,f2\nkg,-\n0.5,1.25\n2,0.001\n",
        "x1,f2,f1\n9,1.25,0.5\n9,0.001,2\n",
        ",0,1\n0,0.5,1.25\n1,2,0.001\n",
        "# Variables = 1\n# Objectives = 2\n//NFE=100\n9 0.5 1.25\n9 2 0.001\n#\n",
        "0.5\t1.25\n2\t0.001\n".encode("utf-16"),
    ],
)
def test_text_as_tools_write_it(write, text):
    assert read_front(write("f.txt", text), 2).tolist() == POINTS


def test_arrays(tmp_path):
    np.save(tmp_path / "f.npy", POINTS)
    savemat(tmp_path / "f.mat", {"PopDec": np.ones((2, 5)), "PopObj": POINTS})
    assert [read_front(tmp_path / name, 2).tolist() for name in ("f.npy", "f.mat")] == [POINTS] * 2
    np.save(tmp_path / "f.npy", np.array([{}], dtype=object))
    with pytest.raises(InputError, match="not a readable"):
        read_front(tmp_path / "f.npy", 2)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1,2\n\n1,2,3\n", "f.txt:3: got 3 columns; expected 2"),
        ("1,2\n1,two\n", "f.txt:2: got 'two'"),
        ("one,2\n1,2\n", "f.txt:1: got 'one'"),
        ("NaN,NaN\n1,2\n", "f.txt:1: got 'NaN'"),
        ("1.234,5;2\n", "f.txt:1: got '1.234,5'"),
        ("1.5;2\n1,234;2\n", "mixes decimal points and commas"),
        ("1 2\n#\n3 4\n#\n", "f.txt:3: a second set"),
        ("1,2\n#NUM!,2\n", "f.txt:2: got '#NUM!'"),
        ("f1,f2\n", "holds no points"),
    ],
)
def test_a_mistake_names_the_line(write, text, message):
    with pytest.raises(InputError, match=message):
        read_front(write("f.txt", text), 2)


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("RVEA_MaF10_M5_7.txt", ("maf10", 5, 7)),
        ("NSGA2_DTLZ2_M3_D12_1.mat", ("dtlz2", 3, 1)),
        ("NSGA2_DTLZ2_M3_D12.mat", ("dtlz2", 3, None)),
        ("ZDT1/FUN0.csv", ("zdt1", None, 0)),
        ("WFG4.3D/FUN.12", ("wfg4", 3, 12)),
        ("out/front.csv", (None, None, None)),
    ],
)
def test_names(name, expected):
    assert hints(Path(name)) == Hints(*expected)
