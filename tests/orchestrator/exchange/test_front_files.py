import numpy as np
import pytest
from scipy.io import savemat

from orchestrator.exchange.front_files import read_runs
from orchestrator.exchange.text_runs import Expected
from problems import InputError

POINTS = [[0.5, 1.25], [2, 0.001]]
A, B, C = "0.5 1.25\n2 0.001\n", "0.4 1.5\n1.5 0.002\n", "0.1 3.5\n1.1 0.5\n"
FIRST, SECOND, THIRD = POINTS, [[0.4, 1.5], [1.5, 0.002]], [[0.1, 3.5], [1.1, 0.5]]


def read_front(path, objectives):
    (run,) = read_runs(path, Expected(objectives, is_one_run=True)).runs
    return run.f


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
        "0,1\n0.5,1.25\n2.0,0.001\n",
        "Unnamed: 0,0,1\n0,0.5,1.25\n1,2,0.001\nTotal,2.5,1.251\n",
        "17,0.5,1.25\n4,2,0.001\n",
        '"V1" "V2"\n"1" 0.5 1.25\n"2" 2 0.001\n',
        "# x1 f1 f2\n9 0.5 1.25\n9 2 0.001\n",
        "mass,note,cost,rank,crowding distance\n0.5,fine,1.25,0,inf\n2,,0.001,0,inf\n",
        "[np.float64(0.5), np.float64(1.25)]\n[np.float64(2.0), np.float64(0.001)]\n",
        "array([[5.00e-01,\n        1.25e+00],\n       [2.00e+00, 1.00e-03]], dtype=float32)",
        "[[0.5   1.25 ]\n [2.    0.001]]\n",
        "[[0.5, 1.25], [2, 0.001]]",
        "(0.5, 1.25)\n(2, 0.001)\n",
        "f1,f2,CV\n0.5,1.25,0\n0,0,0.1\n2,0.001,0\n",
        "f1,f2,g1,g2\n0.5,1.25,-1,0\n0,0,-1,0.1\n2,0.001,-2,-2\n",
        "f1,f2,feasible\n0.5,1.25,True\n0,0,False\n2,0.001,TRUE\n",
        "gen,f1,f2\n1,0,0\n1,9,9\n2,0.5,1.25\n2,2,0.001\n",
        "# of objectives = 2, # of constraints = 1, # of real_var = 1, constr_violation, rank, crowding\n"
        "0.5 1.25 3 9 0 1 1e14\n0 0 -1 9 -1 2 0\n2 0.001 1 9 0 1 1e14\n",
        "# NumberOfVariables=1\n# NumberOfObjectives=2\n# NumberOfConstraints=1\n"
        "# Constraint.1.Definition=GreaterThanOrEqual(5.0)\n//NFE=1\n9 0 0 6\n#\n"
        "//NFE=2\n9 0.5 1.25 5\n9 0 0 4\n9 2 0.001 7\n#\n",
        ",number,values_0,values_1,duration,params_x,system_attrs_constraints,state\n"
        '0,0,0.5,1.25,0 days 00:00:01,3,"(-1.0, 0.0)",COMPLETE\n1,1,,,0 days 00:00:01,3,,FAIL\n'
        '2,2,0,0,0 days 00:00:01,3,"(1.0, 0.0)",COMPLETE\n3,3,2,0.001,0 days 00:00:01,3,"[0, 0]",COMPLETE\n',
    ],
)
def test_text_as_tools_write_it(write, text):
    assert read_front(write("f.txt", text), 2).tolist() == POINTS


def test_arrays(tmp_path):
    np.save(tmp_path / "f.npy", POINTS)
    savemat(tmp_path / "f.mat", {"PopDec": np.ones((2, 5)), "PopObj": POINTS})
    savemat(tmp_path / "g.mat", {"PopObj": [*POINTS, [0, 0]], "PopCon": [[0], [-1], [2]]})
    assert read_front(tmp_path / "g.mat", 2).tolist() == POINTS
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
        (f"{A}\n{B}\n{C}", "f.txt:4: it is unclear whether another run starts"),
        ("# Variables = 1\n# Objectives = 2\n9 1 2\n#\n9 2 1\n", "f.txt:5: the set that starts here is cut"),
        ("[[0.5 1.25]\n ...\n [2. 0.001]]", "numpy has left out rows"),
        ("a,b,c\n0.5,1.25,0.5\n", r"got 3 columns of objectives \(a, b, c\); expected M = 2"),
        ("f1,f2,CV\n1,2,0\n2,1,-3\n", "unclear which rows are feasible"),
        ("f1,f2,state\n1,2,odd\n", "f.txt:2: got 'odd' for state"),
        ("1,2\n#NUM!,2\n", "f.txt:2: got '#NUM!'"),
        ("f1,f2\n", "holds no points"),
    ],
)
def test_a_mistake_names_the_line(write, text, message):
    with pytest.raises(InputError, match=message):
        read_front(write("f.txt", text), 2)


@pytest.mark.parametrize(
    ("text", "numbers"),
    [
        (f"{A}\n{B}\n\n{C}\n", [None] * 3),
        (f"{A}\n{B}\n{C}".replace("\n", "\r\r\n"), [None] * 3),
        (f"{A}#\n{B}#\n{C}#\n", [None] * 3),
        (f"a b\n{A}a b\n{B}a b\n{C}", [None] * 3),
        (f"//NFE=9\n{A}#\n//NFE=5\n0 0\n#\n//NFE=9\n{B}#\n//NFE=9\n{C}#\n", [None] * 3),
        (str([FIRST, SECOND, THIRD]), [None] * 3),
        (f"# run 4\n{A}\n# run 7\n{B}# run 9\n0.1 3.5\n\n1.1 0.5\n", [4, 7, 9]),
        (f"Run 4:\n{A}Run 7:\n{B}Run 9:\n{C}", [4, 7, 9]),
        ("f1,Seed,f2\n0.5,4,1.25\n0.4,7,1.5\n\n2,4,0.001\n1.5,7,0.002\n0.1,9,3.5\n1.1,9,0.5\n", [4, 7, 9]),
        ("".join(text.replace("\n", f" {k}\n") for k, text in ((4, A), (7, B), (9, C))), [4, 7, 9]),
    ],
)
def test_runs_in_one_file_stay_apart(write, text, numbers):
    runs = read_runs(write("f.txt", text), Expected(2)).runs
    assert [run.f.tolist() for run in runs] == [FIRST, SECOND, THIRD]
    assert [run.number for run in runs] == numbers


def test_a_run_with_no_points_is_a_run(write):
    runs = read_runs(write("f.txt", f"# run 1\n# run 2\n{A}# run 3\n"), Expected(2)).runs
    assert [(run.number, len(run.f)) for run in runs] == [(1, 0), (2, 2), (3, 0)]


def test_whole_numbers_are_not_guessed_to_be_an_objective(write):
    path = write("f.txt", "1 0.5 1.25\n1 2.5 0.001\n2 0.4 1.5\n")
    with pytest.raises(InputError, match="column 1 holds only whole numbers"):
        read_runs(path, Expected())
    assert read_runs(path, Expected(columns=["3", "2"])).runs[0].f[0].tolist() == [1.25, 0.5]
