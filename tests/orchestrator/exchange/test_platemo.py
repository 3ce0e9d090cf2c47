import sys
from pathlib import Path

import matio
import numpy as np
import pytest
from matio.utils import MatlabOpaque, MatlabOpaqueArray

import manyfront as mf


def save(name, problem, version="v7", count=30):
    """Write a file as PlatEMO does, whose last population has one infeasible member."""
    x = np.full((count, problem.variables), 0.5)
    x[:, : problem.objectives - 1] = np.random.default_rng(1).random((count, problem.objectives - 1))
    f = problem.evaluate(x)

    def population(shift):
        members = np.empty((1, count), object)
        for k in range(count):
            values = {"dec": x[k : k + 1], "obj": f[k : k + 1] + shift, "con": np.array([[float(k == 1)]])}
            members[0, k] = MatlabOpaque(values, "SOLUTION")
        return MatlabOpaqueArray(members, "SOLUTION") if count > 1 else members[0, 0]

    result = np.empty((2, 2), object)
    for row, shift in enumerate((1, 0)):
        result[row, 0], result[row, 1] = np.array([[100.0 * (row + 1)]]), population(shift)
    (path := Path("Data/NSGAII", name)).parent.mkdir(parents=True, exist_ok=True)
    matio.save_to_mat(path, {"result": result, "seconds": np.array([[1.5]])}, version=version)
    return f[np.arange(count) != 1]


def imported(cli):
    said = cli("import", "Data", "--out", "out").err
    results = mf.open_results("out")
    return said, results.summary.iloc[0], results.front(results.summary["cell_id"][0])


@pytest.mark.parametrize(("version", "count"), [("v7", 30), ("v7.3", 30), ("v7", 1)])
def test_a_data_folder_gives_the_feasible_part_of_the_last_population(cli, version, count):
    expected = save(
        "NSGAII_CDTLZ2_M3_D12_4.mat", mf.get_problem("convex-dtlz2", objectives=3), version, count
    )
    said, row, f = imported(cli)
    assert (row["label"], row["problem"], row["seed"]) == ("NSGAII", "convex-dtlz2", 4)
    assert sorted(f.tolist()) == sorted(expected.tolist())
    assert "warning" not in said


@pytest.mark.parametrize(
    ("name", "settings", "instance"),
    [
        ("SDTLZ2_M3_D12", {"name": "sdtlz2", "objectives": 3, "scale": 2}, "sdtlz2 scale=2"),
        ("SDTLZ2_M3_D12", {"name": "sdtlz2", "objectives": 3}, "sdtlz2"),
        ("C2_DTLZ2_M2_D11", {"name": "c2-dtlz2", "objectives": 2, "radius": 0.5}, "c2-dtlz2 radius=0.5"),
    ],
)
def test_platemos_form_of_a_problem_is_used_and_named(cli, name, settings, instance):
    save(f"NSGAII_{name}_1.mat", problem := mf.get_problem(**settings))
    said, row, f = imported(cli)
    assert (row["instance"], row["igd"]) == (instance, pytest.approx(mf.score(f, "igd", problem=problem)))
    assert ("PlatEMO's is used" in said) == ("=" in instance)


def test_a_file_of_another_form_of_the_problem_gets_a_warning(cli):
    save("NSGAII_DTLZ2_M3_D12_1.mat", mf.get_problem("dtlz4", objectives=3))
    assert "gives other objectives" in imported(cli)[0]


@pytest.mark.parametrize(
    ("problem", "scale", "warns"), [("wfg4", [2, 4, 6], True), ("wfg4", 1, False), ("dtlz2", 1, False)]
)
def test_a_normalized_front_gets_a_warning(cli, problem, scale, warns):
    np.savetxt(
        name := f"A_{problem}_M3_1.txt", mf.get_problem(problem, objectives=3).reference_front()[::50] / scale
    )
    assert ("look normalized" in cli("import", name, "--out", "out").err) == warns


def test_without_the_extra_it_says_what_to_install(cli, monkeypatch):
    save("NSGAII_DTLZ2_M3_D12_1.mat", mf.get_problem("dtlz2", objectives=3))
    monkeypatch.setitem(sys.modules, "matio", None)
    assert "manyfront[matlab]" in cli("import", "Data", "--out", "out", status=2).err
